"""The `curves` section of farm.yaml."""

from typing import Literal

from pydantic import Field, field_validator

from windpipe.settings.curve_models import CURVE_MODELS
from windpipe.settings.section import Section


class CurveSettings(Section):
    """Power and rotor curves."""

    model: str = Field(
        default="conditional",
        description=f"The power curve that gives the scores: one of `{'`, `'.join(CURVE_MODELS)}`.",
    )
    tuning: Literal["fast", "bayesian"] = Field(
        default="fast", description="How `gpr` and `svr` find their hyperparameters. `bayesian` is slower."
    )
    departure_pct: float = Field(
        default=10.0,
        gt=0,
        le=100,
        description="A day or week whose energy differs from the accepted model's by more than this is not learned.",
    )
    relearn_after_months: int = Field(
        default=3,
        ge=1,
        le=12,
        description="When this many months in a row would be refused, the change is taken as lasting and is learnt.",
    )
    fisher_rows: int = Field(default=2, ge=1, le=144, description="Consecutive rows in the Fisher test.")
    fisher_alpha: float = Field(default=0.05, gt=0, lt=1, description="Significance level of the Fisher test.")

    @field_validator("model")
    @classmethod
    def _is_registered(cls, name: str) -> str:
        if name not in CURVE_MODELS:
            raise ValueError(f"{name!r} is not a curve model; use one of {', '.join(CURVE_MODELS)}")
        return name

    @property
    def compared_models(self) -> list[str]:
        """The comparison depends on this, so it is recomputed when a model is registered."""
        return list(CURVE_MODELS)
