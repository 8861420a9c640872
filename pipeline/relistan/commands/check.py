"""`relistan check`: how the data and the priors were read."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from relistan import families
from relistan.commands.terminal import aligned, figure, listed, say
from relistan.families.interface import Problem, Scalar
from relistan.families.posing import pose_all, read_data
from relistan.report.published import read_published
from relistan.study.datasets import UnavailableError
from relistan.study.load import Study, load_study

Row = tuple[str, ...]
HEADER = "parameter", "prior", "5% to 95%", ""
MOST_ALIKE = 4


def _span(points: np.ndarray) -> str:
    return " to ".join(dict.fromkeys(map(figure, np.sort(points))))


@np.errstate(all="ignore")
def _prior(study: Study, problem: Problem, scalar: Scalar) -> Row:
    prior, glossary = scalar.prior, families.part(study.family, "glossary")
    stated = scalar.label, f"{prior}{' (default)' * scalar.is_default}"
    if not prior.is_proper:
        return *stated, "improper", ""
    points = prior.quantile([0.05, 0.95])
    restated = glossary.restate(problem, scalar, points, study.units)
    note = restated[0].replace("{}", _span(restated[1]), 1) if restated else glossary.meaning(scalar.label, study.units)
    return *stated, f"fixed at {figure(points[0])}" if prior.is_fixed else _span(points), note


def _priors(study: Study, problem: Problem) -> list[Row]:
    """Many parameters of one name and one prior share a row."""
    alike: dict[Row, list[Row]] = {}
    for scalar in filter(lambda scalar: scalar.name, problem.scalars):
        row = _prior(study, problem, scalar)
        alike.setdefault((scalar.name, *row[1:]), []).append(row)
    return [
        row
        for (name, *rest), rows in alike.items()
        for row in (rows if len(rows) <= MOST_ALIKE else [(f"{name} ({len(rows)} of them)", *rest)])
    ]


def _blocks(title: str, rows: dict[str, list[Row]], *header: Row) -> Iterator[str]:
    """Each row once, under the variants that have it."""
    blocks: dict[tuple[str, ...], list[Row]] = {}
    for row in dict.fromkeys(row for own in rows.values() for row in own):
        blocks.setdefault(tuple(name for name, own in rows.items() if row in own), []).append(row)
    for names in sorted(blocks, key=len, reverse=True):
        yield from ("", title if len(names) == len(rows) else f"{title} of {', '.join(names)}")
        yield from aligned([*header, *blocks[names]])


def check(path: Path) -> None:
    study = load_study(path)
    try:
        table = read_data(study)
    except UnavailableError as error:
        say(f"{study.heading}: not run. {error}")
        return
    posed, notes = pose_all(study, table)
    read_published(study)
    problems = {name: own.problem for name, own in posed.items()}
    if not all(scalar.prior.is_proper for problem in problems.values() for scalar in problem.scalars):
        notes.append("A variant with an improper prior has no evidence, and so no Bayes factor.")
    about: list[Row] = [("rows", f"{len(table):,} in {table.name}")] if table.columns else []
    about += [(f"unit of {name}", unit) for name, unit in study.units if unit]
    say(
        study.heading,
        *_blocks("Data", {name: [*about, *problem.facts().items()] for name, problem in problems.items()}),
        *_blocks("Priors", {name: _priors(study, problem) for name, problem in problems.items()}, HEADER),
        *listed("Notes", notes),
        "",
        f"The study is ready to run. Variants: {', '.join(posed)}.",
    )
