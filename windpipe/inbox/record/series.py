"""The rows in use of one turbine, log or mast in one export, and what each new version does to them.

A version replaces the rows within the time that it covers, and leaves the others. Two things guard against a bad one.
If it would harm many known values, it is held back. If it was let through, and a later version goes back to the
earlier values, its changes are undone, also in the rows that the export's window has left behind since.
"""

from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from windpipe.inbox.record.changes import (
    CHANGES_REMEMBERED,
    Change,
    refuted_changes,
    unconfirmed_stamps,
    undone,
)
from windpipe.inbox.record.holding_back import (
    MANY_VALUES,
    Hold,
    harm,
    is_in_another_unit,
    peak_power_kw,
    shifted_stamps,
    still_applies,
)
from windpipe.inbox.record.stamps import (
    DAY_NS,
    NEVER,
    NO_ROWS,
    NO_STAMPS,
    Digests,
    at,
    in_time_order,
    main_period,
    stamps_of,
    within,
    without,
)
from windpipe.scada.rating import power_unit_problem
from windpipe.schema.signals import ESSENTIAL_SIGNALS

_DETACHED_DAYS = 2
"""Rows beyond a gap this long are not within the time that their version covers."""
_WRONG_YEAR_DAYS = 300
_FEW_DIFFER = 0.05
"""The share of rows that everyday corrections may change in a version that agrees with the known rows."""
_PEAKS_IN_KW = (20, 20_000)
"""A turbine's highest power lies in this range if it is in kW."""


