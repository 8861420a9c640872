"""Poisson regression over exposure and logistic regression over trials, posed to stan/rates.stan."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy.special import expit, logit

from relistan.assess.summary import Summary
from relistan.errors import InputError
from relistan.families.defaults import coefficient_prior
from relistan.families.interface import ANY, Draws, Quantity, Scalar, blocks
from relistan.families.rates import counts
from relistan.families.rates.options import Ask, Model
from relistan.families.rates.problem import RatesProblem, Rows, probability
from relistan.families.rates.records import Sources
from relistan.study.choices import PriorChoices, label
from relistan.study.collinearity import refuse_collinear
from relistan.study.formula import build_design
from relistan.study.labels import match_label
from relistan.study.numerals import parse_number
from relistan.study.priors import Prior
from relistan.study.table import Table


class RegressionProblem(RatesProblem):
    """Its `sources` are the table's rows, which may differ in their covariates within one source."""

    def __init__(self, table: Table, rows: Sources, model: Model, ask: Ask, priors: PriorChoices) -> None:
        self.kept = rows.exposure > 0
        super().__init__(rows.only(self.kept), "regression", ask)
        if ask.new_source:
            raise InputError("key 'ask.new_source' needs a population of sources. With a formula, use `ask.at`.")
        self.design = build_design(table, model.formula, model.baselines)
        self.matrix = self.design.matrix[self.kept]
        if not self.kept.all():
            idle = ", ".join(map(str, table.rows[~self.kept]))
            table.note(f"Rows that were never exposed tell nothing, and are left out: {idle}.")
            if self.design.terms:
                refuse_collinear(self.matrix, self.design.terms, f"the exposed part of {table.name}")
        self.asked_row = self.design.at(ask.at)
        self.scalars = self._scalars(priors)
        # The default prior is on the intercept at the mean covariates. A stated one is on `intercept` itself.
        self.centre = self.matrix.mean(axis=0) * self.scalars[0].is_default
        names, self._source = self.sources.grouped()
        if len(names) in (1, self.rows):
            self.loo_unit, self._source = "one row" * (self.rows > 1), np.arange(self.rows)
        self.loo_weights = np.ones(self._source.max() + 1)

    def _scalars(self, priors: PriorChoices) -> list[Scalar]:
        level = float((logit if self.sources.is_binomial else np.log)(self.sources.pooled_rate))
        scalars = [Scalar.choose(priors, "intercept", Prior("normal", (level, 4)), level, within=ANY)]
        for term, column in zip(self.design.terms, self.matrix.T, strict=True):
            default = coefficient_prior(1 if np.isin(column, (0, 1)).all() else column.std())
            scalars.append(Scalar.choose(priors, "coef", default, 0, index=[term], within=ANY))
        return scalars

    def _predictors(self, rows: np.ndarray) -> np.ndarray:
        return np.column_stack([np.ones(len(rows)), rows - self.centre])

    def own_data(self) -> dict[str, Any]:
        """Rows with the same covariates are summed, which leaves the likelihood as it is."""
        patterns, pattern = np.unique(self._predictors(self.matrix), axis=0, return_inverse=True)
        failures, exposure = (np.bincount(pattern, own) for own in (self.sources.failures, self.sources.exposure))
        return super().own_data() | {"N": len(patterns), "failures": failures, "exposure": exposure, "X": patterns}

    def rough_root(self) -> np.ndarray:
        """From the information about the coefficients if they were all zero, which undoes the covariates' units."""
        rate = self.sources.pooled_rate
        weight = self.sources.exposure * rate * (1 - rate * self.sources.is_binomial)
        root = np.linalg.inv(np.linalg.qr(np.sqrt(weight)[:, None] * self._predictors(self.matrix), mode="r"))
        is_bounded = np.array([np.isfinite(scalar.prior.bounds).any() for scalar in self.scalars])
        return np.where(is_bounded[:, None] | is_bounded, super().rough_root(), root)

    def _rate(self, link: np.ndarray) -> np.ndarray:
        return expit(link) if self.sources.is_binomial else np.exp(np.minimum(link, 300))

    def asked_rate(self, theta: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        return self._rate(theta @ self._predictors(self.asked_row[None])[0])

    def fitted_rates(self, draws: Draws, rows: Rows) -> np.ndarray:
        return self._rate(self._predictors(self.matrix[rows]) @ draws["theta"].T)

    def quantities(self, draws: Draws, rng: np.random.Generator) -> list[Quantity]:
        theta = draws["theta"]
        rate, coef = self.asked_rate(theta, rng), theta[..., 1:]
        found = [Quantity("rate", rate, role="answer"), *self.forecasts(rate, rng)]
        found.append(Quantity("intercept", theta[..., 0] - coef @ self.centre))
        return found + [Quantity("coef", coef, {"term": self.design.terms})] * bool(self.design.terms)

    def summaries(self, draws: Draws) -> dict[str, Summary]:
        signs = enumerate(self.design.terms, 1)
        chances = {label("chance_positive", [term]): probability(draws["theta"][..., d] > 0) for d, term in signs}
        return super().summaries(draws) | chances

    def log_lik(self, draws: Draws) -> Iterator[np.ndarray]:
        """A source's rows are left out together, as in the models without covariates."""
        order, sizes = np.argsort(self._source, kind="stable"), np.bincount(self._source)
        firsts = sizes.cumsum() - sizes
        for group in blocks(len(sizes), len(draws["theta"]) * self.rows // len(sizes)):
            rows = order[firsts[group][0] :][: sizes[group].sum()]
            yield np.add.reduceat(self.pointwise(draws, rows), firsts[group] - firsts[group][0])

    def residuals(self, intercept: np.ndarray, coef: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Each row's expected failures, and the 5%, 50% and 95% points of its deviance residual over these draws."""
        own, draws = self.sources, {"theta": np.column_stack([intercept + coef @ self.centre, coef])}
        expected, points = [], []
        for rows in blocks(self.rows, len(intercept)):
            rates = self.fitted_rates(draws, rows)
            expected.append(own.exposure[rows] * rates.mean(axis=1))
            drawn = counts.deviance_residual(own.failures[rows, None], own.exposure[rows, None], rates, own.is_binomial)
            points.append(np.quantile(drawn, [0.05, 0.5, 0.95], axis=1))
        return np.concatenate(expected), np.hstack(points)

    def setting(self) -> dict[str, str | float]:
        """The covariates at which the answers are given."""
        chosen = dict(self.design.typical)
        for name, text in self.ask.at.items():
            column = str(match_label(name, chosen))
            chosen[column] = text if column in self.design.factors else float(parse_number(text, ".") or 0)
        return chosen

    def warnings(self, summaries: dict[str, Summary]) -> list[str]:
        found, setting = super().warnings(summaries), self.setting()
        for column, (low, high) in self.design.ranges.items():
            if not low <= float(setting[column]) <= high:
                found.append(f"The answers extrapolate: {column} runs only from {low:g} to {high:g} in the data.")
        for column, levels in self.design.levels.items():
            quiet = sorted(set(levels[self.kept]) - set(levels[self.kept][self.sources.failures > 0]))
            if quiet and self.sources.failures.any():
                found.append(
                    f"No failure has {column} = {', '.join(quiet)}: the data bound the rate there from above, "
                    "and the prior says the rest."
                )
        return found
