"""What reading one file gives."""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field

import pandas as pd

TABLES = ("scada", "events", "faults", "turbines", "mast", "warranted_curve", "meter", "reanalysis")
_TYPES = dict.fromkeys(("time", "start", "end"), "datetime64[ns, UTC]") | dict.fromkeys(
    ("interval_min", "wind_speed_ms", "wind_direction_deg", "power_kw", "reading_kwh"), "float64"
)


def _empty_table(columns: str) -> Callable[[], pd.DataFrame]:
    return pd.DataFrame({name: pd.Series(dtype=_TYPES.get(name, object)) for name in columns.split()}).copy


@dataclass
class Export:
    """The content of one file. Tables that it does not hold are empty.

    `rows_in` equals the rows of all tables plus those in `set_aside`. A row of a wide file counts once per turbine.
    """

    scada: pd.DataFrame = field(default_factory=_empty_table("turbine time interval_min wind_speed_ms power_kw"))
    events: pd.DataFrame = field(
        default_factory=_empty_table("turbine start end status message code category kind contract_category logged_as")
    )
    faults: pd.DataFrame = field(default_factory=_empty_table("turbine start end component remark"))
    turbines: pd.DataFrame = field(default_factory=_empty_table("turbine"))
    mast: pd.DataFrame = field(default_factory=_empty_table("time interval_min wind_speed_ms"))
    warranted_curve: pd.DataFrame = field(default_factory=_empty_table("turbine wind_speed_ms power_kw"))
    rows_in: int = 0
    set_aside: dict[str, int] = field(default_factory=dict)
    """How many rows were not kept, by reason."""
    warnings: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    """What was recognised or guessed."""
    ignored_columns: list[str] = field(default_factory=list)
    guessed_columns: dict[str, str] = field(default_factory=dict)
    """Header and signal of each column that was recognised by its words, in a file of no known layout."""
    date_order: str | None = None
    """The order that was found for dates such as 01/02/2024."""
    named_after_file: list[str] = field(default_factory=list)
    """The turbines whose name is taken from the file's."""
    read_as: dict[str, str] = field(default_factory=dict)
    """The signal or role of each column that was read, by header."""
    clock: dict[str, str] = field(default_factory=dict)
    """The `timezone` and `stamps_mark` with which the stamps were read, in words."""
    stated_settings: dict[str, str] = field(default_factory=dict)
    """What a turbine table says of how the other files are to be read."""
    blanked_codes: Counter[float] = field(default_factory=Counter)
    """How many cells were emptied, by the number that they held as a mark for no value."""
    repeated_hour_min: float = 0
    """If all rows lie in the hour that comes twice in autumn, and were taken as its first pass: that hour's length."""
    meter: pd.DataFrame = field(default_factory=_empty_table("time interval_min reading_kwh"))
    """A revenue meter's readings as they are written: energies, or a running count."""
    reanalysis: pd.DataFrame = field(default_factory=_empty_table("time interval_min wind_speed_ms wind_direction_deg"))

    def count_set_aside(self, reason: str, rows: int) -> None:
        if rows:
            self.set_aside[reason] = self.set_aside.get(reason, 0) + int(rows)


def combine(parts: list[Export]) -> Export:
    """The sheets of a workbook or the members of an archive as one export."""
    whole = Export(
        rows_in=sum(part.rows_in for part in parts),
        set_aside=dict(sum((Counter(part.set_aside) for part in parts), Counter())),
        blanked_codes=sum((part.blanked_codes for part in parts), Counter()),
        repeated_hour_min=min((part.repeated_hour_min for part in parts if part.rows_in), default=0),
    )
    for name in ("warnings", "notes", "ignored_columns", "named_after_file"):
        setattr(whole, name, list(dict.fromkeys(item for part in parts for item in getattr(part, name))))
    for name in ("guessed_columns", "read_as", "clock", "stated_settings"):
        setattr(whole, name, {key: value for part in parts for key, value in getattr(part, name).items()})
    orders = {part.date_order for part in parts} - {None}
    whole.date_order = orders.pop() if len(orders) == 1 else None
    for name in TABLES:
        if tables := [table for part in parts if len(table := getattr(part, name))]:
            setattr(whole, name, pd.concat(tables, ignore_index=True))
    return whole
