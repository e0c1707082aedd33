"""Retraining at a month's end, which does not learn a fault as the new normal."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from windpipe.components.detector import ComponentDetector
from windpipe.components.paad import Paad
from windpipe.components.parts import by_component, monitored_signals
from windpipe.components.registry import from_state
from windpipe.components.root_cause import NO_CAUSE, UNEXPLAINED
from windpipe.components.timeline import Period, is_loaded, sustained_spells, within
from windpipe.errors import TooLittleData

MIN_SPAN = pd.Timedelta(days=14)
LEAD_IN = pd.Timedelta(days=10)
POWER = "power"
"""The name under which PAAD's network is held out and accepted."""

_EARLIEST = pd.Timestamp("1970-01-01", tz="UTC")
# A fault is there for a while before its index crosses the threshold.
_RUN_UP = pd.Timedelta(days=2)

AcceptedAt = Callable[[str], pd.Timestamp | None]
"""For a component, the latest time from which the user has accepted its behaviour as normal."""


@dataclass
class Reference:
    """The models in force after a month, and what later training must leave out."""

    detector: ComponentDetector | None = None
    paad: Paad | None = None
    held_out: dict[str, list[Period]] = field(default_factory=dict)
    """By component, the periods in which it was abnormal."""
    trained_to: dict[str, pd.Timestamp] = field(default_factory=dict)
    """By component, the end of the window that its model comes from."""

    def to_state(self) -> dict[str, Any]:
        return {
            "detector": self.detector.to_state() if self.detector else None,
            "paad": self.paad.to_state() if self.paad else None,
            "held_out": {
                name: [[start.isoformat(), end.isoformat()] for start, end in periods]
                for name, periods in sorted(self.held_out.items())
            },
            "trained_to": {name: time.isoformat() for name, time in sorted(self.trained_to.items())},
        }

    @classmethod
    def from_state(cls, state: Mapping[str, Any] | None) -> "Reference":
        if not state:
            return cls()
        return cls(
            from_state(state["detector"]) if state["detector"] else None,
            Paad.from_state(state["paad"]) if state["paad"] else None,
            {
                name: [(pd.Timestamp(start), pd.Timestamp(end)) for start, end in periods]
                for name, periods in state["held_out"].items()
            },
            {name: pd.Timestamp(time) for name, time in state["trained_to"].items()},
        )

    def outdated_from(self, component: str, accepted_at: AcceptedAt) -> pd.Timestamp | None:
        """The time of an accepted change that this component's model does not know of."""
        accepted = accepted_at(component)
        return accepted if accepted and self.trained_to.get(component, _EARLIEST) < accepted else None


def retrain_detector(
    reference: Reference,
    blank: ComponentDetector,
    line: pd.DataFrame,
    month_start: pd.Timestamp,
    accepted_at: AcceptedAt,
    scoring: ComponentDetector | None = None,
) -> dict[str, str]:
    """Bring `reference.detector` up to the end of `line`, and return the signals that have no model, with the reason.

    Spells that `scoring` flagged in the newest month stay out of training for good. A component that is
    flagged for much of the month keeps its model, so a fault cannot outlast the window of healthy rows.
    """
    models = dict(reference.detector.components_) if reference.detector else {}
    for component in [name for name in models if reference.outdated_from(name, accepted_at)]:
        del models[component]
        reference.held_out.pop(component, None)
    frozen = _screen(reference, scoring, line, month_start, set(models)) if scoring and models else set()

    barred = {name: _barred(reference, name, line, accepted_at) for name in by_component(monitored_signals(line))}
    barred |= {name: [(_EARLIEST, line.index[-1])] for name in frozen}
    try:
        _require_span(line)
        blank.fit(line, line["usable"], barred)
        fitted, skipped = blank.components_, blank.skipped_
    except TooLittleData as shortage:
        fitted, skipped = {}, dict.fromkeys(monitored_signals(line), str(shortage))
    blank.components_ = dict(sorted((models | fitted).items()))
    reference.trained_to |= dict.fromkeys(fitted, line.index[-1])
    reference.detector = blank if blank.components_ else None
    modelled = {model["signal"] for component in blank.components_.values() for model in component["signals"]}
    return {signal: why for signal, why in skipped.items() if signal not in modelled}


