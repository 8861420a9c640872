"""`relistan new`: a study file for a table, and an account of what was guessed."""

import os
import shlex
from pathlib import Path

from relistan import families
from relistan.commands.terminal import aligned, listed, say
from relistan.errors import InputError, suggest
from relistan.families.posing import pose_all, read_data
from relistan.study.dialect import Dialect
from relistan.study.draft import Draft, Example, quoted
from relistan.study.load import FILL_IN, parse_yaml, to_study
from relistan.study.table import Table, read_table

EXAMPLE = "example.csv"
MADE_UP = "made-up example data"


def _refuse_to_overwrite(path: Path) -> None:
    if os.path.lexists(path):
        raise InputError(f"{path} exists, and is left as it is. Move it, or name another place with --out.")


def _create(path: Path, text: str) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    with path.open("x", encoding="utf-8") as file:
        file.write(text)


def _open_draft(data: Path, sheet: str | None, target: Path) -> Draft:
    """An ambiguous file gives a draft without columns, which asks for the key that settles it."""
    file = os.path.relpath(data.parent.resolve() / data.name, target.parent.resolve())
    try:
        draft = Draft(read_table(data, Dialect(sheet=sheet)), file)
    except InputError as error:
        draft = Draft(Table.none(), file)
        if sheet or not draft.settle(error):
            raise
    if sheet:
        draft.set("sheet", sheet, "as you asked")
    return draft


def _open_example(example: Example, target: Path) -> Draft:
    draft = Draft(Table.none())
    if example.rows:
        _refuse_to_overwrite(source := target.with_name(EXAMPLE))
        _create(source, "".join(f"{row}\n" for row in example.rows))
        say(f"Wrote {source}, with {MADE_UP}.")
        draft = _open_draft(source, None, target)
    draft.known = example.known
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
        say("", "Read that way" if guessed else "Read as", *aligned(list(facts.items())))
    to_fill = [f"{key}: {why}" for key, why in draft.open_keys().items()]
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
    if sheet and not data:
        raise InputError("--sheet names a sheet of DATA, but no workbook was given.")
    template = families.part(family, "template")
    target = target if target.suffix.lower() in (".yaml", ".yml") else target / "study.yaml"
    _refuse_to_overwrite(target)
    if data:
        draft, names = _open_draft(data, sheet, target), {"title": data.stem}
    else:
        example = template.example()
        draft, names = _open_example(example, target), {"title": example.title, "label": MADE_UP}
    head, sections = {"format": "1", **names, "family": family}, template.guess(draft)
    target.parent.mkdir(parents=True, exist_ok=True)  # the data's path leads through it
    facts, faults = _try_out(draft, draft.text(head, sections), target)
    _create(target, draft.text(head, sections))  # again, as the trial may have opened a key
    say(f"Wrote {target}.")
    _tell(draft, facts, faults, target)
