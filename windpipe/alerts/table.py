"""The `alerts` table: ids, acknowledgements, and the months' alerts joined into one list."""

import hashlib
from collections.abc import Collection, Iterable
from typing import Any

import numpy as np
import pandas as pd

from windpipe.alerts.alert import Alert
from windpipe.schema.columns import NUMBER, TIME
from windpipe.schema.tables.alerts import ALERTS
from windpipe.settings.alerts import WHOLE_FARM

# No I, L, O or U, which are misread.
_CODE_DIGITS = "0123456789ABCDEFGHJKMNPQRSTVWXYZ"
_STEM_LENGTH = len("U-150312-7K2F")
_ONSET_MOVES_DAYS = range(-3, 4)
# That of a loss of performance is an estimate, which better data or a better method can move by weeks.
_ESTIMATED_ONSET_MOVES_DAYS = range(-120, 15)
_TIMES, _NUMBERS = ([name for name, dtype in ALERTS.dtypes.items() if dtype == kind] for kind in (TIME, NUMBER))


def alerts_table(
    earlier: pd.DataFrame | None,
    news: Iterable[Alert],
    acknowledged: Collection[str],
    data_until: int,
    price_per_mwh: float | None = None,
) -> pd.DataFrame:
    """The `earlier` table with those alerts added or brought up to date, in the order in which they were raised."""
    records = ([] if earlier is None else earlier.to_dict("records")) + list(map(_record, news))
    table = pd.DataFrame(records, columns=list(ALERTS.columns)).astype(dict.fromkeys(_NUMBERS, float))
    for name in _TIMES:
        table[name] = pd.to_datetime(table[name], utc=True).dt.as_unit("ns")
    days_open = (pd.Timestamp(data_until, tz="UTC") - table["start"]) / pd.Timedelta(days=1)
    table["lost_mwh_per_day"] = (table["lost_energy_mwh"] / days_open).where(table["end"].isna())
    table[_NUMBERS] = table[_NUMBERS].round(3)
    table[["value", "value_per_day"]] = (
        table[["lost_energy_mwh", "lost_mwh_per_day"]] * (price_per_mwh or np.nan)
    ).round(2)
    table["id"] = [name[:_STEM_LENGTH] for name in table["id"]]
    table = table.drop_duplicates(["id", "turbine", "start"], keep="last")
    table = table.sort_values(["raised", "turbine", "id", "start"], ignore_index=True)
    repeats = table.groupby("id").cumcount()
    ids = [f"{stem}-{count + 1}" if count else stem for stem, count in zip(table["id"], repeats, strict=True)]
    marked = {alert_meant(name, ids) or "" for name in acknowledged}
    return table.assign(id=pd.Series(ids, dtype=object), acknowledged=np.isin(ids, list(marked)))


def alert_meant(given: str, ids: list[str]) -> str | None:
    """An id that is gone stands for the nearest alert of its kind and turbine, as corrected data may move an onset."""
    if given in ids:
        return given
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


def _record(alert: Alert) -> dict[str, Any]:
    cost = alert.wording.cost
    return {
        **vars(alert),
        **alert.wording._asdict(),
        **{name: pd.Timestamp(getattr(alert, name), tz="UTC") for name in _TIMES},
        "id": f"{alert.letter}-{pd.Timestamp(alert.start):%y%m%d}-{_code(alert.turbine, alert.subject)}",
        "lost_energy_mwh": cost.mwh,
        "lost_energy_low_mwh": cost.low_mwh,
        "lost_energy_high_mwh": cost.high_mwh,
        "basis": cost.basis,
    }


def _code(turbine: str, subject: str) -> str:
    digest = hashlib.sha256(f"{turbine}\n{subject}".encode()).digest()
    return "".join(_CODE_DIGITS[byte % len(_CODE_DIGITS)] for byte in digest[:4])


def _day(digits: str) -> pd.Timestamp:
    return pd.to_datetime(digits, format="%y%m%d")
