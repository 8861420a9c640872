"""`relistan new`: a study file for a table, and an account of what was guessed."""

import os
import shlex
from pathlib import Path

import numpy as np

from relistan import families
from relistan.commands.terminal import aligned, listed, say
from relistan.errors import InputError, suggest
from relistan.families.posing import pose_all, read_data
from relistan.study.dialect import Dialect
from relistan.study.draft import Draft, quoted
from relistan.study.load import FILL_IN, parse_yaml, to_study
from relistan.study.table import Table, read_table

EXAMPLE = "example.csv"
MADE_UP = "made-up example data"


def _create(path: Path, text: str) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    with path.open("x", encoding="utf-8") as file:
        file.write(text)


def _open_draft(data: Path, sheet: str | None) -> Draft:
    """An ambiguous file gives a draft without columns, which asks for the key that settles it."""
    try:
        draft = Draft(read_table(data, Dialect(sheet=sheet)))
    except InputError as error:
        draft = Draft(Table(data.name, [], [], np.zeros(0, int), []))
        if sheet or not draft.settle(error):
            raise
    if sheet:
        draft.set("sheet", sheet, "as you asked")
    return draft


def _try_out(draft: Draft, text: str, target: Path) -> tuple[dict[str, str], list[str]]:
    """What a run would read, and what would stop it. An ambiguity becomes a key to fill in."""
    if draft.open_keys():
        return {}, []
    try:
        study = to_study(parse_yaml(text.encode(), target.name), target)
        table = read_data(study)
        posed, notes = pose_all(study, table)
    except InputError as error:
        return {}, [] if draft.settle(error) else [str(error)]
    draft.table.notes[:] = notes
    return next(iter(posed.values())).problem.facts(), []


def _tell(draft: Draft, facts: dict[str, str], faults: list[str], target: Path) -> None:
    guessed = [(f"{key}: {quoted(value)}", why) for key, (value, why) in draft.data.items() if value != FILL_IN]
    if draft.unit:
        guessed.append((f"in {draft.unit}", "set under `units`"))
    if guessed:
        say("", "Guessed", *aligned(guessed))
    if facts:
        say("", "Read that way", *aligned(list(facts.items())))
    to_fill = [f"data.{key}: {why}" for key, why in draft.open_keys().items()]
    command = shlex.quote(str(target))
    say(
        *listed("Columns left unused", [", ".join(draft.unused())]),
        *listed("Check", [*draft.doubts, *draft.table.notes]),
        *listed(f"Before it can run, replace {FILL_IN} in {target.name}", to_fill),
        *listed("Before it can run, put this right", faults),
        "",
        f"Next: `relistan check {command}`, then `relistan run {command}`.",
    )


def new(family: str, data: Path | None, target: Path, sheet: str | None) -> None:
    if (family := family.lower()) not in families.NAMES:
        raise InputError(f"'{family}' is not a family. {suggest(family, families.NAMES)}")
    template = families.part(family, "template")
    target = target if target.suffix.lower() in (".yaml", ".yml") else target / "study.yaml"
    source = data or target.with_name(EXAMPLE)
    whole_example = "" if data else getattr(template, "EXAMPLE_STUDY", "")  # one that needs no table
    for path in [target] if data or whole_example else [target, source]:
        if os.path.lexists(path):
            raise InputError(f"{path} exists, and is left as it is. Move it, or name another place with --out.")
    if whole_example:
        _create(target, whole_example.replace("LABEL", MADE_UP))
        say(f"Wrote {target}, with {MADE_UP}.")
        return _tell(Draft(Table.none()), {}, [], target)
    if not data:
        _create(source, template.example())
        say(f"Wrote {source}, with {MADE_UP}.")

    draft = _open_draft(source, sheet if data else None)
    sections = template.guess(draft, **{} if data else getattr(template, "EXAMPLE_KEYS", {}))
    head = {"format": "1", "title": source.stem, "family": family}
    if not data:
        head |= {"title": template.EXAMPLE_TITLE, "label": MADE_UP}
    file = os.path.relpath(source.parent.resolve() / source.name, target.parent.resolve())
    target.parent.mkdir(parents=True, exist_ok=True)  # the data's path leads through it
    facts, faults = _try_out(draft, draft.text(head, file, sections), target)
    _create(target, draft.text(head, file, sections))
    say(f"Wrote {target}.")
    _tell(draft, facts, faults, target)
