"""The keys of a `rates` study."""

from typing import Annotated, Literal, Self

from pydantic import Field, field_validator, model_validator

from relistan.study.schema import Many, NonNegative, Positive, Probability, Section, Source, one_of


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
    formula: str | None = None
    baselines: dict[str, str] = Field(default_factory=dict)

    @model_validator(mode="after")
    def _covariates_or_population(self) -> Self:
        if self.formula and self.population not in (None, "none"):
            raise ValueError(f"a `formula` cannot be combined with `population: {self.population}`. Keep one")
        return self


class NewSource(Section):
    failures: int = Field(ge=0)
    exposure: Positive | None = None
    trials: int | None = Field(None, ge=1)


class Ask(Section):
    new_source: NewSource | None = None
    between: Many[NonNegative] = Field(default_factory=list)
    forecast: Many[Positive] = Field(default_factory=list)
    level: Probability = 0.9  # of a forecast's upper bound
    at: dict[str, str] = Field(default_factory=dict)

    @field_validator("between")
    @classmethod
    def _two_ends(cls, ends: list[float]) -> list[float]:
        if ends and not (len(ends) == 2 and ends[0] < ends[1]):
            raise ValueError("give a lower rate and a higher one, as [0.01, 0.05]")
        return ends
