"""The keys of a `systems` study."""

from pathlib import Path
from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from relistan.study.schema import Many, Positive, Section, Source, one_of

Law = Annotated[Literal["exponential", "weibull", "lognormal"], one_of()]
EVERY = "*"


class Roles(Source):
    node: str
    trials: str | None = None
    successes: str | None = None
    failures: str | None = None
    time: str | None = None
    failed: str | None = None
    count: str | None = None
    censored: str | None = None

    @classmethod
    def settings(cls) -> tuple[str, ...]:
        return ("censored",)

    @model_validator(mode="after")
    def _complete(self) -> Self:
        if sum(column is not None for column in (self.successes, self.failures)) != (self.trials is not None):
            raise ValueError("name the column of `trials`, and that of either `successes` or `failures`")
        if self.trials is None and self.failed is None:
            raise ValueError("name the columns of `successes` and `trials`, or for life tests of `time` and `failed`")
        if self.failed is not None and self.time is None:
            raise ValueError("`failed` needs `time`, the column with each item's age at its failure or at the end")
        if self.count is not None and self.failed is None:
            raise ValueError("`count` goes with `failed`. Pass/fail tests are counted by `trials`")
        return self


class Node(Section):
    parents: Many[str] = Field(min_length=1, max_length=10)
    works: dict[str, str]


class Model(Section):
    structure: str | None = None
    fault_tree: list[Path] | None = None
    network: dict[str, Node] | None = None
    top: str | None = None
    house_events: dict[str, bool] = Field(default_factory=dict)
    distribution: Annotated[
        dict[str, Law], BeforeValidator(lambda value: {EVERY: value} if isinstance(value, str) else value)
    ] = Field(default_factory=dict)
    system_prior: Annotated[Literal["uniform"], one_of()] | None = None

    @model_validator(mode="after")
    def _one_system(self) -> Self:
        if sum(map(bool, (self.structure, self.fault_tree, self.network))) != 1:
            raise ValueError(
                "describe the system by just one of `structure`, `fault_tree` and `network`, "
                "as in `structure: series(a, parallel(b, c))`"
            )
        if (self.top or self.house_events) and not self.fault_tree:
            raise ValueError("`top` and `house_events` belong to a `fault_tree`. Remove them")
        if self.network and (self.distribution or self.system_prior):
            raise ValueError("a `network` takes neither `distribution` nor `system_prior`. Remove it")
        if self.distribution and self.system_prior:
            raise ValueError("`system_prior` is for components that pass or fail, and have no `distribution`")
        return self


class Ask(Section):
    reliability: Many[Positive] = Field(default_factory=list, max_length=20)
