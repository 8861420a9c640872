"""The keys of a `lifetimes` study."""

from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from relistan.study.schema import Many, NonNegative, Positive, Probability, Section, Source, one_of


class Roles(Source):
    time: str | None = None
    start: str | None = None  # with `end`, two dates in place of `time`
    end: str | None = None
    as_of: str | None = None  # the date at which rows without an end were still running
    failed: str | None = None
    mode: str | None = None
    censored: str | None = None
    upper: str | None = None
    entry: str | None = None
    count: str | None = None
    site: str | None = None
    coordinates: Many[str] = Field(default_factory=list)
    add_time: NonNegative = 0

    @classmethod
    def settings(cls) -> tuple[str, ...]:
        return ("censored", "as_of", "add_time")

    @model_validator(mode="after")
    def _time_or_dates(self) -> Self:
        if bool(self.time) == bool(self.start or self.end) or bool(self.start) != bool(self.end):
            raise ValueError("name either the column of `time`, or the date columns `start` and `end`")
        if self.as_of and not self.end:
            raise ValueError("`as_of` goes with the date columns `start` and `end`")
        if self.censored is not None and not (self.failed or self.mode):
            raise ValueError("`censored` is the survivors' label. Name the column that holds it as `failed` or `mode`")
        return self


class Distance(Section):
    scale: Many[Positive] = Field(default_factory=list)
    wrap: dict[str, Positive] = Field(default_factory=dict)


class Model(Section):
    distribution: Annotated[
        Literal["weibull", "lognormal", "exponential", "loglogistic", "gamma", "inverse_gaussian"],
        one_of(("wald", "inverse_gaussian"), ("log_normal", "lognormal"), ("log_logistic", "loglogistic")),
    ] = "weibull"
    threshold: bool = False
    formula: str | None = None
    baselines: dict[str, str] = Field(default_factory=dict)
    mixture: Many[str] = Field(default_factory=list)
    sites: (
        Annotated[Literal["none", "independent", "exponential", "gaussian", "power_exponential"], one_of()] | None
    ) = None
    distance: Distance = Distance()
    method: Annotated[Literal["bayes", "em"], one_of()] = "bayes"


class Correlation(Section):
    horizon: Positive | None = None
    at: Many[dict[str, str]] = Field(default_factory=lambda: [{}])  # type: ignore[arg-type]
    distance: Many[NonNegative] = Field(default_factory=list)


def _spans(value: Any) -> Any:
    """One span needs no outer brackets."""
    is_several = isinstance(value, list) and all(isinstance(item, list) for item in value)
    return value if is_several else [value]


def _span(ages: list[float]) -> list[float]:
    if len(ages) != 2 or ages[0] >= ages[1]:
        raise ValueError("give a span of age as its start and its later end, such as [100, 500]")
    return ages


Span = Annotated[Many[NonNegative], AfterValidator(_span)]


class Ask(Section):
    reliability: Many[Positive] = Field(default_factory=list)
    life: Many[Probability] = Field(default_factory=lambda: [0.1])
    hazard: Many[Positive] = Field(default_factory=list)
    average_hazard: Annotated[list[Span], BeforeValidator(_spans)] = Field(default_factory=list)
    mean_life: bool = True
    forecast: Many[Positive] = Field(default_factory=list)
    at: dict[str, str] = Field(default_factory=dict)
    correlation: Correlation | None = None
    layouts: list[list[str]] = Field(default_factory=list)  # other columns by which to draw the sites
