"""What the inbox as a whole says: the farm's turbines and months, and each stage's inputs from outside the graph."""

import shlex
from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from windpipe.engine.store.files import Store, digest_json
from windpipe.errors import DamagedFile
from windpipe.inbox.catalogue import (
    FROM_THE_FUTURE,
    InboxFile,
    Piece,
    digest_rows,
    read_piece,
    without_empty_columns,
)
from windpipe.inbox.stray_rows import Stretch, as_time, last_believable_s
from windpipe.phrases import counted, listed
from windpipe.scada.contracts.suites import with_farm_columns
from windpipe.scada.logs_in_time import with_ends
from windpipe.scada.status import match_turbine
from windpipe.settings import Settings
from windpipe.settings.alerts import WHOLE_FARM
from windpipe.settings.turbine import Turbine, TurbineFacts
from windpipe.site.outside_wind import one_series

_TIME = "datetime64[ns, UTC]"
_COLUMNS: dict[str, dict[str, Any]] = {
    "events": {"turbine": object, "start": _TIME, "end": _TIME, "status": object, "message": object},
    "faults": {"turbine": object, "start": _TIME, "end": _TIME, "component": object, "remark": object},
    "turbines": {"turbine": object},
    "mast": {"time": _TIME, "wind_speed_ms": float},
    "meter": {"time": _TIME, "interval_min": float, "reading_kwh": float},
    "reanalysis": {"time": _TIME, "interval_min": float, "wind_speed_ms": float, "wind_direction_deg": float},
    "warranted_curve": {"turbine": object, "wind_speed_ms": float, "power_kw": float},
}


@dataclass
class InboxInputs:
    """The inputs from outside the graph for one turbine, or for the farm. Small enough to send to a worker."""

    store: Store
    pieces: dict[str, list[tuple[str, str, Piece]]]
    """By month: file name, stored path and piece."""
    tables: dict[str, pd.DataFrame]
    contracts: dict[str, str]
    last_times: dict[str, str]
    turbine: str = ""

    def value(self, name: str, month: str) -> Any:
        start = pd.Timestamp(month, tz="UTC")
        end = start + pd.offsets.MonthBegin()
        match name:
            case "exports":
                return [(file, self._rows(path, piece)) for file, path, piece in self.pieces.get(month, [])]
            case "contracts":
                return self.contracts
            case "farm_last_time":
                return pd.Timestamp(self.last_times[month])
            case "month_is_open":
                return month == max(self.last_times)
            case "events":
                events = self.tables[name]
                overlaps = (events["start"] < end) & (events["end"].fillna(events["start"]) >= start)
                return events[overlaps].reset_index(drop=True)
            case "mast":
                mast = self.tables[name]
                return mast[(mast["time"] >= start) & (mast["time"] < end)].reset_index(drop=True)
            case "outside_wind":
                # The month's last rows lie between its last stamp and the next month's first.
                wind, margin = self.tables[name], pd.Timedelta(hours=1)
                first, stop = wind["time"].searchsorted([start - margin, end + margin])
                return wind.iloc[first:stop].reset_index(drop=True)
            case "all_outside_wind":
                return self.tables["outside_wind"]
            case "meter":
                # An interval that ends in this month may begin two stamps before it.
                first, stop = self.tables[name]["time"].searchsorted([start, end + pd.Timedelta(1)])
                return self.tables[name].iloc[max(first - 2, 0) : stop].reset_index(drop=True)
        return self.tables[name]

    def digest(self, name: str, month: str) -> str:
        match name:
            case "exports":
                return digest_json([(file, piece.digest) for file, _, piece in self.pieces.get(month, [])])
            case "contracts":
                return self._contracts_digest
            case "farm_last_time":
                return self.last_times[month]
            case "month_is_open":
                return str(self.value(name, month))
        rows = self.value(name, month) if len(self.tables[name.removeprefix("all_")]) else ()
        return digest_rows(rows) if len(rows) else ""

    def _rows(self, path: str, piece: Piece) -> pd.DataFrame:
        rows = read_piece(self.store, path, piece)
        if not (is_believed := rows["time"] <= pd.Timestamp(piece.last_time)).all():
            rows = without_empty_columns(rows[is_believed])
        return rows.assign(turbine=self.turbine)

    @cached_property
    def _contracts_digest(self) -> str:
        return digest_json(self.contracts)


