"""The rows in use of one export, worked out entry by entry from its record."""

from collections import defaultdict
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from windpipe.engine.store.formats import decode_model
from windpipe.inbox.record.entries import ALL_ROWS, TAKE, Entry, Record, SeriesKey, repeated_periods
from windpipe.inbox.record.other_settings import CONVERTIBLE_SETTINGS, changed_settings, converted, entries_to_convert
from windpipe.inbox.record.series import Series
from windpipe.inbox.record.stamps import Digests, at, stamps_of, within, without
from windpipe.inbox.record.state import restore_state
from windpipe.phrases import counted, listed


@dataclass
class RowsInUse:
    series: defaultdict[SeriesKey, Series] = field(default_factory=lambda: defaultdict(Series))
    lists: dict[str, pd.DataFrame] = field(default_factory=dict)
    last: Entry | None = None
    """The last version, without its rows."""
    last_digests: dict[SeriesKey, Digests] = field(default_factory=dict)
    """Its rows as they were read."""

    def is_news(self, version: Entry) -> bool:
        """Note where the version repeats the last one, and return whether it differs from it in any way."""
        digests = {key: Digests.of(rows) for key, rows in version.series.items()}
        shared = sorted(digests.keys() & self.last_digests.keys())
        version.repeated = {key: repeated_periods(digests[key], self.last_digests[key]) for key in shared}
        is_same = (
            self.last is not None
            and (version.label, version.settings) == (self.last.label, self.last.settings)
            and digests.keys() == self.last_digests.keys()
            and not any(len(digests[key].differences(self.last_digests[key])) for key in shared)
            and version.lists.keys() == self.lists.keys()
            and all(rows.reset_index(drop=True).equals(self.lists[name]) for name, rows in version.lists.items())
        )
        self.last_digests = digests
        return not is_same

    def apply(self, version: Entry, *, is_taken: bool = False) -> list[str]:
        """Take in a version, and return what the user should know of it. Each text completes "its new version ..."."""
        is_read_again = self.last is not None and version.label == self.last.label
        # The earlier versions follow some settings. What other settings or a newer reader do to known values is meant.
        changed = changed_settings(self.last.settings, version.settings) if self.last else set()
        is_read_otherwise = bool(changed - CONVERTIBLE_SETTINGS) or (is_read_again and not changed)
        notes = defaultdict(list)
        for key in sorted({*self.series, *version.series}):
            series = self.series[key]
            if self.last and is_read_again:
                series.undo(self.last.number)
            if (rows := version.series.get(key)) is None:
                series.hold = None
                continue
            periods = version.repeated.get(key)
            # That does not lift a hold by the way, or spare a file's first version its checks.
            is_meant = is_taken or (is_read_otherwise and not series.hold and bool(series.changes))
            repeats_last = bool(periods and periods[0][0] == stamps_of(rows)[0])
            if note := series.apply(rows, version.number, is_taken=is_meant, repeats_last=repeats_last):
                notes[note].append(key[1] or key[0])
        self._follow_renamed_turbines(version)
        self.lists, self.last = version.lists, Entry(version.label, settings=version.settings, number=version.number)
        texts = [f"{note} ({listed(names)})" for note, names in notes.items()]
        changes = (change for series in self.series.values() for change in series.changes[-1:])
        if corrected := sum(len(change.displaced) for change in changes if change.number == version.number):
            texts.append(f"corrects or removes {counted(corrected, 'row')}")
        return [] if is_read_again else texts

    def fill_in(self, entry: Entry) -> None:
        """Add the entry's rows where there are none."""
        for key, rows in entry.series.items():
            self.series[key].fill_in(rows)
        self.lists = self.lists or entry.lists
        if entry.state:
            restore_state(self.series, decode_model(entry.state)["series"])

    def as_entry(self, settings: dict[str, Any]) -> Entry:
        """All the rows, to go on from. `settings` stand in if it is not known with which they were read."""
        for series in self.series.values():
            series.reach_back()
        rows = {key: series.rows for key, series in self.series.items() if len(series.rows)}
        return Entry(ALL_ROWS, rows, self.lists, self.last.settings if self.last else settings)

    def _follow_renamed_turbines(self, version: Entry) -> None:
        """A turbine that the version lacks gives up the rows that another name has gained, or they count twice."""
        lacking = [series for key, series in self.series.items() if key[0] == "scada" and key not in version.series]
        for successor in (self.series[key] for key in version.series if lacking and key[0] == "scada"):
            if not successor.changes or successor.changes[-1].number != version.number:
                continue
            gained = Digests.of(at(successor.rows, successor.changes[-1].stamps))
            for series in (each for each in lacking if len(gained.stamps) and each.last_stamp >= gained.stamps[0]):
                series.reach_back(gained.stamps[0])
                own = Digests.of(series.rows)
                shared = within(own.stamps, (gained.stamps[0], gained.stamps[-1]))
                same = own.at(shared)[own.at(shared) == gained.at(shared)]
                # Two turbines that stand still have the same rows too.
                if 2 * len(same) > len(shared) and len(np.unique(same)) > 2:
                    series.become(without(series.rows, shared), version.number)


def replay(record: Record) -> tuple[RowsInUse, list[int]]:
    """The rows in use, and the numbers of the entries that are lost."""
    manifests = record.manifests()
    taken = {number for manifest in manifests.values() for number in manifest["taken"]}
    readings = [manifest["settings"] for number, manifest in manifests.items() if record.labels[number] != TAKE]
    settings: dict[str, Any] = readings[-1] if readings else {}
    to_convert = entries_to_convert(record.entries(), settings) if any(each != settings for each in readings) else set()

    in_use, last_rows = RowsInUse(), {}
    for entry in record.entries():
        if entry.is_version:
            last_rows = entry.series
        if entry.number in to_convert:
            series = {key: converted(rows, entry.settings, settings) for key, rows in entry.series.items()}
            entry.series = {key: rows for key, rows in series.items() if len(rows)}
        if entry.is_version:
            in_use.apply(entry, is_taken=entry.number in taken)
        else:
            in_use.fill_in(entry)
    in_use.last_digests = {key: Digests.of(rows) for key, rows in last_rows.items()}
    return in_use, _lost_entries(record, manifests)


def _lost_entries(record: Record, manifests: dict[int, dict[str, Any]]) -> list[int]:
    """Those that are missing or damaged, unless the user has accepted that or the inbox still has that version."""
    accepted = {number for manifest in manifests.values() for number in manifest["taken"]}
    present_file = record.labels.get(record.last) if record.last in manifests else None
    lost = (number for number in record.numbers if number not in manifests and number not in accepted)
    return [number for number in lost if present_file is None or record.labels.get(number) != present_file]
