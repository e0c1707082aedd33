"""The sections of farm.yaml behind the month's figures."""

from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from windpipe.settings.section import Section

CountsAs = Annotated[
    Literal["up", "down", "left_out"], BeforeValidator(lambda word: str(word).strip().lower().replace(" ", "_"))
]


class BudgetSettings(Section):
    """What the farm should earn."""

    monthly_mwh: tuple[Annotated[float, Field(ge=0)], ...] | None = Field(
        default=None, min_length=12, max_length=12, description="The farm's budget for January to December."
    )
    losses_pct: float = Field(
        default=0.0, ge=0, le=50, description="Downtime, curtailment and icing that a net budget already allows for."
    )
    price_per_mwh: float | None = Field(default=None, gt=0, description="With a price, losses and alerts have a value.")
    currency: str = Field(default="EUR", description="The price's currency.")


class ContractSettings(Section):
    """How the service contract counts downtime. What it does not name counts as in the technical view."""

    categories: dict[str, CountsAs] = Field(
        default_factory=dict,
        description="`up`, `down` or `left_out` for a category of `stop_causes`, or for one of the log's own.",
    )
    codes: dict[str, CountsAs] = Field(
        default_factory=dict, description="The same for a status code. It overrides the code's category."
    )
    priority: tuple[str, ...] = Field(
        default=(), description="Categories or codes that win where entries overlap, the strongest first."
    )
    guarantee_pct: float | None = Field(
        default=None, gt=1, le=100, description="The guaranteed availability, which the monthly report shows."
    )

    @property
    def is_given(self) -> bool:
        return self != ContractSettings()


class IcingSettings(Section):
    """The limits of IEA Wind Task 19's ice loss method."""

    cold_c: float = Field(default=1.0, ge=-20, le=5, description="Ice is looked for at this temperature or below.")
    reference_from_c: float = Field(
        default=3.0, ge=-10, le=15, description="The ice-free curve is learned at this temperature or above."
    )
    low_percentile: float = Field(default=10.0, gt=0, lt=50, description="Power below it points at iced blades.")
    high_percentile: float = Field(default=90.0, gt=50, lt=100, description="Power above it, at an iced anemometer.")
    running_min: float = Field(default=30.0, ge=10, le=1440, description="How long either must last.")
    stopped_min: float = Field(default=60.0, ge=10, le=1440, description="How long a stop for ice must last.")

    @model_validator(mode="after")
    def _reference_is_warm(self) -> Self:
        if self.reference_from_c <= self.cold_c:
            raise ValueError("reference_from_c must be above cold_c, or the ice-free curve would learn from ice")
        return self


class MonthEndSections(Section):
    budget: BudgetSettings = BudgetSettings()
    contract: ContractSettings = ContractSettings()
    icing: IcingSettings = IcingSettings()
