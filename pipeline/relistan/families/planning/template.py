"""What `relistan new planning` writes: an example that needs no table, or roles guessed from earlier tests."""

from relistan.study.draft import NUMBER, Draft, Example
from relistan.study.guesses import time_columns, unit_of

WITHOUT_TABLE = """\
model:
  test: pass_fail  # or poisson, weibull or lognormal
  # most: 500  # the largest test to consider

# What is known already. Earlier tests can go under `data`, and an earlier study's posterior.nc in `model.earlier`.
priors:
  reliability: {beta: {q05: 0.8, median: 0.95}}

variants:
  assurance:  # the least test that tells good quality from bad
    ask:
      assurance: {acceptable: 0.95, rejectable: 0.85, producer_risk: 0.05, consumer_risk: 0.05, risks: posterior}
  interval:  # the least test that is 90% likely to narrow the 95% interval to this length
    ask:
      interval: {length: 0.1}
"""

SECTIONS = """\
{units}model:
  test: {test}

# The earlier tests update a weak default prior. Say what the new test is for, by one of these.
ask:
  # interval: {{length: {length}}}  # of the 95% interval for the {subject}
  # assurance: {{acceptable: {acceptable}, rejectable: {rejectable}, producer_risk: 0.05, consumer_risk: 0.05}}
"""


def example() -> Example:
    return Example("Qualifying a new igniter")


def guess(draft: Draft) -> str:
    """Fills in the draft's roles, and returns the sections that follow `data`."""
    if not draft.file:
        return WITHOUT_TABLE
    trials, successes = (
        draft.find("trials|demands|tests|tested|attempts|^n$", NUMBER),
        draft.find("successes|passe[sd]", NUMBER),
    )
    times = [] if trials else time_columns(draft)
    if successes and not times:
        draft.choose("successes", successes, "the number of successes")
    else:
        draft.choose("failures", draft.find("failures?|failed|fails|events?", NUMBER), "the number of failures")
    if not times:
        draft.choose("trials", trials, "the number of trials")
        return SECTIONS.format(
            units="", test="pass_fail", length=0.1, subject="reliability", acceptable=0.95, rejectable=0.85
        )
    draft.unit = unit_of(draft.choose("exposure", times, "the time on test") or "")
    return SECTIONS.format(
        units=f"{draft.units()}\n\n", test="poisson", length=0.001, subject="rate", acceptable=0.001, rejectable=0.003
    )