def first_fit(
    reference: Reference,
    blank: ComponentDetector,
    line: pd.DataFrame,
    month_start: pd.Timestamp,
    accepted_at: AcceptedAt,
) -> pd.Timestamp | None:
    """Fit a new turbine's detector on the first night of the month that has enough rows. Gives the day after it."""
    loaded_days = np.cumsum(line["interval_min"] * is_loaded(line, blank.rated_power_kw)) / 1440
    # One day more than the least allows for rows that lack a signal.
    enough = line.index[loaded_days >= blank.min_loaded_days + 1]
    if enough.empty:
        return None
    first_day = max((line.index[0] + MIN_SPAN).ceil("D"), enough[0].floor("D") + pd.Timedelta(days=1))
    if not month_start <= first_day <= line.index[-1]:
        return None
    retrain_detector(reference, blank, line[: line.index.searchsorted(first_day)], month_start, accepted_at)
    return first_day if reference.detector else None


def retrain_paad(
    reference: Reference,
    blank: Paad,
    line: pd.DataFrame,
    normal: np.ndarray,
    month_start: pd.Timestamp,
    accepted_at: AcceptedAt,
) -> None:
    """Bring `reference.paad` up to the end of `line`, training on the `normal` rows. May raise TooLittleData.

    A month that is traced to a subsystem stays out: the network would learn to explain the loss by the faulty signal.
    """
    if reference.outdated_from(POWER, accepted_at):
        reference.paad = None
        reference.held_out.pop(POWER, None)
    month = line[line.index.searchsorted(month_start) :]
    if reference.paad and reference.paad.root_cause(month, month["usable"]).subsystem not in (NO_CAUSE, UNEXPLAINED):
        reference.held_out.setdefault(POWER, []).append((month.index[0], month.index[-1]))
        return
    _require_span(line)
    reference.paad = blank.fit(line, normal & ~within(line.index, _barred(reference, POWER, line, accepted_at)))
    reference.trained_to[POWER] = line.index[-1]


def _screen(
    reference: Reference,
    scoring: ComponentDetector,
    line: pd.DataFrame,
    month_start: pd.Timestamp,
    components: set[str],
) -> set[str]:
    """Hold out the newest month's flagged spells, and return the components that they take a quarter or more of."""
    recent = line[line.index.searchsorted(month_start - LEAD_IN) :]
    table = scoring.score(recent, recent["usable"], since=month_start).table
    frozen = set()
    for component, judged in table[table["loaded"] & table["component"].isin(components)].groupby("component"):
        flagged = judged.set_index("time")["flagged"]
        if spells := sustained_spells(flagged, recent["interval_min"][flagged.index]):
            reference.held_out.setdefault(str(component), []).extend((start - _RUN_UP, end) for start, end in spells)
            if within(flagged.index, spells).mean() >= 0.25:
                frozen.add(str(component))
    return frozen


def _barred(reference: Reference, component: str, line: pd.DataFrame, accepted_at: AcceptedAt) -> list[Period]:
    """The periods that this component is not trained on. Those before the window are forgotten."""
    periods = [period for period in reference.held_out.pop(component, []) if period[1] >= line.index[0]]
    if periods:
        reference.held_out[component] = periods
    if accepted := accepted_at(component):
        return [*periods, (_EARLIEST, accepted if line.index[-1] - accepted >= MIN_SPAN else line.index[-1])]
    return periods


def _require_span(line: pd.DataFrame) -> None:
    if line.index[-1] - line.index[0] + pd.Timedelta(minutes=line["interval_min"].iloc[-1]) < MIN_SPAN:
        raise TooLittleData(f"there are fewer than {MIN_SPAN.days} days of data")