@dataclass
class Series:
    rows: pd.DataFrame = field(default_factory=NO_ROWS.copy)
    """The latest rows. A night's work looks only at these."""
    older: list[tuple[int, pd.DataFrame | Callable[[], pd.DataFrame]]] = field(default_factory=list)
    """The others in portions, in order: each one's last stamp, and its rows or a way to read them from the store."""
    changes: list[Change] = field(default_factory=list)
    hold: Hold | None = None
    peak_kw: float = 0.0
    too_early: np.ndarray = field(default_factory=NO_STAMPS.copy)
    too_late: np.ndarray = field(default_factory=NO_STAMPS.copy)
    """These two are the stamps that came far from their version's others. They go if the next version lacks them."""

    @property
    def last_stamp(self) -> int:
        return int(stamps_of(self.rows)[-1]) if len(self.rows) else self.older[-1][0] if self.older else NEVER

    @property
    def _strays(self) -> np.ndarray:
        return np.union1d(self.too_early, self.too_late)

    def reach_back(self, stamp: int = NEVER) -> None:
        """Have `rows` hold all from that stamp on."""
        parts = [self.rows]
        while self.older and self.older[-1][0] >= stamp:
            portion = self.older.pop()[1]
            parts.insert(0, portion if isinstance(portion, pd.DataFrame) else portion())
        self.rows = in_time_order(parts)

    def apply(self, new: pd.DataFrame, number: int, *, is_taken: bool, repeats_last: bool) -> str:
        """Take in a version's rows, and return what the user should know of it, if anything.

        A version that `is_taken` is not held back. It `repeats_last` if it starts with rows of the version before.
        """
        is_log, last_known, stamps = "start" in new, self.last_stamp, stamps_of(new)
        if not is_log and stamps[0] < stamps[-1] < last_known:
            # A file that was copied half-way may end within a number, so its last row does not replace a known one.
            self.reach_back(stamps[-1])
            new = without(new, np.intersect1d(stamps[-1:], stamps_of(self.rows)))
            stamps = stamps_of(new)
        # Rows with a wrong date are recognised among the newest known ones, so those are looked at too.
        newest_from = max(last_known - int(stamps[-1] - stamps[0]), NEVER)
        self._work_from(min([int(stamps[0]), newest_from, *self.too_early[:1]]))
        cover = _log_cover(new) if is_log else _cover(stamps, np.setdiff1d(stamps_of(self.rows), self.too_early))
        new = self._with_entries_that_ended_before(new, cover[0]) if is_log else new
        note = self._follow_corrected_unit(new)
        # Most files have only one version, whose values there is no need to digest.
        digests = Digests.of(new, with_values=last_known != NEVER or bool(self.changes))
        differences = Digests.of(self.rows).differences(digests)
        refuted = refuted_changes(self.changes, digests, cover, differences)
        if to_undo := [change.revised[0] for change in refuted if len(change.revised)]:
            self.reach_back(min(to_undo))

        earlier_hold = self.hold
        hold, is_unsound = self._judge(new, cover, differences, refuted, repeats_last)
        self.hold = None if is_taken else hold
        if self.hold:
            self.hold.since = earlier_hold.since if earlier_hold else number
            added = self._add_sound_rows(new, is_unsound, number)
            if not is_log:
                self._note_strays(np.union1d(digests.stamps, self._strays), cover, added, last_known)
            return note

        if refuted or np.isin(digests.stamps, stamps_of(self.rows)).any():
            self._take_back(np.setdiff1d(self._strays, digests.stamps))
        rows = undone(self.rows, refuted)
        known = stamps_of(rows)
        gone = [within(known, cover), digests.stamps]
        if is_taken and len(moved := shifted_stamps(rows, new)[0]):
            # The first and last row have no two neighbours to be recognised by.
            first, last = np.searchsorted(known, [moved.min(), moved.max()])
            gone.append(known[max(first - 1, 0) : last + 2])
        change = self.become(in_time_order([without(rows, np.concatenate(gone)), new]), number)
        self.peak_kw = max(self.peak_kw, peak_power_kw(new))
        if not is_log:
            self._note_strays(digests.stamps, cover, change, last_known)
        return "goes back to earlier values, so what the versions between had changed is undone" if to_undo else note

    def become(self, rows: pd.DataFrame, number: int) -> Change:
        """Put these in the place of `rows`, and remember the change."""
        stamps = Digests.of(self.rows).differences(Digests.of(rows, with_values=not self.rows.empty))
        revised = stamps[stamps <= self.last_stamp]
        change = Change(number, stamps, revised, at(self.rows, revised), self.hold is not None)
        self.rows = rows
        if len(stamps):
            self.changes = [*self.changes[1 - CHANGES_REMEMBERED :], change]
        return change

    def fill_in(self, rows: pd.DataFrame) -> None:
        """Add those of the rows at whose stamps there are none."""
        self.reach_back()
        self.rows = in_time_order([self.rows, without(rows, stamps_of(self.rows))])
        self.peak_kw = max(self.peak_kw, peak_power_kw(rows))

    def undo(self, number: int) -> None:
        """Take back what that version did, if it was the last to change anything."""
        while self.changes and self.changes[-1].number == number:
            change = self.changes.pop()
            self.reach_back(change.stamps[0])
            self.rows = in_time_order([without(self.rows, change.stamps), change.displaced])
        if self.last_stamp == NEVER:
            self.peak_kw, self.hold = 0.0, None

    def _work_from(self, stamp: int) -> None:
        """Have `rows` hold just those from that stamp on."""
        self.reach_back(stamp)
        stamps = stamps_of(self.rows)
        if count := int(np.searchsorted(stamps, stamp)):
            self.older.append((int(stamps[count - 1]), self.rows.iloc[:count]))
            self.rows = self.rows.iloc[count:]

    def _with_entries_that_ended_before(self, log: pd.DataFrame, opens: int) -> pd.DataFrame:
        """Of log entries that began together, the short ones can leave the export before a long one does."""
        early = at(self.rows, within(stamps_of(log), (NEVER, opens - 1)))
        if early.empty:
            return log
        keys = [name for name in ("turbine", "start", "code", "message") if name in early and name in log]
        is_listed = pd.MultiIndex.from_frame(early[keys]).isin(pd.MultiIndex.from_frame(log[keys]))
        has_fewer = early["start"].map(log["start"].value_counts()) < early["start"].map(early["start"].value_counts())
        return in_time_order([early[~is_listed & has_fewer], log])

    def _follow_corrected_unit(self, new: pd.DataFrame) -> str:
        """If all known power is in a wrong unit and the new version's is not, put the older rows right too."""
        least_kw, most_kw = _PEAKS_IN_KW
        if "power_kw" not in self.rows or "power_kw" not in new or least_kw < self.peak_kw < most_kw:
            return ""
        if not power_unit_problem(self.rows, None) or power_unit_problem(new, None) or peak_power_kw(new) <= least_kw:
            return ""
        both = self.rows.merge(new, on="time").query("power_kw_x > 0")
        factor = float(f"{(both['power_kw_y'] / both['power_kw_x']).median():.3g}")
        if factor == 1 and self.peak_kw > least_kw:
            return ""
        # If the version has the old rows as they were, or has none of them, the factor is unknown.
        self.reach_back()
        self.rows = self.rows.assign(power_kw=(self.rows["power_kw"] * (np.nan if factor == 1 else factor)).round(10))
        self.changes, self.peak_kw = [], peak_power_kw(self.rows)
        outcome = "converted" if self.peak_kw else "left blank"
        return f"has power in kW, and the earlier versions' power, which was not, is {outcome}"

    def _take_back(self, strays: np.ndarray) -> None:
        """Remove those rows, and put back any that they had displaced."""
        if len(strays):
            displaced = in_time_order(at(change.displaced, strays) for change in self.changes)
            self.rows = in_time_order([without(self.rows, strays), displaced])
            for change in self.changes:
                change.revised = np.setdiff1d(change.revised, strays)
                change.displaced = without(change.displaced, strays)

    def _judge(
        self, new: pd.DataFrame, cover: tuple[int, int], differences: np.ndarray, refuted: list[Change], repeats: bool
    ) -> tuple[Hold | None, np.ndarray]:
        """The hold, if there is cause for one, and which of the new rows have their power in another unit."""
        known = without(undone(self.rows, refuted), self._strays)
        for change in refuted:
            known = without(known, change.next_rows)
        compared = within(stamps_of(known), cover)
        # If the version agrees with all but the rows that came last, it may be those that are at fault.
        doubtful = unconfirmed_stamps(self.changes[: len(self.changes) - len(refuted)], compared)
        disputed = Digests.of(known).differences(Digests.of(new)) if refuted else differences
        older = np.setdiff1d(compared, doubtful)
        if not len(older) or np.isin(older, disputed).mean() > _FEW_DIFFER:
            doubtful = NO_STAMPS
        hold = harm(known, new, cover, disputed, doubtful) if len(known) else None
        shows_fault = hold and (hold.is_shift or hold.rescaled)
        if self.hold and repeats and not shows_fault and still_applies(self.hold, known, new):
            hold = replace(self.hold)
        is_unsound = is_in_another_unit(new, self.peak_kw) & np.isin(stamps_of(new), differences)
        if is_unsound.any():
            reason = "has power in another unit than kW"
            # The rows in that unit are known one by one, so power that has come back to kW can be used.
            hold = replace(hold) if hold else Hold(reason)
            hold.rescaled = [name for name in hold.rescaled if name != "power_kw"]
            hold.reason = reason if hold.reason == "rescales power_kw" else hold.reason
        return hold, is_unsound

    def _add_sound_rows(self, new: pd.DataFrame, is_unsound: np.ndarray, number: int) -> Change:
        assert self.hold
        checked = new.assign(power_kw=new["power_kw"].mask(is_unsound)) if is_unsound.any() else new
        added = self.hold.sound_rows(without(checked, stamps_of(self.rows)))
        change = self.become(in_time_order([self.rows, added]), number)
        self.peak_kw = max(self.peak_kw, peak_power_kw(added))
        self.hold.rows = len(without(new, stamps_of(added)))
        newest, used = new.iloc[-1:].reindex(columns=ESSENTIAL_SIGNALS), at(self.rows, stamps_of(new)[-1:])
        self.hold.hides_newest = bool(used.reindex(columns=ESSENTIAL_SIGNALS)[:1].count().sum() < newest.count().sum())
        return change

    def _note_strays(self, stamps: np.ndarray, cover: tuple[int, int], change: Change, last_known: int) -> None:
        added = np.setdiff1d(change.stamps, stamps_of(change.displaced))
        # Rows before a gap are the usual start of a window, unless they lie before rows that were known without them.
        early = added[(added < last_known) | (added < cover[0] - _WRONG_YEAR_DAYS * DAY_NS)]
        if len(replaced := within(stamps_of(change.displaced), (NEVER, cover[0] - 1))) < MANY_VALUES:
            early = np.union1d(early, replaced)
        self.too_early = np.intersect1d(stamps[stamps < cover[0]], np.union1d(self.too_early, early))
        self.too_late = np.intersect1d(stamps[stamps > cover[1]], np.union1d(self.too_late, added))


def _cover(stamps: np.ndarray, known: np.ndarray) -> tuple[int, int]:
    """The time that a version covers: from where it overlaps the known rows, either way up to a gap of days."""
    overlap = stamps[np.isin(stamps, known)]
    first, last = main_period(overlap if len(overlap) else stamps, _DETACHED_DAYS)
    gaps = np.flatnonzero(np.diff(stamps) > _DETACHED_DAYS * DAY_NS)
    starts, ends = stamps[gaps + 1], stamps[gaps]
    return int(starts[starts <= first].max(initial=stamps[0])), int(ends[ends >= last].min(initial=stamps[-1]))


def _log_cover(log: pd.DataFrame) -> tuple[int, int]:
    """A log may list a long stop that began well before its window, so it opens with the first end that it has."""
    first, last = main_period(stamps_of(log), _WRONG_YEAR_DAYS)
    ends = log["end"].dropna().to_numpy("datetime64[ns]").view("int64")
    return (int(ends[ends >= first].min()) if (ends >= first).any() else first), last
