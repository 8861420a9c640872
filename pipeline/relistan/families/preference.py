"""Which variant leave-one-out cross-validation prefers, and whether clearly."""

import math

import numpy as np

from relistan.assess.loo import HIGH_K, total_error
from relistan.assess.record import Record
from relistan.families.results import Results
from relistan.families.wording import number

SMALL_DIFFERENCE = 4  # in LOOIC


def looic_difference(record: Record, other: Record) -> tuple[float, float]:
    """With its standard error, which is far below either LOOIC's because the observations are paired."""
    if not record.elpd or len(record.elpd) != len(other.elpd):
        return math.nan, math.nan
    error = total_error(2 * np.subtract(record.elpd, other.elpd), np.array(record.elpd_weights))
    return record.comparison.get("looic", math.nan) - other.comparison.get("looic", math.nan), error


def is_clearly_better(best: Record, other: Record) -> bool:
    """Whether its LOOIC is lower by enough to matter, and by twice the standard error of the difference."""
    gap, error = looic_difference(other, best)
    return gap >= SMALL_DIFFERENCE and gap >= 2 * error


def preference(results: Results, lead: str) -> tuple[list[str], list[str]]:
    """Sentences on which variant LOO prefers, and a warning if it clearly beats the one that gives the answers."""
    records = {name: fit.record for name, fit in results.fits.items() if fit.record.converged and fit.record.elpd}
    if len(records) < 2:
        return [], []
    best, second, *_ = sorted(records, key=lambda name: records[name].comparison["looic"])
    found, warnings = [f"Leave-one-out cross-validation prefers {best}."], []
    for other in dict.fromkeys(name for name in (second, lead) if name != best and name in records):
        lead_by, error = looic_difference(records[other], records[best])
        if lead_by <= 2 * error:
            verdict = "within two standard errors, so the data do not settle the choice"
        elif lead_by < SMALL_DIFFERENCE:
            verdict = "beyond two standard errors, but too small to matter"
        else:
            verdict = "beyond two standard errors"
            if other == lead:
                warnings.append(f"The answers are those of {lead}, but {best} predicts the data clearly better.")
        found.append(
            f"Its LOOIC is {number(lead_by, 2)} below that of {other}, "
            f"with a standard error of {number(error, 2)}: {verdict}."
        )
    if any(records[name].comparison["pareto_k_max"] > HIGH_K for name in (best, second)):
        found.append("A high Pareto k makes this comparison rough.")
    return [" ".join(found)], warnings
