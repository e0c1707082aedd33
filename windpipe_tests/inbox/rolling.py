"""A rolling export of two simulated turbines, what can go wrong with it, and reading it into a farm."""

from functools import cache

import numpy as np
import pandas as pd

from windpipe.farm.build import build_all
from windpipe.farm.folder import Farm
from windpipe.inbox import scanning
from windpipe_tests.farms import drop, scada

START = pd.Timestamp("2022-01-25", tz="UTC")
DAY, HOUR = pd.Timedelta(days=1), pd.Timedelta(hours=1)


@cache
def _measured():
    rows = scada(START)[["turbine", "time", "wind_speed_ms", "power_kw", "ambient_temp_c"]].round(3)
    return rows.sort_values(["turbine", "time"], ignore_index=True)


def days(first, stop):
    """Both turbines' rows. Day 7 is the first of February."""
    rows = _measured()
    return rows[rows["time"].between(START + first * DAY, START + stop * DAY, "left")].copy()


def read(folder):
    """What the reading says."""
    said = []
    scanning.read_inbox(Farm.open(folder), said.append)
    return "\n".join(said)


def overwrite(folder, rows, name="window"):
    drop(folder, name, rows)
    return read(folder)


def problems(folder):
    return "\n".join(Farm.open(folder).sources.problems())


def stored(folder, table="scada"):
    farm = Farm.open(folder)
    build_all(farm, stages=["raw"])
    return farm.table(table)


def assert_holds(folder, *parts):
    expected = pd.concat(parts).sort_values(["turbine", "time"], ignore_index=True)
    pd.testing.assert_frame_equal(stored(folder)[expected.columns], expected, check_dtype=False)


def _changed(column, change):
    return lambda rows, hit: rows.assign(**{column: rows[column].mask(hit, change(rows[column]))})


def _noisy(values):
    return values * np.random.default_rng(len(values)).uniform(0.3, 1.7, len(values))


# Each takes a night's export and which of its rows are hit.
HELD_BACK = {
    "power is blank": _changed("power_kw", lambda values: np.nan),
    "power is zero": _changed("power_kw", lambda values: 0.0),
    "power is in MW": _changed("power_kw", lambda values: values / 1000),
    "power is in W": _changed("power_kw", lambda values: values * 1000),
    "power has the wrong sign": _changed("power_kw", lambda values: -values),
    "power is a tenth higher": _changed("power_kw", lambda values: values * 1.1),
    "wind is in km/h": _changed("wind_speed_ms", lambda values: values * 3.6),
    "the thermometer is in Fahrenheit": _changed("ambient_temp_c", lambda values: values * 1.8 + 32),
    "the thermometer is missing": lambda rows, hit: rows.drop(columns="ambient_temp_c"),
    "stamps are two hours late": _changed("time", lambda times: times + 2 * HOUR),
    "stamps are ten minutes early": _changed("time", lambda times: times - HOUR / 6),
    "stamps are a year early": _changed("time", lambda times: times - 365 * DAY),
    "stamps are a month late": _changed("time", lambda times: times + 31 * DAY),
    "rows are hourly": lambda rows, hit: rows[~hit | (rows["time"].dt.minute == 0)],
}
LET_THROUGH = {
    "power is garbled": _changed("power_kw", _noisy),
    "power is frozen": _changed("power_kw", lambda values: 321.0),
    "wind is rounded": _changed("wind_speed_ms", lambda values: values.round(1)),
    "wind and temperature are swapped": lambda rows, hit: rows.assign(
        wind_speed_ms=rows["wind_speed_ms"].mask(hit, rows["ambient_temp_c"].abs()),
        ambient_temp_c=rows["ambient_temp_c"].mask(hit, rows["wind_speed_ms"]),
    ),
    "the turbines are swapped": lambda rows, hit: rows.replace({"turbine": {"T01": "T02", "T02": "T01"}}),
    "a turbine is renamed": lambda rows, hit: rows.replace({"turbine": {"T01": "WTG 1"}}),
    "a turbine is missing": lambda rows, hit: rows[rows["turbine"] == "T02"],
    "a few rows are missing": lambda rows, hit: rows[~hit | (np.arange(len(rows)) % 37 > 0)],
    "a column is added": lambda rows, hit: rows.assign(gearbox_oil_temp_c=55.0),
    "rows are doubled": lambda rows, hit: pd.concat([rows, rows[hit].assign(power_kw=7.0)]),
    "a few rows have a wrong date": lambda rows, hit: pd.concat(
        [
            rows,
            rows.head(2).assign(time=lambda r: r["time"] - 400 * DAY),
            rows.tail(2).assign(time=lambda r: r["time"] + 40 * DAY),
        ]
    ),
    "it is cut short": lambda rows, hit: rows[rows["time"] < rows["time"].min() + 1.3 * DAY],
    "it is empty": lambda rows, hit: rows.head(0),
}
MISHAPS = HELD_BACK | LET_THROUGH


def with_mishap(rows, name, part="all"):
    """`part` is `all`, `one turbine`, `first half`, `second half` or `last day`."""
    first, last = rows["time"].min(), rows["time"].max()
    hit = {
        "all": rows["time"] >= first,
        "one turbine": rows["turbine"] == "T01",
        "first half": rows["time"] < first + (last - first) / 2,
        "second half": rows["time"] > first + (last - first) / 2,
        "last day": rows["time"] > last - DAY,
    }[part]
    return MISHAPS[name](rows, hit)
