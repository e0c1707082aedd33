"""How a table and its columns are described, and the columns that mean the same in every table."""

from dataclasses import dataclass

import pandas as pd

# The pandas type of each kind of column.
TEXT, NUMBER, COUNT, FLAG, TIME = "object", "float64", "int64", "bool", "datetime64[ns, UTC]"

UNIT_BY_ENDING = {
    "_mwh_per_year": "MWh/year",
    "_pct_per_deg": "%/°",
    "_kw": "kW",
    "_mwh": "MWh",
    "_ms": "m/s",
    "_deg": "°",
    "_rpm": "rpm",
    "_pct": "%",
    "_min": "min",
    "_kgm3": "kg/m³",
    "_c": "°C",
    "_h": "h",
    "hours": "h",
    "days": "d",
}


@dataclass(frozen=True)
class Column:
    """A column of a table. The end of its name gives its unit."""

    name: str
    meaning: str
    kind: str | None = None
    """NUMBER, COUNT, FLAG or TIME. Left out, a column with a unit holds numbers, and any other holds text."""

    @property
    def unit(self) -> str:
        return next((unit for ending, unit in UNIT_BY_ENDING.items() if self.name.endswith(ending)), "")

    @property
    def dtype(self) -> str:
        return self.kind or (NUMBER if self.unit else TEXT)


COMMON_COLUMNS = {
    column.name: column
    for column in (
        Column("turbine", "The turbine's name."),
        Column("time", "Start of the interval, UTC.", TIME),
        Column("month", "The month, as YYYY-MM."),
        Column("interval_min", "Length of the interval."),
        Column("wind_speed_ms", "Mean wind speed at the nacelle."),
        Column("power_kw", "Mean active power."),
        Column("fisher_p_value", "The combined p-value of the last consecutive rows.", NUMBER),
    )
}


class Table:
    """A table that windpipe writes, with the columns that it always has.

    A bare name stands for one of `COMMON_COLUMNS`. A `cumulative` table is stored whole in each month, so only the
    last month's is read. A `rounded` table's numbers come from a model, and are stored to seven digits. A table that
    `repeats` another is stored without the columns that are the same in both.
    """

    def __init__(
        self,
        name: str,
        description: str,
        *columns: Column | str,
        cumulative: bool = False,
        rounded: bool = False,
        repeats: str = "",
    ) -> None:
        self.name = name
        self.description = description
        described = (COMMON_COLUMNS[column] if isinstance(column, str) else column for column in columns)
        self.columns = {column.name: column for column in described}
        self.cumulative = cumulative
        self.rounded = rounded
        self.repeats = repeats

    @property
    def dtypes(self) -> dict[str, str]:
        return {name: column.dtype for name, column in self.columns.items()}

    def empty(self) -> pd.DataFrame:
        """No rows, and the declared columns with their types."""
        return pd.DataFrame({name: pd.Series(dtype=dtype) for name, dtype in self.dtypes.items()})
