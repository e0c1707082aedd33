"""The detectors' alerts of all months in one table, each with an id that stays."""

import hashlib
from collections.abc import Callable, Iterable
from typing import Any

import pandas as pd

from windpipe.alerts.alert import Alert, Assessment, Wording
from windpipe.settings.alerts import WHOLE_FARM, is_alert_id

# No I, L, O or U, which are misread.
_CODE_DIGITS = "0123456789ABCDEFGHJKMNPQRSTVWXYZ"
_STEM_LENGTH = len("U-150312-7K2F")
_ONSET_MOVES_DAYS = range(-3, 4)
"""How far corrected data may move the onset of an alert that rows show plainly."""
_ESTIMATED_ONSET_MOVES_DAYS = range(-120, 15)
"""The onset of a loss of performance is an estimate, which better data or a better method can move by weeks."""
_TIMES = ["start", "raised", "end"]


def detected_alerts(
    earlier: pd.DataFrame | None, news: Iterable[Alert], yearly_cost_mwh: Callable[[Alert], float]
) -> pd.DataFrame:
    """The `earlier` table with those alerts added or brought up to date, in the order in which they were raised."""
    records = [] if earlier is None else earlier.to_dict("records")
    records += [_record(alert, yearly_cost_mwh(alert)) for alert in news]
    table = pd.DataFrame(records) if records else _no_alerts()
    for name in _TIMES:
        table[name] = pd.to_datetime(table[name], utc=True).dt.as_unit("ns")
    table["id"] = [name[:_STEM_LENGTH] for name in table["id"]]
    table = table.drop_duplicates(["id", "turbine", "start"], keep="last")
    table = table.sort_values(["raised", "turbine", "id", "start"], ignore_index=True)
    repeats = table.groupby("id").cumcount()
    ids = [f"{stem}-{count + 1}" if count else stem for stem, count in zip(table["id"], repeats, strict=True)]
    return table.assign(id=pd.Series(ids, dtype=object))


def assessment_of(row: Any) -> Assessment:
    """From a row of `detected_alerts`, as `itertuples` gives it."""
    stored = Assessment._make(getattr(row, name) for name in Assessment._fields)
    return stored._replace(signs=tuple(filter(None, row.signs.split(","))))


def alert_meant(given: str, ids: list[str]) -> str | None:
    """An id that is gone stands for the nearest alert of its kind and turbine, as corrected data may move an onset."""
    if given in ids:
        return given
    if not is_alert_id(given):
        return None
    letter, day, code = given.split("-")[:3]
    moves = {}
    for name in ids:
        other_letter, other_day, other_code = name.split("-")[:3]
        # A turbine's stop may since have become part of the whole farm's.
        if other_code == code or (letter == other_letter == "S" and other_code == _code(WHOLE_FARM, WHOLE_FARM)):
            days = (_day(other_day) - _day(day)).days
            is_estimated = "U" in (letter, other_letter)
            if (
                days in _ESTIMATED_ONSET_MOVES_DAYS
                if is_estimated
                else days in _ONSET_MOVES_DAYS and letter == other_letter
            ):
                moves[name] = (other_code != code, abs(days))
    return min(moves, key=moves.__getitem__, default=None)


def _record(alert: Alert, mwh_per_year: float) -> dict[str, Any]:
    words = alert.wording._asdict()
    cost, assessment = words.pop("cost"), words.pop("assessment")
    # A short fault can be over before its rows are final. It then ends when it is raised.
    end = None if alert.end is None else max(alert.end, alert.raised)
    return {
        "id": f"{alert.letter}-{pd.Timestamp(alert.start):%y%m%d}-{_code(alert.turbine, alert.subject)}",
        **{name: getattr(alert, name) for name in ("turbine", "kind", "note", "loss_pct", "yaw_angle_deg")},
        **{name: pd.Timestamp(ns, tz="UTC") for name, ns in zip(_TIMES, (alert.start, alert.raised, end), strict=True)},
        **words,
        **assessment._asdict(),
        "signs": ",".join(assessment.signs),
        "lost_energy_mwh": float(cost.mwh),
        "lost_energy_low_mwh": float(cost.low_mwh),
        "lost_energy_high_mwh": float(cost.high_mwh),
        "basis": cost.basis,
        "mwh_per_year": float(mwh_per_year),
    }


def _no_alerts() -> pd.DataFrame:
    """No rows, with the columns and types that rows would have."""
    return pd.DataFrame([_record(Alert("", "", "", "", 0, 0, 0, Wording("", "", "", "")), 0)]).iloc[:0].copy()


def _code(turbine: str, subject: str) -> str:
    digest = hashlib.sha256(f"{turbine}\n{subject}".encode()).digest()
    return "".join(_CODE_DIGITS[byte % len(_CODE_DIGITS)] for byte in digest[:4])


def _day(digits: str) -> pd.Timestamp:
    return pd.to_datetime(digits, format="%y%m%d")
