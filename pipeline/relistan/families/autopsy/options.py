"""The keys of an `autopsy` study."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from relistan.study.schema import Many, Positive, Section, Source, one_of


class Roles(Source):
    system: str | None = None
    component: str | None = None
    status: str | None = None
    lower: str | None = None
    upper: str | None = None
    time: str | None = None
    dead: str | None = None
    failed: str | None = None
    censored: str | None = None

    @classmethod
    def settings(cls) -> tuple[str, ...]:
        return ("censored",)

    @model_validator(mode="after")
    def _one_layout(self) -> Self:
        own = (self.component, self.status, self.lower, self.upper)
        by_component = self.system and all(own) and not (self.time or self.dead or self.failed)
        if not (by_component or (self.time and self.dead and not any(own))):
            raise ValueError(
                "name either `time` and `dead` (a row per system), "
                "or `system`, `component`, `status`, `lower` and `upper` (a row per component)"
            )
        return self


class Model(Section):
    structure: str
    method: Annotated[Literal["dirichlet", "parametric"], one_of()] | None = None
    concentration: float = Field(10, ge=0.01, le=1e9)
    prior_mean_life: dict[str, Positive] | None = None

    @property
    def is_dirichlet(self) -> bool:
        return self.method == "dirichlet" if self.method else "concentration" in self.model_fields_set


class Ask(Section):
    reliability: Many[Positive] = Field(default_factory=list)
    mean_life_above: Many[Positive] = Field(default_factory=list)
