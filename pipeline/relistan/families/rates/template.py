"""What `relistan new rates` writes: roles guessed from a table, the rest of the study, and example data."""

import math
import random
from statistics import NormalDist

from relistan.study.draft import NUMBER, Draft, Example, quoted
from relistan.study.guesses import time_columns, unit_of

FAILURES = "failures?|failed|fails|events?|faults?|defects?|defectives?|incidents?|trips|leaks|ausfälle"
NOT_FAILURES = "rate|mode|code|id|per|between|time|hours|days|percent"
TRIALS = "trials|demands|tests|tested|attempts|inspected|starts|launches|sample size|^n$"
SOURCE = "source|plant|site|station|system|unit|supplier|vendor|lot|batch|fleet|name|id"

SECTIONS = """\
{units}

model:
  # population: {population}  # how the rate varies between sources, by default; {others}
  # formula: {formula}  # or how it depends on other columns, by {regression} regression

# The default priors are weak. State what you know in Stan's notation, or by two quantiles.
priors:
  # {parameter}: {{lognormal: {{q05: 0.3, q95: 3}}}}

ask:
  # new_source: {{failures: 0, {denominator}: 100}}  # the rate of one more source, given its own record
  # forecast: [100]  # the failures in so {much}, with an upper bound
  # between: [0.01, 0.1]  # the probability that the rate lies in this range
"""


def example() -> Example:
    """Made up: lognormal rates with a median of 0.2 per thousand hours and a log sd of 0.8, and Poisson counts."""
    uniform, lines = random.Random(1).random, ["Plant,Failures,Thousand hours"]
    for plant in "ABCDEFGHIJKL":
        rate, exposure = 0.2 * math.exp(0.8 * NormalDist().inv_cdf(uniform())), round(10 + 70 * uniform(), 1)
        failures, clock = 0, 0.0
        while (clock := clock - math.log(uniform()) / rate) < exposure:
            failures += 1
        lines.append(f"{plant},{failures},{exposure}")
    return Example("Feed pumps at twelve plants", lines)


def _guess_source(draft: Draft) -> None:
    """Failing a telling header, a first column that differs in every row."""
    first = [column for column in draft.table.columns[:1] if column in draft.unused()]
    named = draft.find(SOURCE) or [column for column in first if len(draft.values(column)) == len(draft.table)]
    if named:
        draft.choose("source", named, "the source's name; rows that share one are summed")
    else:
        draft.doubts.append("No column names the sources, so each row is taken as a source of its own.")


def _as_term(column: str) -> str:
    return column if column.isidentifier() else f"`{column}`"


def guess(draft: Draft) -> str:
    """Fills in the draft's roles, and returns the sections that follow `data`."""
    draft.choose("failures", draft.find(FAILURES, NUMBER, NOT_FAILURES), "the number of failures")
    times, trials = time_columns(draft), draft.find(TRIALS, NUMBER)
    if is_binomial := bool(trials and not times):
        draft.choose("trials", trials, "the number of demands")
        draft.unit = "trials"
    elif times and not trials:
        draft.unit = unit_of(draft.choose("exposure", times, "the time at risk") or "")
    else:
        why = "name the column with the time at risk. For a number of demands, rename this key `trials`."
        draft.ask_for("exposure", why, times + trials or draft.unused())
    _guess_source(draft)
    population = "beta" if is_binomial else "lognormal"
    return SECTIONS.format(
        units=draft.units("exposure"),
        population=population,
        others="none pools them" if is_binomial else "or gamma; none pools them",
        parameter="alpha" if is_binomial else "sigma",
        formula=quoted(" + ".join(map(_as_term, draft.unused()[:3])) or "temperature + supplier"),
        regression="logistic" if is_binomial else "Poisson",
        much="many more trials" if is_binomial else "much more exposure",
        denominator="trials" if is_binomial else "exposure",
    )
