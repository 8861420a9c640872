"""Checks a study against its family and its table, and poses each variant."""

from collections.abc import Callable
from dataclasses import dataclass
from importlib import import_module
from pathlib import Path

import numpy as np

from relistan import families
from relistan.errors import InputError, suggest
from relistan.families.interface import Family, Problem
from relistan.study.choices import PriorChoices
from relistan.study.datasets import DATASETS, locate
from relistan.study.load import Study
from relistan.study.priors import Prior
from relistan.study.schema import S, Sampler, Source, validate
from relistan.study.table import Table, read_table

STRAY = 1e-4  # how much of another prior may lie beyond the bounds of the one that is fitted


@dataclass(frozen=True)
class Posed:
    problem: Problem
    sampler: Sampler
    unused_priors: set[str]


def family_of(study: Study) -> Family:
    if study.family not in families.NAMES:
        raise InputError(
            f"{study.path.name}: key 'family': '{study.family}' is not one. {suggest(study.family, families.NAMES)}"
        )
    return families.load(study.family)


def roles_of(study: Study) -> Source:
    family = family_of(study)
    if not study.data:
        if family.needs_table:
            raise InputError(f"{study.path.name}: the key 'data' is missing. Add it.")
        return family.roles.model_construct()
    roles = validate(family.roles, study.data, study.path.name, "data")
    if (roles.file is None) == (roles.dataset is None):
        raise InputError(f"{study.path.name}: key 'data' needs `file`, the table's name (or `dataset`, but not both).")
    if roles.dataset is not None and roles.dataset not in DATASETS:
        raise InputError(
            f"{study.path.name}: key 'data.dataset': there is none such. {suggest(roles.dataset, DATASETS)}"
        )
    return roles


def _require_file(study: Study, key: str, path: Path) -> None:
    if not path.is_file():
        beside = [other.name for other in path.parent.glob("*.*")] if path.parent.is_dir() else []
        raise InputError(f"{study.path.name}: key '{key}': there is no file {path}. {suggest(path.name, beside)}")


def read_data(study: Study) -> Table:
    """The study's table, cell for cell. A dataset that cannot be had raises UnavailableError."""
    roles = roles_of(study)
    if not study.data:
        return Table.none()
    if roles.dataset:
        dataset = DATASETS[roles.dataset]
        return Table.from_frame(import_module(dataset.converter).convert(locate(dataset)), f"the {dataset.name} data")
    path = study.data_file or Path()
    _require_file(study, "data.file", path)
    return read_table(path, roles, roles.columns())


def _section(study: Study, variant: str, name: str, section: type[S]) -> S:
    content = getattr(study.variants[variant], name)
    for key, paths in study.attached(variant).items() if name == "model" else ():
        if key in section.model_fields:  # as a list of paths, which the family need not look for
            for path in paths:
                _require_file(study, f"{study.place(variant, name, key)}.{key}", path)
            content = content | {key: paths}
    try:
        return validate(section, content, study.path.name, name)
    except InputError as error:
        message = str(error)
    for key in study.own_keys[variant]:
        message = message.replace(f"key '{key}", f"key 'variants.{variant}.{key}")
    raise InputError(message)


def _why_not_reweighted(problem: Problem, other: Problem) -> str:
    """Weights can only shift mass among draws of the same parameters."""
    if problem.method != "bayes":
        return "this fit has no posterior draws"
    if [scalar.label for scalar in other.scalars] != [scalar.label for scalar in problem.scalars]:
        return "its priors must be on the parameters that `relistan check` lists"
    if not np.array_equal(other.centre, problem.centre):
        return "the default prior on the intercept applies at other covariates than a stated one"
    for old, new in zip(problem.scalars, other.scalars, strict=True):
        if old.prior == new.prior:
            continue
        if old.prior.is_fixed or new.prior.is_fixed:
            return f"{old.label} is fixed under one of the two priors"
        low, high = new.prior.quantile([STRAY, 1 - STRAY]) if new.prior.is_proper else new.prior.bounds
        if low < old.prior.bounds[0] or high > old.prior.bounds[1]:
            return f"the prior on {old.label} allows values that {old.prior} rules out. Truncate it with T[a, b]"
    return ""


def _other_priors(
    study: Study, variant: str, problem: Problem, pose_with: Callable[[PriorChoices], Problem]
) -> dict[str, list[Prior]]:
    """By the names under `sensitivity`, the prior of each scalar. A set that changes none is left out."""
    own, found = study.variants[variant], {}
    for name, changes in own.sensitivity.items():
        place = f"{study.path.name}: key 'sensitivity.{name}"
        places = {key: f"{place}.{key}'" for key in own.priors | changes}
        other = pose_with(PriorChoices(own.priors | changes, places, family_of(study).parameters))
        if reason := _why_not_reweighted(problem, other):
            raise InputError(f"{place}' cannot be had by reweighting {variant}: {reason}. Or make it a variant.")
        if (priors := [scalar.prior for scalar in other.scalars]) != [scalar.prior for scalar in problem.scalars]:
            found[name] = priors
    return found


def pose(study: Study, table: Table, variant: str) -> Posed:
    family, stated = family_of(study), study.variants[variant].priors
    model, ask = _section(study, variant, "model", family.model), _section(study, variant, "ask", family.ask)
    places = {key: f"{study.path.name}: key '{study.place(variant, 'priors', key)}.{key}'" for key in stated}
    choices = PriorChoices(stated, places, family.parameters)

    def pose_with(priors: PriorChoices) -> Problem:
        try:
            return family.pose(table, roles_of(study), model, ask, priors, study.units.time)
        except InputError as error:
            if str(error).startswith((table.name, study.path.name)):
                raise
            where = f", variant {variant}" if len(study.variants) > 1 else ""
            raise InputError(f"{study.path.name}{where}: {error}") from None

    problem = pose_with(choices)
    problem.other_priors = _other_priors(study, variant, problem, pose_with)
    if problem.program and not problem.sampled() and not problem.effects:
        raise InputError(f"{study.path.name}: key 'priors' fixes every parameter of {variant}, leaving none to fit.")
    return Posed(problem, _section(study, variant, "sampler", Sampler), choices.unused())


def pose_all(study: Study, table: Table) -> tuple[dict[str, Posed], list[str]]:
    """Every variant, and notes on what was assumed or left unused."""
    posed = {name: pose(study, table, name) for name in study.variants}
    stated = {key for variant in study.variants.values() for key, value in variant.priors.items() if value is not None}
    used = {key for name, own in posed.items() for key in set(study.variants[name].priors) - own.unused_priors}
    idle = [f"The prior on {key} is not used: no variant has that parameter." for key in sorted(stated - used)]
    asked = {name for variant in study.variants.values() for name in variant.sensitivity}
    asked -= {name for own in posed.values() for name in own.problem.other_priors}
    idle += [f"sensitivity.{name} is not used: it changes no prior of any variant." for name in sorted(asked)]
    return posed, [*table.notes, *idle]
