"""A `planning` variant: a demand on a test that is yet to be run."""

import math

import numpy as np

from relistan.assess.summary import Summary
from relistan.errors import InputError
from relistan.families.interface import Draws, Problem, Quantity, Solution
from relistan.families.planning.assurance import Trial, plan_assurance
from relistan.families.planning.counts import plan_counts
from relistan.families.planning.knowledge import Knowledge
from relistan.families.planning.laws import Beta, Gamma
from relistan.families.planning.lognormal import LifeTest, plan_lives
from relistan.families.planning.options import MAX_UNITS, Ask, Assurance, Interval, Model, Roles
from relistan.families.planning.search import Plan, Sizes
from relistan.families.wording import counted, given, listed, with_unit
from relistan.study.choices import PriorChoices
from relistan.study.schema import Sampler
from relistan.study.table import Table

USUAL_MOST_UNITS = 100_000
USUAL_MOST_TIME = 1e4  # in missions, or in mean times between failures at the acceptable rate


class PlanningProblem(Problem):
    program = ""
    method = "exact"
    rows = 1

    def __init__(self, table: Table, roles: Roles, model: Model, ask: Ask, priors: PriorChoices, unit: str) -> None:
        self.model, self.ask, self.unit = model, ask, unit
        self.known, self._plan = Knowledge(table, roles, model, priors), Plan({})
        self.sizes = Sizes(False, 8, int(model.most or USUAL_MOST_UNITS))
        self._task: Trial | LifeTest | Beta | Gamma
        if ask.assurance:
            self._task = self._trial(ask.assurance)
        elif ask.interval:
            self._task = self._estimation(ask.interval)
        self.scalars = self.known.scalars

    def _trial(self, goal: Assurance) -> Trial:
        model, is_rate = self.model, self.model.test == "poisson"
        if model.test == "lognormal":
            raise InputError("key 'model.test': an assurance test is pass_fail, poisson or weibull, not lognormal.")
        limits = (goal.acceptable, goal.rejectable) if is_rate else (1 - goal.acceptable, 1 - goal.rejectable)
        if not 0 < limits[0] <= limits[1] or (limits[0] == limits[1] and goal.risks == "classical"):
            order = (
                "rates, with acceptable below rejectable"
                if is_rate
                else "reliabilities, with 1 > acceptable > rejectable"
            )
            raise InputError(
                f"key 'ask.assurance': found {goal.acceptable:g} and {goal.rejectable:g}, but they are {order}."
            )
        if model.seeks_time:
            first = model.mission or 1 / goal.acceptable
            self.sizes = Sizes(True, first, model.most or USUAL_MOST_TIME * first)
        prior = self.known.two_points(limits) if goal.risks == "classical" else self.known.belief(limits)
        trial = Trial(model, goal, limits, prior)
        _, good, bad = trial.chances()
        if good < 1e-9 or (goal.risks == "average" and bad < 1e-9):
            raise InputError(
                f"key 'ask.assurance': the prior all but rules out {'acceptable' if good < 1e-9 else 'rejectable'} "
                f"quality, so {goal.risks} risks say nothing. Check the limits, or use `risks: classical`."
            )
        return trial

    def _estimation(self, goal: Interval) -> LifeTest | Beta | Gamma:
        model = self.model
        if model.test == "weibull":
            raise InputError(
                "key 'model.test': an interval is planned for pass_fail, poisson or lognormal, not weibull."
            )
        if model.test == "poisson":
            self.sizes = Sizes(True, 1, model.most or math.inf)
            return self.known.law()
        if goal.length >= 1:
            raise InputError(f"key 'ask.interval.length': found {goal.length:g}, but it is a share. Write 5% as 0.05.")
        task = LifeTest(self.known.lives(), model.mission, model.stress) if model.mission else self.known.law()
        fewest = task.fewest if isinstance(task, LifeTest) else 1
        if self.sizes.most < fewest:
            raise InputError(f"key 'model.most': the stress levels take at least {fewest:,} units. Raise it.")
        if wrong := [size for size in goal.sizes if size % 1 or not fewest <= size <= MAX_UNITS]:
            raise InputError(
                f"key 'ask.interval.sizes': found {wrong[0]:g}, but each is a count from {fewest} to {MAX_UNITS:,}."
            )
        return task

    def solve(self, sampler: Sampler, rng: np.random.Generator, cores: int) -> Solution:
        task, goal = self._task, self.ask.interval
        if isinstance(task, Trial):
            self._plan = plan_assurance(task, self.sizes)
        elif goal and isinstance(task, LifeTest):
            self._plan = plan_lives(task, goal, self.sizes, sampler.chains * sampler.draws, rng)
        elif goal and not isinstance(task, LifeTest):
            self._plan = plan_counts(task, goal, self.sizes)
        return Solution()

    def quantities(self, draws: Draws, rng: np.random.Generator) -> list[Quantity]:
        return []

    def summaries(self, draws: Draws) -> dict[str, Summary]:
        return dict(self._plan.figures)

    def curves(self, draws: Draws) -> dict[str, list[float]]:
        return self._plan.curves

    def amount(self, size: float) -> str:
        """Of testing, in words. A time is rounded up, since less would not do."""
        if not self.sizes.is_time:
            return counted(size, "unit")
        step = 10 ** (math.floor(math.log10(size)) - 4)
        time = given(math.ceil(size / step - 1e-6) * step)
        return with_unit(time, self.unit) if self.unit else f"a time of {time}"

    def _no_plan(self) -> str:
        remedy = "ask for less" if self.ask.interval else "allow larger risks or set the limits further apart"
        if tried := self._plan.failures_tried:
            return f"No test of up to {counted(tried, 'failure')} meets the demands. To find one, {remedy}."
        more = "test more units" if self.model.sample_size else "raise `model.most`"
        bound = self.amount(self.sizes.most).removeprefix("a time of ")
        return f"No test of up to {bound} meets the demands. To find one, {more}, or {remedy}."

    def warnings(self, summaries: dict[str, Summary]) -> list[str]:
        """That there is no plan comes first."""
        unmet = [self._no_plan()] if "largest_size" in summaries else []
        return [*unmet, *self.known.warnings, *self._plan.warnings]

    def facts(self) -> dict[str, str]:
        model, interval, assurance = self.model, self.ask.interval, self.ask.assurance
        found = {"test": model.test, "sought": self.sizes.name.replace("_", " ")}
        if interval:
            found["demand"] = (
                f"a chance of {interval.chance:g} that the {100 * interval.level:g}% interval is no longer than "
                f"{interval.length:g}"
            )
        if assurance:
            found["quality"] = f"acceptable at {assurance.acceptable:g}, rejectable at {assurance.rejectable:g}"
            found[f"{assurance.risks} risks"] = (
                f"at most {assurance.producer_risk:g} for the producer and {assurance.consumer_risk:g} for the consumer"
            )
        settings = {"mission": model.mission, "duration": model.duration, "sample size": model.sample_size}
        found |= {name: given(value) for name, value in settings.items() if value}
        if model.stress:
            found["stress"] = (
                f"{listed(list(map(given, model.stress.levels)))} in test, {given(model.stress.use)} in use"
            )
        return found | self.known.facts
