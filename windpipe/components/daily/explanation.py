"""What a component's sensors did together, in words: which rose, and whether a sensor fault fits better than heat."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from windpipe.components.parts import are_phases, sibling_groups
from windpipe.phrases import counted
from windpipe.schema.signals import signal_in_words

QUANTITIES = ["measured_c", "above_own_past_c", "above_sisters_c", "above_siblings_c", "idle_gap_c"]
"""The columns of `component_days` whose means are explained."""

# A sensor has moved if it changed by this much, and by this share of the component's largest change.
_MOVED_C, _MOVED_SHARE = 1.0, 0.4


class Explanation(NamedTuple):
    signal: str
    """The sensor to look at."""
    evidence: str
    grounds: str
    sensor_suspected: bool
    """Whether a sensor fault fits at least as well as real heat."""


def explain(component: str, flagged: str, means: pd.DataFrame, day_count: int) -> Explanation | None:
    """`means` has the `QUANTITIES` of each of the component's sensors, on the days on which `flagged` stood out.

    None if the daily means show nothing, as after a spell of a few hours.
    """
    change_c = means["above_sisters_c"].fillna(means["above_own_past_c"])
    group = next((group for group in sibling_groups(means.index) if flagged in group), [flagged])
    if change_c.isna().all() and len(group) > 2:
        change_c = means["above_siblings_c"]
    moved_c = max(_MOVED_C, _MOVED_SHARE * change_c.abs().max())
    risen = list(change_c[change_c >= moved_c].sort_values(ascending=False).index)
    fallen = [name for name in group if change_c[name] <= -moved_c]
    part = component.replace("_", " ")

    if not risen and not abs(means.loc[flagged, "above_siblings_c"]) >= _MOVED_C:
        return None
    signal = flagged if flagged in risen or not risen else risen[0]
    sensor_suspected = False
    if len(risen) > 1:
        together = _all_of(group) if set(group) == set(risen) else f"The {in_a_list(risen)}"
        grounds = f"{together} rose together, so real heat in the {part} fits better than a sensor fault."
    elif risen and not fallen:
        grounds, sensor_suspected = _rose_alone(signal, means)
    elif len(fallen) == 1 and not risen:
        signal, sensor_suspected = fallen[0], True
        grounds = f"The {signal_in_words(signal)} fell alone, so a fault of this sensor fits better than heat."
    elif fallen:
        grounds = (
            f"The {in_a_list(fallen)} fell while the {signal_in_words(signal)} {'rose' if risen else 'did not'}. "
            "Sensors seldom fail together, so uneven cooling or load fits better."
        )
    else:
        sensor_suspected = True
        grounds = f"The {in_a_list(group)} have moved apart. The data cannot tell uneven heat from a sensor fault."
    return Explanation(signal, _evidence(signal, means, day_count), grounds, sensor_suspected)


def _rose_alone(signal: str, means: pd.DataFrame) -> tuple[str, bool]:
    if len(means) == 1:
        return "This part has only one sensor, so the data cannot tell real heat from a sensor fault.", True
    gap_c, idle_gap_c = means.loc[signal, ["above_siblings_c", "idle_gap_c"]]
    if np.isnan(idle_gap_c) or not gap_c >= _MOVED_C:
        return "This sensor rose alone. A local hot spot and a sensor fault both fit.", True
    if idle_gap_c >= gap_c / 2:
        return (
            f"This sensor rose alone, and still reads {idle_gap_c:.1f} °C high after six idle hours, so a fault of "
            "this sensor fits better than real heat."
        ), True
    return (
        "This sensor rose alone, and the gap closes when the turbine is idle, so a local hot spot fits better than "
        "a sensor fault."
    ), False


def _evidence(signal: str, means: pd.DataFrame, day_count: int) -> str:
    own = means.loc[signal]
    sentences: list[str] = []
    for column, baseline in (
        ("above_sisters_c", "its usual level against its sisters"),
        ("above_own_past_c", "what load and weather explain"),
    ):
        if not sentences and abs(own[column]) >= _MOVED_C:
            sentences.append(f"ran {above(own[column])} {baseline}")
    for group in sibling_groups(means.index):
        if signal in group and abs(own["above_siblings_c"]) >= _MOVED_C:
            gaps_c = own["measured_c"] - means.loc[group, "measured_c"].drop(signal)
            gaps = [f"{above(gap_c)} the {signal_in_words(str(name))}" for name, gap_c in gaps_c.items()]
            beside = "them" if len(gaps) > 1 else "it"
            sentences.append(f"read {_joined(gaps)}: {above(own['above_siblings_c'])} its usual place beside {beside}")
    if not sentences:
        return ""
    return f"Over {counted(day_count, 'day')} under load, the {signal_in_words(signal)} {'. It '.join(sentences)}."


def _all_of(group: list[str]) -> str:
    everyone = "Both" if len(group) == 2 else f"All {len(group)}"
    return f"{everyone} {'phases' if are_phases(group) else 'sensors'}"


def in_a_list(signals: list[str]) -> str:
    """Such as `gearbox bearing 1 and gearbox oil temperatures`."""
    if len(signals) == 1:
        return signal_in_words(signals[0])
    return f"{_joined([signal_in_words(name).removesuffix(' temperature') for name in signals])} temperatures"


def _joined(names: list[str]) -> str:
    return f"{', '.join(names[:-1])} and {names[-1]}" if len(names) > 1 else names[0]


def above(difference_c: float) -> str:
    return f"{abs(difference_c):.1f} °C {'above' if difference_c >= 0 else 'below'}"
