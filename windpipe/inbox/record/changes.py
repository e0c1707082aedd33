"""What each version did to a series' rows, and whether a later version shows that to have been a mistake."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from windpipe.inbox.record.holding_back import FEWEST_VALUES
from windpipe.inbox.record.stamps import NEVER, NO_ROWS, NO_STAMPS, Digests, in_time_order, within, without

CHANGES_REMEMBERED = 30
"""A month of nights. A change that has stood for longer is no longer undone."""
_REVERTED_SHARE = 0.25
"""A version reverts a change if it has the earlier values in this share of the rows that they have in common. It is
less than half, as the earlier values may in part be those of another bad night."""
_MOST_WINDOWS_REPLACED = 3
"""A bad night spoils one window, and may undo a good night's work on another."""
_MOST_ADDED_PER_ROW_REVERTED = 10
"""A bad night's extra rows lie all over its window, and the next versions still cover more than a tenth of that."""


@dataclass
class Change:
    number: int
    stamps: np.ndarray
    """Where the version added, replaced or removed rows."""
    revised: np.ndarray
    """Those of the stamps that are not simply the next rows, after all that were known."""
    displaced: pd.DataFrame
    """The rows that were there before."""
    was_held: bool = False

    @property
    def next_rows(self) -> np.ndarray:
        """The stamps that it added after all that were known."""
        return np.setdiff1d(self.stamps, self.revised, assume_unique=True)

    def is_backfill(self, reverted_rows: int, window_rows: int) -> bool:
        """Whether it did far more than a bad night could. Then it was meant, and stands."""
        added_rows = len(self.revised) - len(self.displaced)
        return (
            len(self.displaced) > _MOST_WINDOWS_REPLACED * window_rows
            or added_rows > _MOST_ADDED_PER_ROW_REVERTED * reverted_rows
        )


def refuted_changes(
    changes: list[Change], new: Digests, cover: tuple[int, int], differences: np.ndarray
) -> list[Change]:
    """The first change that the new version reverts, by having what was there before it, and all the changes since.

    `cover` is the version's period, and `differences` are the stamps at which it is not as the rows in use.
    """
    last_revised = max([NEVER, *(change.stamps[-1] for change in changes if len(change.revised))])
    if not len(differences := within(differences, (cover[0], min(cover[1], last_revised)))):
        return []
    reverted, unsure, window_rows = [], NO_STAMPS, len(new.stamps)
    is_undone_already, left_wrong_rows = True, False
    for place, change in enumerate(changes):
        # What a version that was held back added is no value to go back to.
        compared = np.setdiff1d(within(change.revised, cover), unsure, assume_unique=True)
        unsure = np.union1d(unsure, change.stamps) if change.was_held else NO_STAMPS
        if change.was_held or not len(compared):
            continue
        is_reverted = new.at(compared) == Digests.of(change.displaced).at(compared)
        # A bad version may have mended an earlier one too. Then only the rows that are still in dispute go back.
        of_disputed = is_reverted[np.isin(compared, differences)]
        goes_back = is_reverted.mean() >= _REVERTED_SHARE or of_disputed.sum() >= max(
            FEWEST_VALUES, len(of_disputed) / 2
        )
        if goes_back and not change.is_backfill(int(is_reverted.sum()), window_rows):
            reverted.append(place)
            is_undone_already &= not of_disputed.any()
            left_wrong_rows |= bool(np.isin(change.next_rows, differences).any())
    if is_undone_already and not left_wrong_rows:
        return []
    since = [change for change in changes[reverted[0] :] if not change.is_backfill(window_rows, window_rows)]
    if is_undone_already:
        # That was by a version that was cut short, and did not reach the rows that they added.
        return [Change(change.number, change.next_rows, NO_STAMPS, NO_ROWS) for change in since]
    return since


def undone(rows: pd.DataFrame, changes: list[Change]) -> pd.DataFrame:
    """The rows without what those changes revised. The next rows that they added stay."""
    for change in reversed(changes):
        rows = in_time_order([without(rows, change.revised), change.displaced])
    return rows


def unconfirmed_stamps(changes: list[Change], known: np.ndarray) -> np.ndarray:
    """Those of the rows that came last, which no version that was let through has repeated yet."""
    stamps = next_rows = NO_STAMPS
    for change in reversed(changes):
        stamps, next_rows = np.union1d(stamps, change.stamps), np.union1d(next_rows, change.next_rows)
        if not change.was_held:
            break
    # A change to all the `known` rows was an undoing, which confirmed them.
    return next_rows if np.isin(known, stamps).all() else stamps
