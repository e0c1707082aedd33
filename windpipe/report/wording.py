"""Numbers, times and alerts in words, the same in the report and on the terminal."""

import unicodedata
from collections.abc import Mapping
from typing import Any

import pandas as pd

from windpipe.schema.signals import signal_in_words

NEGLIGIBLE_MWH = 0.05

AlertRow = Mapping[str, Any]
"""A row of the `alerts` table. `work_list.py` lists the keys that the report adds."""

_KINDS = {
    "underperformance": "Underperforming",
    "stop": "Stopped in usable wind",
    "curtailment": "Curtailed",
    "sensor": "Sensor fault",
    "no_data": "No data",
    "component": "Abnormal component",
    "warning": "Warning in the log",
    "meter": "Revenue meter",
}
_CAUSES_THAT_ADD_NOTHING = ("", "unknown", "logged", "communication", "power_limit")
_CAUSES_OF_UNDERPERFORMANCE = {
    "pitch": "consistent with a pitch fault",
    "icing": "consistent with icing",
    "yaw_misalignment": "consistent with yaw misalignment",
    "yaw_or_anemometer": "yaw misalignment or the anemometer",
    "power_limit": "consistent with a derating",
    "poor_curve": "a poor power curve, or its anemometer",
    "light_wind": "in light wind",
    "sector": "in one wind sector",
    "time_of_day": "at one time of day",
}
_TITLES_BY_CAUSE = {
    "repeated_stops": "Stops repeatedly",
    "electrical_loss": "The loss up to the revenue meter has changed",
    "late_start": "Starts too late",
    "ordered": "Stopped on order",
    "rating": "Rated power may be set too high",
}


def stamp(time: pd.Timestamp | None) -> str:
    return "never" if time is None else f"{time:%Y-%m-%d %H:%M}"


def duration(span: pd.Timedelta) -> str:
    hours = span / pd.Timedelta(hours=1)
    if hours < 1:
        return f"{60 * hours:.0f} min"
    return f"{hours:.0f} h" if hours < 48 else f"{hours / 24:,.0f} days"


def energy(mwh: float) -> str:
    """Without the unit, and with no more digits than an estimate deserves."""
    return f"{mwh:.1f}" if NEGLIGIBLE_MWH <= abs(mwh) < 9.95 else f"{mwh:z,.0f}"


def money(value: float, currency: str) -> str:
    """Empty where no price is set."""
    return "" if pd.isna(value) else f"{value:z,.0f} {currency}"


def kind_title(kind: str) -> str:
    return _KINDS.get(kind, signal_in_words(kind).capitalize())


def alert_title(alert: AlertRow) -> str:
    title, cause = kind_title(alert["kind"]), alert["cause"]
    if alert["kind"] == "warning":
        return f"{title}: “{alert['signal']}”"
    if alert["kind"] == "underperformance" and cause in _CAUSES_OF_UNDERPERFORMANCE:
        has_angle = cause == "yaw_misalignment" and pd.notna(alert["yaw_angle_deg"])
        angle = f" of about {alert['yaw_angle_deg']:.0f}°" if has_angle else ""
        return f"{title}: {_CAUSES_OF_UNDERPERFORMANCE[cause]}{angle}"
    if cause in _CAUSES_THAT_ADD_NOTHING:
        return f"{title}, cause unknown" if alert["kind"] == "underperformance" else title
    if cause == "blank_signal":
        return f"No {signal_in_words(alert['signal'])} signal"
    return _TITLES_BY_CAUSE.get(cause, f"{title}: {signal_in_words(cause)}")


def alert_onset(alert: AlertRow, zone: str = "") -> str:
    """A change in performance is dated to within days."""
    if alert["standing"]:
        return f"{alert['start']:%Y-%m-%d} or earlier"
    is_estimate = has_learned_reference(alert) and alert["kind"] != "component"
    return f"about {alert['start']:%Y-%m-%d}" if is_estimate else stamp(alert["start"]) + zone


def alert_cost(alert: AlertRow) -> tuple[str, str]:
    """The lost energy and its 90 % interval; each empty where it cannot be stated."""
    if pd.isna(alert["lost_energy_mwh"]):
        return "", ""
    low, high = alert["lost_energy_low_mwh"], alert["lost_energy_high_mwh"]
    has_interval = pd.notna(low) and energy(low) != energy(high)
    return f"{energy(alert['lost_energy_mwh'])} MWh", f"{energy(low)} to {energy(high)}" if has_interval else ""


def has_learned_reference(alert: AlertRow) -> bool:
    """Whether it is a departure from learned behaviour, which a repair closes and which can be accepted as normal."""
    return alert["kind"] in ("underperformance", "component", "meter") or alert["cause"] in ("anemometer", "northing")


def one_line(text: str) -> str:
    """One line with no control or direction-changing characters, which a terminal would obey."""
    return "".join(" " if unicodedata.category(char) in ("Cc", "Cf", "Zl", "Zp") else char for char in text)
