"""A small simulated farm whose rows the tests alter, and the alerts that follow."""

from functools import cache

import pandas as pd

from windpipe.alerts import AlertSettings, find_alerts
from windpipe.scada.cleaning import clean_scada
from windpipe.settings.turbine import Turbine
from windpipe.simulation import RATED_POWER_KW, simulate_turbine

SIGNALS = ["wind_speed_ms", "power_kw", "pitch_deg", "ambient_temp_c", "wind_direction_deg"]
TURBINE = Turbine(rated_power_kw=RATED_POWER_KW)


def at(text):
    return pd.Timestamp(text, tz="UTC")


@cache
def _cleaned(name, days, faults, interval_min):
    rows = simulate_turbine(name, "2022-05-01", days, seed=1, faults=faults, interval_min=interval_min)
    return clean_scada(rows[["turbine", "time", "interval_min", *SIGNALS]], TURBINE)


def farm(*faults, turbines=3, days=92, interval_min=10):
    """Clean rows from May 2022 on, to the end of July by default."""
    names = [f"T0{number}" for number in range(1, turbines + 1)]
    parts = [_cleaned(name, days, tuple(f for f in faults if f.turbine == name), interval_min) for name in names]
    return pd.concat(parts, ignore_index=True)


def during(rows, turbine, start, end="2100"):
    return rows["turbine"].isin([turbine] if turbine else rows["turbine"]) & rows["time"].between(
        at(start), at(end), "left"
    )


def scaled(rows, turbine, factor, start, end="2100"):
    """With the power below rated multiplied by `factor`, on all turbines if `turbine` is None."""
    hit = during(rows, turbine, start, end) & rows["power_kw"].between(0, 0.9 * RATED_POWER_KW)
    return rows.assign(power_kw=rows["power_kw"].mask(hit, rows["power_kw"] * factor))


def steady(wind_ms=8.0, turbines=("A", "B"), interval_min=10):
    """1,200 kW from 28 January to 9 February, so that every figure can be worked out by hand."""
    time = pd.date_range("2022-01-28", "2022-02-10", freq=f"{interval_min}min", tz="UTC", inclusive="left")
    columns = {"interval_min": interval_min, "wind_speed_ms": wind_ms, "power_kw": 1200.0, "excluded": "", "status": ""}
    return pd.concat([pd.DataFrame({"turbine": name, "time": time, **columns}) for name in turbines], ignore_index=True)


def changed(rows, turbine, start, end, **values):
    rows, chosen = rows.copy(), during(rows, turbine, start, end)
    for name, value in values.items():
        rows.loc[chosen, name] = value
    return rows


def stopped(rows, start, end, turbine="A", **values):
    return changed(rows, turbine, start, end, **{"power_kw": -3.0, "excluded": "not_producing"} | values)


def alerts_of(rows, tables=None, **settings):
    return find_alerts(rows, RATED_POWER_KW, AlertSettings(**settings), **(tables or {}))


def only(alerts):
    assert len(alerts) == 1, alerts[["turbine", "kind", "cause", "start", "end"]]
    return alerts.iloc[0]


def hours_apart(first, second):
    return abs(first - at(second)) / pd.Timedelta(hours=1)
