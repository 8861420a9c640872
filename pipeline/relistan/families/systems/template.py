"""What `relistan new systems` writes: roles guessed from a table, the rest of the study, and example data."""

import re

from relistan.structure.model import TOP
from relistan.study.draft import NUMBER, Draft, Example, quoted
from relistan.study.guesses import guess_status, time_columns, unit_of

NODE = "node|components?|parts?|items?|subsystems?|events?|level|name|equipment|assembly"
TRIALS = "trials|demands|tests|tested|attempts|starts|sample size|^n$"
SUCCESSES = "success|successes|successful|pass|passes|passed|survived|survivors"
FAILURES = "failures?|failed|fails|faults?"

SECTIONS = """\
{units}model:
  # Combine series, parallel and at_least(k, ...). `name = ...` names a subsystem, so that it can have tests.
  structure: {structure}
  # For Open-PSA files, replace `structure` with `fault_tree: [tree.xml]`.
{distribution}
# The default priors are vague. State what you know of a component in Stan's notation, or by two quantiles.
priors:
  # {prior}
{ask}"""


def example() -> Example:
    """Made up."""
    parts = ["valve,118,120", "pump_a,54,60", "pump_b,35,40", "s1,78,80", "s2,76,80", "s3,79,80"]
    structure = "series(valve, pumps = parallel(pump_a, pump_b), sensors = at_least(2, s1, s2, s3))"
    rows = ["Node,Passes,Trials", *parts, "pumps,30,30", f"{TOP},24,25"]
    return Example("Emergency cooling on demand", rows, {"structure": structure})


def _in_series(draft: Draft, names: list[str]) -> str:
    draft.doubts.append(
        "A table does not say how its parts are joined, so ALL ARE TAKEN TO BE IN SERIES. Correct `structure`."
    )
    parts = [name if re.fullmatch(r"[\w./-]+", name) else f"'{name}'" for name in names]
    text = f"series({', '.join(parts or ['a', 'b'])})"
    return quoted(text) if re.search(r"[:#]", text) else text


def _guess_trials(draft: Draft, trials: list[str]) -> None:
    draft.choose("trials", trials, "the number of tests")
    successes, failures = draft.find(SUCCESSES, NUMBER), draft.find(FAILURES, NUMBER)
    if failures and not successes:
        draft.choose("failures", failures, "the number of tests that failed")
    else:
        draft.choose("successes", successes, "the number of tests that passed")


def guess(draft: Draft) -> str:
    """Fills in the draft's roles, and returns the sections that follow `data`."""
    labels = [column for column in draft.unused() if draft.table.kind(column) == "label"]
    node = draft.choose(
        "node", draft.find(NODE, ["label"]) or labels, "what was tested: a component, subsystem or system"
    )
    tested = dict.fromkeys(draft.table.labels(node, blank="").tolist() if node else [])
    names = [name for name in tested if name.lower() not in ("", TOP)]
    trials, times = draft.find(TRIALS, NUMBER), time_columns(draft)
    if times:
        draft.unit = unit_of(draft.choose("time", times, "the age at the test, the failure or the end") or "")
    if trials or not times:
        _guess_trials(draft, trials)
    elif not guess_status(draft, "failed"):
        draft.ask_for("failed", "name the column that tells failures from survivors.", draft.unused())
    return SECTIONS.format(
        units=f"{draft.units()}\n\n" * bool(times),
        structure=draft.known.get("structure") or _in_series(draft, names),
        distribution="  distribution: weibull  # or exponential or lognormal, or one for each: {a: weibull}\n"
        * bool(times),
        prior="shape: {lognormal: {q05: 0.8, q95: 3}}"
        if times
        else f"reliability[{names[0] if names else 'a'}]: {{beta: {{q05: 0.9, q95: 0.995}}}}",
        ask="\nask:\n  # reliability: [100, 1000]  # times\n" * bool(times),
    )
