"""The keys of a `degradation` study."""

from typing import Annotated, Literal

from pydantic import Field

from relistan.study.schema import Many, Positive, Probability, Section, Sharing, Source, one_of


class Roles(Source):
    time: str
    reading: str
    unit: str | None = None  # without it, each reading destroyed a unit of its own


class Reference(Section):
    """Where the rate is defined."""

    time: Positive | None = None
    reading: Positive | None = None


class Model(Section):
    threshold: float = Field(allow_inf_nan=False)
    path: Annotated[Literal["linear", "exponential", "power", "logistic", "paris"], one_of(("paris_law", "paris"))] = (
        "linear"
    )
    start: Sharing | None = None
    exponent: Sharing | None = None
    formula: str | None = None
    baselines: dict[str, str] = Field(default_factory=dict)
    reference: Reference = Reference()


class Ask(Section):
    reliability: Many[Positive] = Field(default_factory=list)
    life: Many[Probability] = Field(default_factory=lambda: [0.1])
    at: dict[str, str] = Field(default_factory=dict)
