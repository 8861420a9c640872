"""The keys of a `repairable` study."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from relistan.study.schema import Many, NonNegative, Positive, Section, Sharing, Source, one_of


class Roles(Source):
    unit: str | None = None
    time: str | None = None
    uptime: str | None = None  # in place of `time`: the time in service since the unit's previous row
    downtime: str | None = None
    event: str | None = None
    censored: str | None = None
    start: str | None = None
    end: str | None = None
    failures: str | None = None

    @classmethod
    def settings(cls) -> tuple[str, ...]:
        return ("censored",)

    @model_validator(mode="after")
    def _times_or_counts(self) -> Self:
        if self.uptime and (self.time or self.start):
            raise ValueError("`uptime` is added up to each unit's age, so it stands in place of `time` and `start`")
        timed = (self.time or self.uptime) and not (self.end or self.failures)
        counted = self.end and self.failures and not (self.time or self.uptime or self.event)
        if counted and self.downtime:
            raise ValueError("`downtime` is that of one repair, so it needs a row per failure, and not counts")
        if not (timed or counted):
            raise ValueError("name either `time` and `event` (a row per failure), or `end` and `failures` (per period)")
        return self


class Model(Section):
    process: Annotated[
        Literal["power_law", "homogeneous", "log_linear", "renewal", "modulated"], one_of(("loglinear", "log_linear"))
    ] = "power_law"
    shape: Sharing = "common"
    scale: Sharing | None = None
    horizon: Positive | None = None


class Job(Section):
    length: Positive
    start: Many[NonNegative]


class Ask(Section):
    job: Job | None = None
    reliability: Many[Positive] = Field(default_factory=list)
