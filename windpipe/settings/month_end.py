"""The sections of farm.yaml behind the month's figures."""

from typing import Annotated

from pydantic import Field

from windpipe.settings.section import Section


class BudgetSettings(Section):
    """What the farm should earn."""

    monthly_mwh: tuple[Annotated[float, Field(ge=0)], ...] | None = Field(
        default=None, min_length=12, max_length=12, description="The farm's budget for January to December."
    )
    price_per_mwh: float | None = Field(default=None, gt=0, description="With a price, losses and alerts have a value.")
    currency: str = Field(default="EUR", description="The price's currency.")


class MonthEndSections(Section):
    budget: BudgetSettings = BudgetSettings()
