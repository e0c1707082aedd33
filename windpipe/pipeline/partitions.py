"""Partitions by turbine and month."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import dagster as dg
import pandas as pd

from windpipe import clock
from windpipe.engine.stage import Stage
from windpipe.engine.store.keys import partition_key
from windpipe.farm.folder import Farm
from windpipe.pipeline.namespace import Namespace

_LIVE_WITHIN_MONTHS = 3


@dataclass(frozen=True)
class Partitions:
    """Months span the data: a farm that still reports has no last month, and an archive no years of empty ones."""

    first_month: str
    end_month: str | None
    """The first month that is not included."""
    months_ahead: int

    @classmethod
    def of(cls, farm: Farm) -> Self:
        now = pd.Period(clock.now().strftime("%Y-%m"), "M")
        months = farm.sources.months() or [str(now)]
        last = pd.Period(months[-1], "M")
        is_live = (now - last).n <= _LIVE_WITHIN_MONTHS
        return cls(months[0], None if is_live else str(last + 1), max((last - now).n, 0))

    @cached_property
    def monthly(self) -> dg.MonthlyPartitionsDefinition:
        return dg.MonthlyPartitionsDefinition(
            start_date=self.first_month, end_date=self.end_month, fmt="%Y-%m", end_offset=1 + self.months_ahead
        )

    def by_turbine_and_month(self, names: Namespace) -> dg.MultiPartitionsDefinition:
        turbines = dg.DynamicPartitionsDefinition(name=names.name("turbine"))
        return dg.MultiPartitionsDefinition({"turbine": turbines, "month": self.monthly})


def is_by_turbine(stage: Stage) -> bool:
    return stage.scope == "turbine" or stage.stored_by_turbine


def key_of(turbine: str | None, month: str) -> str:
    return month if turbine is None else dg.MultiPartitionKey({"turbine": partition_key(turbine), "month": month})


def months_by_turbine(farm: Farm, keys: Iterable[str]) -> dict[str | None, set[str]]:
    """What partition keys stand for. The farm's months come under None, and turbines that have left are dropped."""
    turbines = {partition_key(name): name for name in farm.sources.turbines}
    months: dict[str | None, set[str]] = defaultdict(set)
    for key in keys:
        month, _, turbine_key = key.partition("|")
        if not turbine_key or turbine_key in turbines:
            months[turbines.get(turbine_key)].add(month)
    return dict(months)


def register_turbines(instance: dg.DagsterInstance, names: Namespace, farm: Farm) -> list[str]:
    """Make the turbine partitions those of the inbox, and return the turbines in Dagster's order."""
    dimension, turbines = names.name("turbine"), {partition_key(name): name for name in farm.sources.turbines}
    registered = instance.get_dynamic_partitions(dimension)
    for key in set(registered) - turbines.keys():
        instance.delete_dynamic_partition(dimension, key)
    instance.add_dynamic_partitions(dimension, [key for key in turbines if key not in registered])
    return [turbines[key] for key in instance.get_dynamic_partitions(dimension)]
