"""The rows in use of one turbine, log or mast in one export, and what each new version does to them.

A version replaces the rows within the time that it covers, and leaves the others. Two things guard against a bad one.
If it would harm many known values, it is held back. If it was let through, and a later version goes back to the
earlier values, its changes are undone, also in the rows that the export's window has left behind since.
"""

from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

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
_CHANGES_REMEMBERED = 30
"""A month of nights. A change that has stood for longer is no longer undone."""
_REVERTED_SHARE = 0.25
"""A version reverts a change if it has the earlier values in this share of the rows that they have in common. It is
less than half, as the earlier values may in part be those of another bad night."""
_FEW_DIFFER = 0.05
"""The share of rows that everyday corrections may change in a version that agrees with the known rows."""
_NEVER = np.iinfo("int64").min


@dataclass
class Change:
    """What one version did to the rows in use."""

    number: int
    stamps: np.ndarray
    """Where it added, replaced or removed rows."""
    revised: np.ndarray
    """Those of them that are not simply the next rows, after all that were known."""
    displaced: pd.DataFrame
    was_held: bool = False

    def is_backfill(self, reverted_rows: int, window_rows: int) -> bool:
        """A bad night spoils about one window, and evenly. A change that did far more was meant, and stands."""
        return len(self.displaced) > 3 * window_rows or len(self.revised) - len(self.displaced) > 10 * reverted_rows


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
        return int(stamps_of(self.rows)[-1]) if len(self.rows) else self.older[-1][0] if self.older else _NEVER

    @property
    def _strays(self) -> np.ndarray:
        return np.union1d(self.too_early, self.too_late)

    def reach_back(self, stamp: int = _NEVER) -> None:
        """Have `rows` hold all from that stamp on."""
        parts = [self.rows]
        while self.older and self.older[-1][0] >= stamp:
            portion = self.older.pop()[1]
            parts.insert(0, portion if isinstance(portion, pd.DataFrame) else portion())
        self.rows = in_time_order(parts)

    def apply(self, new: pd.DataFrame, number: int, *, is_taken: bool, repeats_last: bool) -> str:
        """Take in a version's rows, and return what the user should know of it, if anything."""
        is_log, last_known, stamps = "start" in new, self.last_stamp, stamps_of(new)
        # Rows with a wrong date are recognised among the newest known ones, so those are looked at too.
        newest_from = max(last_known - int(stamps[-1] - stamps[0]), _NEVER)
        self._work_from(min([int(stamps[0]), newest_from, *self.too_early[:1]]))
        cover = _log_cover(new) if is_log else _cover(stamps, np.setdiff1d(stamps_of(self.rows), self.too_early))
        new = self._with_entries_that_ended_before(new, cover[0]) if is_log else self._without_cut_row(new)
        note = self._follow_corrected_unit(new)
        # Most files have only one version, whose values there is no need to digest.
        digests = Digests.of(new, with_values=last_known != _NEVER or bool(self.changes))
        differences = Digests.of(self.rows).differences(digests)
        refuted = self._refuted_changes(digests, cover, differences)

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
        rows = self._undone(refuted)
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
        return "goes back to earlier values, so what the versions between had changed is undone" if refuted else note

    def become(self, rows: pd.DataFrame, number: int) -> Change:
        """Put these in the place of `rows`, and remember the change."""
        stamps = Digests.of(self.rows).differences(Digests.of(rows, with_values=not self.rows.empty))
        revised = stamps[stamps <= self.last_stamp]
        change = Change(number, stamps, revised, at(self.rows, revised), self.hold is not None)
        self.rows = rows
        if len(stamps):
            self.changes = [*self.changes[1 - _CHANGES_REMEMBERED :], change]
        return change

    def fill_in(self, rows: pd.DataFrame) -> None:
        self.reach_back()
        self.rows = in_time_order([self.rows, without(rows, stamps_of(self.rows))])
        self.peak_kw = max(self.peak_kw, peak_power_kw(rows))

    def undo(self, number: int) -> None:
        """Take back what that version did, if it was the last to change anything."""
        while self.changes and self.changes[-1].number == number:
            change = self.changes.pop()
            self.reach_back(change.stamps[0])
            self.rows = in_time_order([without(self.rows, change.stamps), change.displaced])
        if self.last_stamp == _NEVER:
            self.peak_kw, self.hold = 0.0, None

    def _work_from(self, stamp: int) -> None:
        self.reach_back(stamp)
        stamps = stamps_of(self.rows)
        if count := int(np.searchsorted(stamps, stamp)):
            self.older.append((int(stamps[count - 1]), self.rows.iloc[:count]))
            self.rows = self.rows.iloc[count:]

    def _with_entries_that_ended_before(self, log: pd.DataFrame, opens: int) -> pd.DataFrame:
        """Of log entries that began together, the short ones can leave the export before a long one does."""
        early = at(self.rows, within(stamps_of(log), (_NEVER, opens - 1)))
        if early.empty:
            return log
        keys = [name for name in ("turbine", "start", "code", "message") if name in early and name in log]
        is_listed = pd.MultiIndex.from_frame(early[keys]).isin(pd.MultiIndex.from_frame(log[keys]))
        has_fewer = early["start"].map(log["start"].value_counts()) < early["start"].map(early["start"].value_counts())
        return in_time_order([early[~is_listed & has_fewer], log])

    def _without_cut_row(self, new: pd.DataFrame) -> pd.DataFrame:
        """A file that was copied half-way may end within a number, so its last row does not replace a known one."""
        last = stamps_of(new)[-1:]
        known = at(self.rows, last) if last[0] < self.last_stamp else NO_ROWS
        return in_time_order([without(new, last), known]) if len(known) else new

    def _follow_corrected_unit(self, new: pd.DataFrame) -> str:
        """If all known power is in a wrong unit and the new version's is not, put the older rows right too."""
        if "power_kw" not in self.rows or "power_kw" not in new or 20 < self.peak_kw < 20_000:
            return ""
        if not power_unit_problem(self.rows, None) or power_unit_problem(new, None) or peak_power_kw(new) <= 20:
            return ""
        both = self.rows.merge(new, on="time").query("power_kw_x > 0")
        factor = float(f"{(both['power_kw_y'] / both['power_kw_x']).median():.3g}")
        if factor == 1 and self.peak_kw > 20:
            return ""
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
                change.revised, change.displaced = (
                    np.setdiff1d(change.revised, strays),
                    without(change.displaced, strays),
                )

    def _refuted_changes(self, new: Digests, cover: tuple[int, int], differences: np.ndarray) -> list[Change]:
        """The first change that the new version reverts, by having what was there before it, and all since."""
        last_revised = max([_NEVER, *(change.stamps[-1] for change in self.changes if len(change.revised))])
        if not len(differences := within(differences, (cover[0], min(cover[1], last_revised)))):
            return []
        first, is_undone_already, unsure = None, True, NO_STAMPS
        for place, change in enumerate(self.changes):
            # What a version that was held back added is no value to go back to.
            compared = np.setdiff1d(within(change.revised, cover), unsure, assume_unique=True)
            unsure = np.union1d(unsure, change.stamps) if change.was_held else NO_STAMPS
            if change.was_held or not len(compared):
                continue
            is_reverted = new.at(compared) == Digests.of(change.displaced).at(compared)
            if is_reverted.mean() >= _REVERTED_SHARE and not change.is_backfill(
                int(is_reverted.sum()), len(new.stamps)
            ):
                first = place if first is None else first
                is_undone_already &= not np.isin(np.setdiff1d(change.stamps, compared[~is_reverted]), differences).any()
        if is_undone_already:
            return []
        refuted = [
            change for change in self.changes[first:] if not change.is_backfill(len(new.stamps), len(new.stamps))
        ]
        self.reach_back(min(change.revised[0] for change in refuted if len(change.revised)))
        return refuted

    def _undone(self, changes: list[Change]) -> pd.DataFrame:
        """The rows without what those changes revised. The next rows that they added stay."""
        rows = self.rows
        for change in reversed(changes):
            rows = in_time_order([without(rows, change.revised), change.displaced])
        return rows

    def _judge(
        self, new: pd.DataFrame, cover: tuple[int, int], differences: np.ndarray, refuted: list[Change], repeats: bool
    ) -> tuple[Hold | None, np.ndarray]:
        """The hold, if there is cause for one, and which of the new rows have their power in another unit."""
        known, doubtful = without(self._undone(refuted), self._strays), NO_STAMPS
        for change in refuted:
            known = without(known, np.setdiff1d(change.stamps, change.revised))
        # No version has confirmed the rows that came last. If this one agrees with the others, those may be at fault.
        for change in reversed(self.changes[: len(self.changes) - len(refuted)]):
            doubtful = np.union1d(doubtful, change.stamps)
            if not change.was_held:
                break
        disputed = Digests.of(known).differences(Digests.of(new)) if refuted else differences
        older = np.setdiff1d(within(stamps_of(known), cover), doubtful)
        if not len(older) or np.isin(older, disputed).mean() > _FEW_DIFFER:
            doubtful = NO_STAMPS
        hold = harm(known, new, cover, disputed, doubtful) if len(known) else None
        if (
            self.hold
            and repeats
            and not (hold and (hold.is_shift or hold.rescaled))
            and still_applies(self.hold, known, new)
        ):
            hold = replace(self.hold)
        is_unsound = is_in_another_unit(new, self.peak_kw) & np.isin(stamps_of(new), differences)
        if is_unsound.any():
            reason = "has power in another unit than kW"
            # The rows in that unit are known one by one, so power that has come back to kW can be used.
            hold = (
                replace(hold, rescaled=[name for name in hold.rescaled if name != "power_kw"]) if hold else Hold(reason)
            )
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
        if len(replaced := within(stamps_of(change.displaced), (_NEVER, cover[0] - 1))) < MANY_VALUES:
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
