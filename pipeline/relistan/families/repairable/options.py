"""The keys of a `repairable` study."""

from typing import Annotated, Literal, Self

from pydantic import model_validator

from relistan.study.schema import Many, NonNegative, Positive, Section, Source, one_of

Sharing = Annotated[Literal["common", "varying"], one_of()]


class Roles(Source):
    unit: str | None = None
    time: str | None = None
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
        timed, counted = self.time and not (self.end or self.failures), self.end and self.failures
        if not (timed or (counted and not (self.time or self.event))):
            raise ValueError("name either `time` and `event` (a row per failure), or `end` and `failures` (per period)")
        return self


class Model(Section):
    process: Annotated[Literal["power_law", "homogeneous"], one_of()] = "power_law"
    shape: Sharing = "common"
    scale: Sharing | None = None
    horizon: Positive | None = None


class Job(Section):
    length: Positive
    start: Many[NonNegative]


class Ask(Section):
    job: Job | None = None
