"""A component that runs hotter, or vibrates more, than load and weather explain."""

from collections.abc import Iterator

import numpy as np

from windpipe.alerts.alert import Wording, duration
from windpipe.alerts.incidents import WEEK_H, Incident, Observations, Rule
from windpipe.alerts.kinds.kind import Kind
from windpipe.energy.clock import HOUR_NS, stamps_ns
from windpipe.energy.row_states import RowStates
from windpipe.energy.three_hour_blocks import signal
from windpipe.scada.stuck import SETTLING_H


def observe(month: RowStates, followed: set[str]) -> Iterator[tuple[str, Observations]]:
    """Only loaded rows count, either way: an idle turbine cools down whatever its health."""
    table = month.tables.component_health
    components = dict.fromkeys(sorted(followed), table.iloc[:0]) | dict(iter(table.groupby("component")))
    for component, health in components.items():
        start = stamps_ns(health)
        end = month.end[np.searchsorted(month.start, start)]
        loaded, flagged = health["loaded"].to_numpy(bool), health["flagged"].to_numpy(bool)
        bad, labels = loaded & flagged, health["signal"].to_numpy(object)
        excess = signal(health, "residual") * (end - start) / HOUR_NS
        amounts = {f"excess {name}": excess * (labels == name) for name in sorted(set(labels[bad]))}
        known_at = month.farm.clock.known_at(end + int(SETTLING_H * HOUR_NS))
        good = loaded & ~flagged & ~np.isnan(signal(health, "index"))
        yield str(component), Observations(start, end, known_at, bad, good, bad, amounts, labels)


def describe(component: str, incident: Incident) -> Wording:
    signal = incident.commonest_label()
    excess = incident.totals[f"excess {signal}"] / incident.label_hours[signal]
    size = f"{abs(excess):.1f} °C" if "_temp_c" in signal else f"{abs(excess):.2g} m/s²"
    evidence = (
        f"{signal} ran {size} {'above' if excess > 0 else 'below'} what load and weather explain, and the "
        f"component's index was over its threshold for {duration(incident.totals['hours'])} under load."
    )
    share = incident.label_hours[signal] / incident.totals["hours"]
    grounds = (
        f"Consistent with a fault of the {component.replace('_', ' ')}, or of its sensor: "
        f"{signal} led the index for {share:.0%} of that time."
    )
    return Wording(signal, component, evidence, grounds)


KIND = Kind(
    "component",
    "C",
    lambda settings: Rule(12, forget_h=24, clear_h=WEEK_H, merge_h=4 * WEEK_H),
    observe,
    describe,
    ends_with_repair=True,
)
