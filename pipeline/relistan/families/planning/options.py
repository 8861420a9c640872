"""The keys of a `planning` study."""

from pathlib import Path
from typing import Annotated, Literal, Self

from pydantic import Field, FiniteFloat, model_validator

from relistan.study.schema import Many, Positive, Probability, Section, Source, one_of

MAX_UNITS = 1_000_000


class Roles(Source):
    """Of earlier tests."""

    successes: str | None = None
    failures: str | None = None
    trials: str | None = None
    exposure: str | None = None

    @model_validator(mode="after")
    def _one_record(self) -> Self:
        named = {role for role in ("successes", "failures", "trials", "exposure") if getattr(self, role)}
        if named not in ({"successes", "trials"}, {"failures", "trials"}, {"failures", "exposure"}):
            raise ValueError("name the columns of `trials` and `successes` or `failures`, or `exposure` and `failures`")
        return self


class Stress(Section):
    use: FiniteFloat
    levels: Many[FiniteFloat]
    scale: Annotated[Literal["arrhenius", "log", "linear"], one_of(("power", "log"))]
    least: int = Field(3, ge=1)

    @model_validator(mode="after")
    def _sound_levels(self) -> Self:
        if not 2 <= len(set(self.levels)) == len(self.levels):
            raise ValueError("`levels` needs two or more different stresses, as [60, 90, 120]")
        if min(self.use, *self.levels) <= (floor := {"arrhenius": -273.15, "log": 0}.get(self.scale, -float("inf"))):
            raise ValueError(f"on the {self.scale} scale, every stress must be above {floor}")
        return self


class Model(Section):
    test: Annotated[Literal["pass_fail", "poisson", "weibull", "lognormal"], one_of(("binomial", "pass_fail"))] = (
        "pass_fail"
    )
    mission: Positive | None = None
    duration: Positive | None = None
    sample_size: int | None = Field(None, ge=1, le=MAX_UNITS)
    stress: Stress | None = None
    most: Positive | None = None
    earlier: list[Path] = Field(default_factory=list, max_length=1)
    quantity: str | None = None

    @model_validator(mode="after")
    def _suits_the_test(self) -> Self:
        takers = {"mission": ("weibull", "lognormal"), "duration": ("weibull",), "sample_size": ("weibull",)}
        for key, tests in (takers | {"stress": ("lognormal",), "quantity": ("pass_fail", "poisson")}).items():
            if getattr(self, key) is not None and self.test not in tests:
                raise ValueError(f"`{key}` goes with a test of {' or '.join(tests)}, not {self.test}. Delete it")
        if self.test in takers["mission"] and not self.mission:
            raise ValueError(f"a {self.test} test needs `mission`, the time at which reliability matters")
        if self.test == "weibull" and (self.duration is None) == (self.sample_size is None):
            raise ValueError("give either `duration`, to find the sample size, or `sample_size`, to find the time")
        if self.quantity and not self.earlier:
            raise ValueError("`quantity` names one in an earlier study. Give that study's posterior.nc as `earlier`")
        if self.most and not self.seeks_time and not 1 <= self.most <= MAX_UNITS:
            raise ValueError(f"`most` must be between 1 and {MAX_UNITS:,} units")
        return self

    @property
    def seeks_time(self) -> bool:
        return self.test == "poisson" or self.sample_size is not None


class Interval(Section):
    length: Positive
    level: Probability = 0.95
    chance: Probability = 0.9
    sizes: Many[Positive] = Field(default_factory=list)


class Assurance(Section):
    acceptable: Positive
    rejectable: Positive
    producer_risk: Probability = 0.05
    consumer_risk: Probability = 0.05
    risks: Annotated[Literal["posterior", "average", "classical"], one_of()] = "posterior"


class Ask(Section):
    interval: Interval | None = None
    assurance: Assurance | None = None

    @model_validator(mode="after")
    def _one_goal(self) -> Self:
        if (self.interval is None) == (self.assurance is None):
            raise ValueError(
                "give either `interval: {length: 0.1}` or `assurance: {acceptable: 0.95, rejectable: 0.85}`"
            )
        return self
