"""How every kind of alert opens, closes and opens again. Detectors decide when; this keeps the record."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Generic, TypeVar


@dataclass(kw_only=True)
class Episode:
    """A period in which something was wrong. Times are nanoseconds, UTC."""

    start: int
    """The estimated onset."""
    raised: int
    """The stamp of the last row that was needed to be sure of it."""
    end: int | None = None
    """When the turbine recovered, or None while the episode is open."""
    spells: int = 1
    """How many times it has opened."""
    note: str = ""
    """Why it was closed, if not by recovery: a repair, an accepted change, or a worse fault that took over."""


AnyEpisode = TypeVar("AnyEpisode", bound=Episode)


@dataclass
class LifeCycle(Generic[AnyEpisode]):
    """The episodes of one condition on one turbine. At most one is open."""

    open: AnyEpisode | None = None
    closed: list[AnyEpisode] = field(default_factory=list)
    """Oldest first."""

    def begin(
        self, episode: AnyEpisode, repeat_within_ns: float, is_like: Callable[[AnyEpisode], bool] = lambda last: True
    ) -> AnyEpisode:
        """Open `episode`, or reopen the last one if this repeats it, and return whichever is now open.

        It is a repeat if the last one ended by recovery at most `repeat_within_ns` before this one's onset, and
        `is_like` holds for it. What comes after a repair is always a new episode.
        """
        last = self.closed[-1] if self.closed else None
        if last and _may_reopen(last, episode.start, repeat_within_ns) and is_like(last):
            episode = self.closed.pop()
            episode.end, episode.spells = None, episode.spells + 1
        self.open = episode
        return episode

    def close(self, end: int, note: str = "") -> None:
        """Close the open episode, if there is one."""
        if self.open:
            self.open.end, self.open.note = end, note
            self.closed.append(self.open)
            self.open = None

    def forget_closed(self, now: int, repeat_within_ns: float) -> None:
        """Drop the closed episodes that nothing beginning at `now` or later could reopen, to keep the state small."""
        self.closed = [last for last in self.closed[-1:] if _may_reopen(last, now, repeat_within_ns)]

    def episodes(self) -> list[AnyEpisode]:
        return [*self.closed, self.open] if self.open else list(self.closed)


def _may_reopen(closed: Episode, onset: int, repeat_within_ns: float) -> bool:
    return closed.end is not None and not closed.note and onset - closed.end <= repeat_within_ns
