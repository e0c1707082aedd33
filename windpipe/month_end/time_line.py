"""A turbine's month cut into spans, at every start and end of a row or of a logged stop. Each span has one cause."""

import numpy as np
from numpy.typing import NDArray

from windpipe.energy.clock import HOUR_NS
from windpipe.month_end.categories import DOWN, UP, View
from windpipe.month_end.stops import Rows, Stop, stops_in_data

NO_STOP = -1


class TimeLine:
    """The log gives the time of its stops, to the second. The energy account's rows give their energy."""

    def __init__(self, rows: Rows, logged: list[Stop], period: tuple[int, int]) -> None:
        self.rows = rows
        moments = np.array([*period, *(moment for stop in logged for moment in (stop.start, stop.end))])
        self.edges = np.unique(np.clip(np.concatenate([moments, rows.start, rows.end]), *period))
        self.hours = np.diff(self.edges) / HOUR_NS
        row = np.searchsorted(rows.start, self.edges[:-1], "right") - 1
        self._row = np.where(self.edges[:-1] < np.append(rows.end, 0)[row], row, -1)

        in_log = rows.overlapping(logged)
        booked_on = _rows_to_book_on(rows.stopped, in_log)
        self.stops = [*logged, *stops_in_data(rows, in_log[booked_on])]
        self.stop_of_span = self._winners(View())

        row_lost_mwh = np.bincount(booked_on, rows.lost_mwh * rows.stopped, len(booked_on))
        stopped_h = self.hours * (self.stop_of_span != NO_STOP)
        row_stopped_h = np.bincount(self._row + 1, stopped_h, len(booked_on) + 1)[self._row + 1]
        self.lost_mwh = self._by_span(row_lost_mwh, 0.0) * stopped_h / np.where(stopped_h > 0, row_stopped_h, 1)

    def by_stop(self, values: NDArray) -> NDArray:
        """Values of the spans, summed for each stop."""
        return np.bincount(self.stop_of_span + 1, values, len(self.stops) + 1)[1:]

    def spans_of(self, chosen_stops: list[bool]) -> NDArray:
        return np.array([*chosen_stops, False])[self.stop_of_span]

    def totals(self, view: View) -> dict[str, float]:
        """Up time, down time and lost energy in that view. Time with no data and no logged stop is in neither."""
        rows, winners = self.rows, self._winners(view)
        calm, curtailment = (view.counts_as({"category": name}) for name in ("calm", "curtailment"))
        ordered_to_stop = (rows.state == "limited") & rows.makes_nothing
        by_row = np.select(
            [rows.state == "no_data", rows.state == "calm", ordered_to_stop], ["", calm, curtailment], UP
        )
        by_stop = np.array([*(view.counts_as(vars(stop)) for stop in self.stops), ""])
        counts_as = np.where(winners == NO_STOP, self._by_span(by_row, ""), by_stop[winners])
        curtailed_mwh = rows.lost_mwh[rows.state == "limited"].sum() if curtailment == DOWN else 0.0
        return {
            "up_hours": self.hours[counts_as == UP].sum(),
            "down_hours": self.hours[counts_as == DOWN].sum(),
            "lost_mwh": self.lost_mwh[counts_as == DOWN].sum() + curtailed_mwh,
        }

    def _winners(self, view: View) -> NDArray:
        """Each span's place in `stops`. Of logged stops with equal priority, the one that began first wins."""
        stop_of_row, logged = np.full(len(self.rows.start), NO_STOP), []
        for place, stop in enumerate(self.stops):
            if stop.rows is None:
                logged.append((view.priority(vars(stop)), -place))
            else:
                stop_of_row[stop.rows] = place
        winners = self._by_span(stop_of_row, NO_STOP)
        for place in (-place for _, place in sorted(logged)):
            winners[slice(*np.searchsorted(self.edges, (self.stops[place].start, self.stops[place].end)))] = place
        return winners

    def _by_span(self, by_row: NDArray, without_row: object) -> NDArray:
        return np.append(by_row, np.array([without_row]))[self._row]


def _rows_to_book_on(stopped: NDArray, in_log: NDArray) -> NDArray:
    """Each row itself, except that a single stopped row next to a logged stop is that stop's shutdown or restart."""
    unlogged = np.pad(stopped & ~in_log, 1)
    single, logged = unlogged[1:-1] & ~unlogged[:-2] & ~unlogged[2:], np.pad(in_log, 1)
    return np.arange(len(stopped)) + np.select([single & logged[:-2], single & logged[2:]], [-1, 1], 0)
