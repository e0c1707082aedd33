"""Files of an hour or less in local time. In autumn two of them have the same stamps, and the second is winter time."""

import re
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

import pandas as pd

from windpipe.engine.store.files import digest_json
from windpipe.scada.reading import Export


class RepeatedHour(NamedTuple):
    """What is noted of a file whose rows all lie in the hour that comes twice."""

    place: str
    """Digest of its turbines, signals and hour."""
    values: str
    is_second_pass: bool

    @classmethod
    def of(
        cls, export: Export, last: "RepeatedHour | None", is_rolling: bool, is_second: bool
    ) -> "RepeatedHour | None":
        """`last` is that of the file's last version: an export that is overwritten hourly has each pass in turn."""
        rows = export.scada if len(export.scada) else export.mast
        if not export.repeated_hour_min or rows.empty:
            return None
        first = rows["time"].min()
        start = first if rows["time"].nunique() == 1 else first.floor("h")
        place = digest_json([sorted(set(rows.get("turbine", ()))), list(rows.columns), start])
        values = digest_json(rows.to_numpy().tolist())
        if last and last.place == place:
            is_second |= last.is_second_pass or (is_rolling and last.values != values)
        return cls(place, values, is_second)


def second_passes(files: Mapping[str, RepeatedHour]) -> set[str]:
    """Of files that give other values for one hour, those whose values are not the first file's."""
    by_place = defaultdict(list)
    for name in sorted(files, key=_order_of_writing):
        by_place[files[name].place].append(name)
    return {name for first, *later in by_place.values() for name in later if files[name].values != files[first].values}


def _order_of_writing(name: str) -> list[tuple[float, str]]:
    """`02.csv` comes before `02 (1).csv`, `9.csv` before `10.csv`, and `02+0200.csv` before `02+0100.csv`."""
    parts = re.findall(r"(\+?)(\d+)|(\D)", name.rpartition(".")[0])
    return [(-int(digits) if sign else int(digits or 0), text) for sign, digits, text in parts]


def in_winter_time(export: Export) -> Export:
    later = pd.Timedelta(minutes=export.repeated_hour_min)
    scada, mast = (rows.assign(time=rows["time"] + later) for rows in (export.scada, export.mast))
    return replace(export, scada=scada, mast=mast)
