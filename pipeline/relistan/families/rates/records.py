"""The table of a `rates` study, summed by source."""

from dataclasses import dataclass

import numpy as np
from scipy.special import gammaln, xlogy

from relistan.errors import InputError
from relistan.families.rates.options import Roles
from relistan.study.table import Table

MAX_SOURCES = 10_000


@dataclass(frozen=True)
class Sources:
    labels: list[str]
    failures: np.ndarray
    exposure: np.ndarray  # or trials
    log_constant: np.ndarray  # the terms of each one's likelihood that are free of its rate
    is_binomial: bool

    @property
    def pooled_rate(self) -> float:
        """Half a failure keeps it above zero."""
        return float((self.failures.sum() + 0.5) / (self.exposure.sum() + self.is_binomial))

    def chi_square(self) -> float | None:
        """Pearson's statistic for one rate in all sources, on one degree of freedom fewer than there are sources."""
        rate = self.failures.sum() / self.exposure.sum()
        variance = self.exposure * rate * (1 - rate * self.is_binomial)
        if len(self.labels) < 2 or not variance.all():
            return None
        return float(((self.failures - self.exposure * rate) ** 2 / variance).sum())


def read_sources(table: Table, roles: Roles) -> Sources:
    failures = table.counts(roles.failures)
    if roles.trials:
        exposure = table.counts(roles.trials).astype(float)
        problem = f"that is more failures than the trials in '{table.resolve(roles.trials)}'. Correct one of them"
        table.require(failures <= exposure, roles.failures, problem)
        constant = gammaln(exposure + 1) - gammaln(failures + 1) - gammaln(exposure - failures + 1)
    else:
        exposure = table.numbers(str(roles.exposure), minimum=0)
        problem = "a row with failures needs an exposure above zero. Correct it"
        table.require((exposure > 0) | (failures == 0), str(roles.exposure), problem)
        constant = xlogy(failures, exposure) - gammaln(failures + 1)

    names = table.labels(roles.source) if roles.source else np.arange(1, len(table) + 1).astype(str)
    place = {name: i for i, name in enumerate(dict.fromkeys(names.tolist()))}
    if len(place) > MAX_SOURCES:
        raise InputError(
            f"{table.name} has {len(place):,} sources; the limit is {MAX_SOURCES:,}. "
            "Name a column that groups the rows as `source` under `data`."
        )
    source = np.array([place[name] for name in names.tolist()])
    totals = [np.bincount(source, column) for column in (failures, exposure, constant)]
    if not totals[1].any():
        raise InputError(f"{table.name}, column '{roles.trials or roles.exposure}': every row is zero. Correct them.")
    if idle := [name for name, i in place.items() if not totals[1][i]]:
        table.notes.append(f"Sources that were never exposed tell nothing, and are left out: {', '.join(idle)}.")
    kept = totals[1] > 0
    labels = [name for name, i in place.items() if kept[i]]
    return Sources(labels, totals[0][kept], totals[1][kept], totals[2][kept], bool(roles.trials))