class Sources:
    def __init__(
        self, store: Store, settings: Settings, catalogue: dict[str, InboxFile], contracts: dict[str, str]
    ) -> None:
        self.store = store
        self.settings = settings
        self.catalogue = catalogue
        self._contracts = contracts
        self.aliases = {alias: name for name, entry in settings.turbines.items() for alias in entry.aliases}
        """The turbine that each other name in the exports stands for."""
        self._names = sorted({turbine for source in catalogue.values() for turbine in source.pieces})
        self.unmatched: dict[str, list[str]] = {}
        """By side table, once it is loaded: names that fit no turbine with data."""
        self._side_tables: dict[str, dict[str, pd.DataFrame]] = {}

    @cached_property
    def contracts(self) -> dict[str, str]:
        return with_farm_columns(self._contracts, self._column_names)

    def _column_names(self) -> Iterator[str]:
        paths = (
            file[0] for source in self.catalogue.values() for name, file in source.files.items() if "scada" in name
        )
        for path in paths:
            # A damaged copy is found and mended when its rows are read.
            with suppress(DamagedFile), self.store.open(path) as file, suppress(OSError, pa.ArrowException):
                yield from pq.read_schema(file).names

    def present_name(self, name: str) -> str:
        return self.aliases.get(name, name)

    @cached_property
    def stretches(self) -> dict[str, list[Stretch]]:
        """When each turbine has rows, in any file."""
        stretches: dict[str, list[Stretch]] = defaultdict(list)
        for source in self.catalogue.values():
            for name in source.accepted_turbines():
                stretches[self.present_name(name)] += source.stretches.get(name, [])
        return dict(stretches)

    @cached_property
    def last_believable_s(self) -> int | None:
        """If there are stray rows far ahead of the farm: the time after which rows are set aside."""
        # A file that was last readable under format 1 has no stretches, and would look like a gap.
        is_known = all(source.stretches or not source.pieces for source in self.catalogue.values())
        return last_believable_s(self.stretches) if is_known else None

    def stray_stretches(self, source: InboxFile, turbine: str) -> list[Stretch]:
        end_s = self.last_believable_s
        return [] if end_s is None else [each for each in source.stretches.get(turbine, []) if each.first_s > end_s]

    @cached_property
    def _pieces(self) -> dict[str, dict[str, list[tuple[str, str, Piece]]]]:
        pieces: dict[str, dict[str, list[tuple[str, str, Piece]]]] = defaultdict(dict)
        for file, source in self.catalogue.items():
            for name in source.accepted_turbines():
                for month, piece in self._believed_pieces(source, name):
                    own = pieces[self.present_name(name)].setdefault(month, [])
                    own.append((file, source.files[piece.file][0], piece))
        return dict(pieces)

    def _believed_pieces(self, source: InboxFile, turbine: str) -> Iterator[tuple[str, Piece]]:
        """A piece that has stray rows too is cut short."""
        if not (strays := self.stray_stretches(source, turbine)):
            yield from source.pieces[turbine].items()
        elif believed := source.stretches[turbine][: -len(strays)]:
            end = as_time(believed[-1].last_s).isoformat()
            for month, piece in source.pieces[turbine].items():
                if month <= end[:7]:
                    is_whole = piece.last_time[:19] <= end[:19]
                    yield month, piece if is_whole else piece._replace(digest=f"{piece.digest} {end}", last_time=end)

    @cached_property
    def turbines(self) -> dict[str, Turbine]:
        """Those with rows and a rating, sorted by name."""
        facts = {name: self.facts(name) for name in sorted(self._pieces)}
        return {
            name: Turbine(name=name, **known)
            for name, known in facts.items()
            if "rated_power_kw" in known and name != WHOLE_FARM
        }

    @cached_property
    def last_times(self) -> dict[str, str]:
        """The farm's last stamp in each month with data, in order."""
        last: dict[str, str] = {}
        for turbine in self.turbines:
            for month, pieces in self._pieces[turbine].items():
                last[month] = max(last.get(month, ""), *(piece.last_time for _, _, piece in pieces))
        return dict(sorted(last.items()))

    @property
    def newest_row(self) -> pd.Timestamp | None:
        """The farm's present."""
        return pd.Timestamp(max(self.last_times.values())) if self.last_times else None

    def newest_file_set_aside(self, turbine: str) -> str:
        """A file that cannot be used, wholly or in part, and may hold the turbine's newest data.

        What an unreadable file holds is unknown, so it counts until newer rows of the turbine have come.
        """
        newest = max(piece.last_time for _, _, piece in self._pieces[turbine][max(self._pieces[turbine])])
        for file, source in self._files_set_aside.items():
            is_the_latest = newest <= source.arrived_after
            if is_the_latest and (source.first_future_row or (source.error and not source.files)):
                return file
            for name in (name for name in source.pieces if self.present_name(name) == turbine):
                is_refused = source.error or source.unit_checks.get(name, (0, ""))[1]
                if is_refused and source.pieces[name][max(source.pieces[name])].last_time >= newest:
                    return file
                hold = source.holds.get(name)
                if hold and hold.hides_newest and source.pieces[name][max(source.pieces[name])].last_time >= newest:
                    return file
                if is_the_latest and self.stray_stretches(source, name):
                    return file
        return ""

    @cached_property
    def _files_set_aside(self) -> dict[str, InboxFile]:
        return {file: source for file, source in self.catalogue.items() if any(self._problems_of(file, source))}

    def months(self, turbine: str | None = None) -> list[str]:
        """The farm's months with data; for a turbine, from its first on, so that its silence shows."""
        first = min(self._pieces[turbine]) if turbine else ""
        return [month for month in self.last_times if month >= first]

    def facts(self, turbine: str) -> dict[str, Any]:
        """`turbines` in farm.yaml beats a turbine table, which beats `defaults`."""
        turbine, facts = self.present_name(turbine), _stated(self.settings.defaults)
        for row in self._side_table("turbines", turbine).to_dict("records"):
            facts |= {name: row[name] for name in TurbineFacts.model_fields if pd.notna(row.get(name))}
        return facts | _stated(self.settings.turbines.get(turbine, TurbineFacts()))

    def inbox_inputs(self, turbine: str | None = None) -> InboxInputs:
        tables = {name: self._side_table(name, turbine) for name in ("events", "faults", "warranted_curve")}
        if not len(tables["warranted_curve"]):
            tables["warranted_curve"] = self._side_table("warranted_curve", "")
        if turbine is not None:
            tables["warranted_curve"] = tables["warranted_curve"].drop(columns="turbine")
        tables["mast"] = self._side_table("mast", "")
        if turbine is None:
            tables["meter"] = self._side_table("meter", "")
            tables["outside_wind"] = self._outside_wind
        pieces = self._pieces.get(turbine or "", {})
        return InboxInputs(self.store, pieces, tables, self.contracts, self.last_times, turbine or "")

    @cached_property
    def _outside_wind(self) -> pd.DataFrame:
        return one_series(self._side_table("reanalysis", ""), self._side_table("mast", ""))

    def problems(self) -> list[str]:
        """What was set aside, each with its remedy."""
        problems = [problem for file, source in self.catalogue.items() for problem in self._problems_of(file, source)]
        return problems + [
            f"A turbine is named {name}, which alerts use for the farm, so it was left out. Rename it."
            if name == WHOLE_FARM
            else f"farm.yaml: turbine {name} has no rating, so it was left out. Set `defaults.rated_power_kw`."
            for name in sorted(self._pieces.keys() - self.turbines.keys())
        ]

    def _problems_of(self, file: str, source: InboxFile) -> Iterator[str]:
        if source.error:
            cause, newline, lines_to_paste = source.error.partition("\n")
            remedy = (
                "Its last readable version stays in use."
                if source.files
                else "If it is no export, take it out of the inbox."
            )
            yield f"{cause} {remedy}{newline}{lines_to_paste}"
        yield from (f"{file}, {turbine}: {cause}" for turbine, (_, cause) in source.unit_checks.items() if cause)
        command = f"`windpipe rows FARM {shlex.quote(file)} --take`"
        for reason in sorted({hold.reason for hold in source.holds.values()}):
            names = listed([name for name, hold in source.holds.items() if hold.reason == reason])
            yield (
                f"{file}: its latest version {reason} ({names}), so it is held back. The known values stay, and new "
                "ones are used where they are sound. Correct the export or farm.yaml, or if the version is right, "
                f"use {command}."
            )
        if source.lost:
            yield (
                f"{file}: its record in kept/ has lost {counted(len(source.lost), 'entry')} that the store could not "
                f"make good, so rows may be missing. Put kept/{file} back from a backup, or accept that with {command}."
            )
        if source.first_future_row:
            yield (
                f"{file}: set aside {counted(source.set_aside[FROM_THE_FUTURE], 'row')} dated in the future, from "
                f"{source.first_future_row[:10]} on. Correct the dates, or this machine's clock."
            )
        if strays := [each for name in source.accepted_turbines() for each in self.stray_stretches(source, name)]:
            yield (
                f"{file}: set aside {counted(sum(each.rows for each in strays), 'row')} dated from "
                f"{as_time(min(strays).first_s):%Y-%m-%d} on, far ahead of the rest of the farm. Correct the dates, or "
                "remove the file. If they are right, they are used as soon as more of the farm's data follows."
            )

    def _side_table(self, name: str, turbine: str | None) -> pd.DataFrame:
        """That turbine's rows of all files; with "", those that name none; with None, all."""
        if name not in self._side_tables:
            self._side_tables[name] = self._load_side_table(name)
        by_turbine = self._side_tables[name]
        if turbine is None and by_turbine:
            return pd.concat(by_turbine.values(), ignore_index=True)
        return by_turbine.get(turbine or "", _EMPTY_TABLES[name])

    def _load_side_table(self, name: str) -> dict[str, pd.DataFrame]:
        parts = [source.table(self.store, name) for source in self.catalogue.values() if name in source.files]
        if not parts:
            return {}
        if name in ("mast", "meter", "reanalysis"):
            return {"": pd.concat(parts).groupby("time", as_index=False).last()}
        for part in parts:
            stated = part["turbine"] if "turbine" in part else pd.Series("", part.index)
            matches = {text: self._turbine_meant(text) for text in stated.unique()}
            if name == "warranted_curve":
                matches[""] = ""
            part["turbine"] = stated.map(matches)
            for text in sorted(text for text, match in matches.items() if match is None):
                self.unmatched.setdefault(name, []).append(text)
        if name == "warranted_curve":
            return {str(turbine): rows for part in parts for turbine, rows in part.groupby("turbine")}
        joined = pd.concat(parts).drop_duplicates(keep="last")
        by_turbine = {str(turbine): rows.reset_index(drop=True) for turbine, rows in joined.groupby("turbine")}
        # A state or an alarm may end in the next file.
        return {turbine: with_ends(rows) for turbine, rows in by_turbine.items()} if name == "events" else by_turbine

    def _turbine_meant(self, text: str) -> str | None:
        """A log may use the name of before or after a renaming, whichever the exports use."""
        turbines = sorted(set(map(self.present_name, self._names)))
        if self.present_name(text) in turbines:
            return self.present_name(text)
        match = match_turbine(text, turbines) or match_turbine(text, self._names)
        return match and self.present_name(match)


def _stated(facts: TurbineFacts) -> dict[str, Any]:
    return facts.model_dump(exclude_unset=True, exclude_none=True, exclude={"aliases"})


_EMPTY_TABLES = {
    name: pd.DataFrame({column: pd.Series(dtype=kind) for column, kind in columns.items()})
    for name, columns in _COLUMNS.items()
}
