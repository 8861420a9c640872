"""The table of a `rates` study, row by row or summed by source."""

from dataclasses import dataclass
from itertools import compress

import numpy as np
from scipy.special import gammaln, xlogy

from relistan.errors import InputError
from relistan.families.rates.options import Roles
from relistan.study.table import Table

MAX_SOURCES = 10_000


@dataclass(frozen=True)
class Sources:
    """Or the table's rows, each with the label of its source."""

    labels: list[str]
    failures: np.ndarray
    exposure: np.ndarray  # or trials
    log_constant: np.ndarray  # the terms of each one's likelihood that are free of its rate
    is_binomial: bool

    def only(self, kept: np.ndarray) -> "Sources":
        labels = list(compress(self.labels, kept))
        return Sources(labels, self.failures[kept], self.exposure[kept], self.log_constant[kept], self.is_binomial)

    def grouped(self) -> tuple[list[str], np.ndarray]:
        """The distinct labels in the order of the table, and the place of each entry among them."""
        place = {name: i for i, name in enumerate(dict.fromkeys(self.labels))}
        return list(place), np.array([place[name] for name in self.labels])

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


def read_rows(table: Table, roles: Roles) -> Sources:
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
    if not exposure.any():
        raise InputError(f"{table.name}, column '{roles.trials or roles.exposure}': every row is zero. Correct them.")
    names = table.labels(roles.source) if roles.source else np.arange(1, len(table) + 1).astype(str)
    return Sources(names.tolist(), failures.astype(float), exposure, constant, bool(roles.trials))


def sum_by_source(table: Table, rows: Sources) -> Sources:
    labels, source = rows.grouped()
    if len(labels) > MAX_SOURCES:
        raise InputError(
            f"{table.name} has {len(labels):,} sources; the limit is {MAX_SOURCES:,}. "
            "Name a column that groups the rows as `source` under `data`."
        )
    failures, exposure, constant = (
        np.bincount(source, own) for own in (rows.failures, rows.exposure, rows.log_constant)
    )
    if idle := list(compress(labels, exposure == 0)):
        table.note(f"Sources that were never exposed tell nothing, and are left out: {', '.join(idle)}.")
    return Sources(labels, failures, exposure, constant, rows.is_binomial).only(exposure > 0)
