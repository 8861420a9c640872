"""The keys of a `rates` study."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from relistan.study.schema import Positive, Section, Source, one_of


class Roles(Source):
    failures: str
    exposure: str | None = None
    trials: str | None = None
    source: str | None = None

    @model_validator(mode="after")
    def _one_denominator(self) -> Self:
        if (self.exposure is None) == (self.trials is None):
            raise ValueError("name the column of either `exposure` (time at risk) or `trials` (demands)")
        return self


class Model(Section):
    population: Annotated[Literal["lognormal", "gamma", "beta", "none"], one_of(("pooled", "none"))] | None = None


class NewSource(Section):
    failures: int = Field(ge=0)
    exposure: Positive | None = None
    trials: int | None = Field(None, ge=1)


class Ask(Section):
    new_source: NewSource | None = None
