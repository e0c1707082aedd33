"""The `alerts` table: ids, and the months' alerts joined into one list."""

import hashlib
from collections.abc import Collection, Iterable
from dataclasses import asdict

import numpy as np
import pandas as pd

from windpipe.alerts.alert import Alert
from windpipe.alerts.kinds.registry import KINDS
from windpipe.glossary.tables.alerts import ALERTS

# No I, L, O or U, which are misread.
_CODE_DIGITS = "0123456789ABCDEFGHJKMNPQRSTVWXYZ"
_STEM_LENGTH = len("U-150312-7K2F")
_SHIFTED_BY_DAYS = 3
_TIMES = ("start", "raised", "end")
_NUMBERS = [name for name in ALERTS.columns if name.endswith(("_mwh", "_pct", "_deg"))]


def alerts_table(earlier: pd.DataFrame | None, news: Iterable[Alert], acknowledged: Collection[str]) -> pd.DataFrame:
    """The `earlier` table with those alerts added or brought up to date, in the order in which they were raised."""
    records = [] if earlier is None else earlier.to_dict("records")
    for alert in news:
        times = {name: pd.Timestamp(getattr(alert, name), tz="UTC") for name in _TIMES}
        records.append(asdict(alert) | times | {"id": _stem(alert)})
    table = pd.DataFrame(records, columns=list(ALERTS.columns)).astype(dict.fromkeys(_NUMBERS, float))
    for name in _TIMES:
        table[name] = pd.to_datetime(table[name], utc=True).dt.as_unit("ns")
    table[_NUMBERS] = table[_NUMBERS].round(3)
    table["id"] = [name[:_STEM_LENGTH] for name in table["id"]]
    table = table.drop_duplicates(["id", "turbine", "start"], keep="last")
    table = table.sort_values(["raised", "turbine", "id", "start"], ignore_index=True)
    repeats = table.groupby("id").cumcount()
    ids = [f"{stem}-{count + 1}" if count else stem for stem, count in zip(table["id"], repeats, strict=True)]
    marked = {alert_meant(name, ids) or "" for name in acknowledged}
    return table.assign(id=pd.Series(ids, dtype=object), acknowledged=np.isin(ids, list(marked)))


def _stem(alert: Alert) -> str:
    digest = hashlib.sha256(f"{alert.turbine}\n{alert.subject}".encode()).digest()
    code = "".join(_CODE_DIGITS[byte % len(_CODE_DIGITS)] for byte in digest[:4])
    kind = KINDS.get(alert.raised_as or alert.kind)
    return f"{kind.letter if kind else 'U'}-{pd.Timestamp(alert.start):%y%m%d}-{code}"


def alert_meant(given: str, ids: list[str]) -> str | None:
    """An id that is gone stands for the nearest alert of its kind and turbine, as corrected data may move an onset."""
    if given in ids:
        return given
    kind, day, code = given.split("-")[:3]
    alike = [name for name in ids if name.split("-")[0:3:2] == [kind, code]]
    days_apart = {name: abs((_day(name.split("-")[1]) - _day(day)).days) for name in alike}
    return min(
        (name for name in alike if days_apart[name] <= _SHIFTED_BY_DAYS), key=days_apart.__getitem__, default=None
    )


def _day(digits: str) -> pd.Timestamp:
    return pd.to_datetime(digits, format="%y%m%d")
