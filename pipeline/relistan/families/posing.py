"""Checks a study against its family and its table, and poses each variant."""

from dataclasses import dataclass
from importlib import import_module
from pathlib import Path

from relistan import families
from relistan.errors import InputError, suggest
from relistan.families.interface import Family, Problem
from relistan.study.choices import PriorChoices
from relistan.study.datasets import DATASETS, locate
from relistan.study.load import Study
from relistan.study.schema import S, Sampler, Source, validate
from relistan.study.table import Table, read_table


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


def pose(study: Study, table: Table, variant: str) -> Posed:
    family, stated = family_of(study), study.variants[variant].priors
    model, ask = _section(study, variant, "model", family.model), _section(study, variant, "ask", family.ask)
    places = {key: f"{study.path.name}: key '{study.place(variant, 'priors', key)}.{key}'" for key in stated}
    choices = PriorChoices(stated, places, family.parameters)
    try:
        problem = family.pose(table, roles_of(study), model, ask, choices, study.units.time)
    except InputError as error:
        if str(error).startswith((table.name, study.path.name)):
            raise
        where = f", variant {variant}" if len(study.variants) > 1 else ""
        raise InputError(f"{study.path.name}{where}: {error}") from None
    if problem.program and not problem.sampled() and not problem.effects:
        raise InputError(f"{study.path.name}: key 'priors' fixes every parameter of {variant}, leaving none to fit.")
    return Posed(problem, _section(study, variant, "sampler", Sampler), choices.unused())


def pose_all(study: Study, table: Table) -> tuple[dict[str, Posed], list[str]]:
    """Every variant, and notes on what was assumed or left unused."""
    posed = {name: pose(study, table, name) for name in study.variants}
    stated = {key for variant in study.variants.values() for key, value in variant.priors.items() if value is not None}
    used = {key for name, own in posed.items() for key in set(study.variants[name].priors) - own.unused_priors}
    idle = [f"The prior on {key} is not used: no variant has that parameter." for key in sorted(stated - used)]
    return posed, [*table.notes, *idle]
