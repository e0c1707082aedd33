"""Reading the work list out of the `alerts` table: its items in order, their parts, and how sure each one is."""

from collections.abc import Iterable, Mapping
from typing import Any

import pandas as pd

from windpipe.schema.tables.alerts import ALERTS

PRIORITIES = ("act", "check", "note")
"""The most urgent comes first."""

_OWN_WIND = "its power for its own wind"
_CONTROLLER = "its pitch and rotor speed"
WITNESS_OF_SIGN = {
    "anemometer": _OWN_WIND,
    "fisher": _OWN_WIND,
    "index": _OWN_WIND,
    "paad": _OWN_WIND,
    "warranted_curve": _OWN_WIND,
    "neighbours": "its neighbours' power",
    "vane": "its power by vane angle",
    "direction": "its direction against its sisters'",
    "pitch": _CONTROLLER,
    "rotor": _CONTROLLER,
    "power": "its power signal",
    "temperature": "its temperatures",
    "vibration": "its vibration",
    "log": "the controller's log",
    "outside_wind": "the wind of a weather model or a mast",
    "meter": "the revenue meter",
    "data": "the exported data",
}
"""Signs that rest on the same measurement are one witness, since whatever fools one of them fools all."""

_SUMMED = ["lost_energy_mwh", "lost_energy_low_mwh", "lost_energy_high_mwh", "value"]


def witnesses(signs: Iterable[str]) -> list[str]:
    """The independent witnesses behind those signs, in words."""
    return list(dict.fromkeys(WITNESS_OF_SIGN[sign] for sign in signs if sign))


def with_all_columns(alerts: pd.DataFrame) -> pd.DataFrame:
    """A table that an earlier release stored has no priorities until the next run, so each of its alerts is `check`."""
    blanks = {"object": "", "bool": False}
    absent = {name: blanks.get(dtype, float("nan")) for name, dtype in ALERTS.dtypes.items() if name not in alerts}
    alerts = alerts.assign(**absent)
    return alerts.assign(priority=alerts["priority"].fillna("").replace("", "check"))


def problems(alerts: pd.DataFrame) -> pd.DataFrame:
    """The top alerts, open or closed. The lost energy and value of each one's parts are added to its own.

    Two columns are added: `parts`, their number, and `turbines`, the names of all that the problem touches.
    """
    alerts = with_all_columns(alerts)
    is_top = alerts["part_of"] == ""
    by_top = alerts.groupby(alerts["part_of"].mask(is_top, alerts["id"]), sort=False)
    added = by_top[_SUMMED].sum(min_count=1).assign(parts=by_top.size() - 1, turbines=by_top["turbine"].unique())
    tops = alerts[is_top].drop(columns=_SUMMED).join(added, on="id")
    return tops.assign(turbines=[sorted(names) for names in tops["turbines"]])


def work_list(alerts: pd.DataFrame) -> pd.DataFrame:
    """The open `problems` that are not notes, most urgent first."""
    tops = problems(alerts)
    listed = tops[tops["end"].isna() & (tops["priority"] != "note")]
    return listed.sort_values(["rank", "acknowledged"], kind="stable", ignore_index=True)


def how_sure(alert: Mapping[str, Any]) -> str:
    """A sentence on the `certainty` of a row of the `alerts` table."""
    *others, last = witnesses(alert["signs"].split(",")) or [""]
    named = f"{', '.join(others)} and {last}" if others else last
    if not named:
        return ""
    return {
        "certain": f"Certain: it shows plainly in {named}.",
        "confirmed": f"Confirmed by {named}.",
        "unconfirmed": f"Not confirmed: it shows only in {named}.",
        "doubtful": f"Probably no fault, though it shows in {named}.",
    }[alert["certainty"]]
