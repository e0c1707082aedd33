"""Which alerts are one problem: the same event on several turbines, a symptom and its cause, or a repeat."""

from collections import defaultdict
from collections.abc import Callable, Sequence

from windpipe.alerts.weighing.item import Item
from windpipe.components.parts import component_of, logged_component
from windpipe.energy.clock import DAY_NS, HOUR_NS
from windpipe.settings.alerts import WHOLE_FARM

VAGUE_CAUSES = ("unknown", "yaw_or_anemometer")

_TOGETHER_WITHIN_NS = {
    # A gust front or a dip on the grid trips turbines within a few hours, and a crew restarts them one by one.
    "stop": 3 * HOUR_NS,
    # A limit shows on each turbine only once its wind reaches it, and a link or a logger often fails by degrees.
    "curtailment": DAY_NS,
    "no_data": DAY_NS,
    "sensor": DAY_NS,
    "warning": DAY_NS,
}
_ROWS_APART_NS = HOUR_NS // 2
"""Turbines that one event stops may show it this far apart in their rows."""
_SAME_FROST_WITHIN_NS = 2 * DAY_NS
_SAME_ONSET_WITHIN_NS = 14 * DAY_NS
"""The onset of a slow fault is an estimate, and two detectors may place it this far apart."""
_SAME_MONTHLY_ONSET_WITHIN_NS = 92 * DAY_NS
"""The outside wind judges whole months, and its own error can hide the first two."""
_REPEAT_WITHIN_NS = 30 * DAY_NS
_UNEXPLAINED_REPEAT_WITHIN_NS = 3 * DAY_NS
"""With no log to tell two stops or gaps apart, only a quick return suggests the same fault."""
_SEASONAL_REPEAT_WITHIN_NS = 90 * DAY_NS
"""A hot part or a warning may lie quiet through a season of light wind."""
_REPAIR_HOLDS_AFTER_NS = 60 * DAY_NS
_SHORT_STOP_NS = 12 * HOUR_NS
_REPEATED_STOPS = ("repeated_stops", "late_start")
_STEERING_SIGNALS = ("vane_deg", "wind_direction_deg", "nacelle_direction_deg")
_LOSS_KINDS = ("underperformance", "curtailment")


def join(items: Sequence[Item]) -> list[list[Item]]:
    """The problems, each with its top alert first.

    A dismissed alert joins nothing, so it can hide nothing. An event that several turbines share is never taken for
    the symptom of one turbine's fault.
    """
    ordered = sorted((item for item in items if not item.assessment.is_dismissed), key=_precedence)
    events = _gathered([[item] for item in ordered], _came_together, lambda item: "", _SAME_FROST_WITHIN_NS)
    shared = {item for event in events for item in event if len(event) > 1 or item.turbine == WHOLE_FARM}
    answered = [item for item in items if item.is_answered]

    def is_one_problem(first: Item, later: Item) -> bool:
        if any(_lies_between(each, first, later) for each in answered):
            return False
        if (first in shared) != (later in shared):
            return bool(first.assessment.log_entry) and _is_alike(first, later) and _is_repeat(first, later)
        is_symptom = _explains(first, later) or _explains(later, first)
        return is_symptom or _is_repeat(first, later) or _is_same_frost(first, later)

    dismissed = [[item] for item in items if item.assessment.is_dismissed]
    return _gathered(events, is_one_problem, lambda item: item.turbine, _SEASONAL_REPEAT_WITHIN_NS) + dismissed


def failed_repairs(items: Sequence[Item]) -> dict[Item, Item]:
    """For each alert that came back soon after a repair: the alert that was repaired."""
    repaired = sorted((item for item in items if item.repaired_at is not None), key=lambda item: item.start)
    return {later: earlier for earlier in repaired for later in items if _survived_repair(earlier, later)}


def _survived_repair(earlier: Item, later: Item) -> bool:
    assert earlier.repaired_at is not None
    held_for = later.start - earlier.repaired_at
    if later.turbine != earlier.turbine or later.start <= earlier.start or later.raised <= earlier.repaired_at:
        return False
    if earlier.kind == later.kind == "underperformance" and later.cause in VAGUE_CAUSES:
        return held_for <= _REPAIR_HOLDS_AFTER_NS
    within_ns = _UNEXPLAINED_REPEAT_WITHIN_NS if _is_unexplained(earlier) else _REPAIR_HOLDS_AFTER_NS
    return _is_alike(earlier, later) and held_for <= within_ns


def _lies_between(answered: Item, first: Item, later: Item) -> bool:
    """Whether a repair or an acceptance parts the two, so that the later one is a new problem."""
    is_same_matter = answered is first or (answered.turbine == later.turbine and _is_alike(answered, later))
    return is_same_matter and answered.start < later.start and first.start <= answered.until <= later.raised


def _gathered(
    groups: list[list[Item]], belong: Callable[[Item, Item], bool], family_of: Callable[[Item], str], near_ns: int
) -> list[list[Item]]:
    """Merges the groups whose members `belong` together. The groups come in order of precedence, which is kept.

    `belong` is asked about pairs of one family at most `near_ns` apart, with the earlier onset first.
    """
    leaders = list(range(len(groups)))

    def leader_of(place: int) -> int:
        while leaders[place] != place:
            place = leaders[place]
        return place

    recent: dict[str, list[tuple[int, Item]]] = defaultdict(list)
    members = sorted(((place, item) for place, group in enumerate(groups) for item in group), key=lambda m: m[1].start)
    for place, item in members:
        others = recent[family_of(item)]
        others[:] = [each for each in others if each[1].until + near_ns >= item.start]
        for other_place, other in others:
            if other_place != place and belong(other, item):
                first, second = sorted((leader_of(other_place), leader_of(place)))
                leaders[second] = first
        others.append((place, item))
    merged: dict[int, list[Item]] = defaultdict(list)
    for place, group in enumerate(groups):
        merged[leader_of(place)] += group
    return list(merged.values())


def _precedence(item: Item) -> tuple[bool, int, bool, bool, int, str]:
    """The alert that explains most comes first and is the top. Among equals it is the one that was raised first."""
    is_steering_fault = item.kind == "sensor" and item.signal in _STEERING_SIGNALS and item.cause != "northing"
    if item.kind == "component" or is_steering_fault or item.turbine == WHOLE_FARM:
        depth = 0
    elif (item.kind in _LOSS_KINDS and item.cause != "icing") or item.cause in _REPEATED_STOPS:
        depth = 1
    else:
        depth = 2 if item.kind == "stop" or item.cause == "icing" else 3
    is_vague = item.kind == "underperformance" and item.cause in VAGUE_CAUSES
    # Of a turbine's warm parts or warnings, the one to name is the one that is still there, and then the graver.
    is_over = item.kind in ("component", "warning") and not item.is_open
    is_minor = item.kind == "component" and item.assessment.risk != "damage"
    return item.is_superseded, depth, is_vague or is_over, is_minor, item.raised, item.id


def _came_together(first: Item, later: Item) -> bool:
    """The same event on two turbines: they began together, and neither has outlasted the other by much."""
    if first.turbine == later.turbine:
        return False
    if _is_same_frost(first, later):
        return True
    if first.kind not in _TOGETHER_WITHIN_NS or later.cause in ("anemometer", "northing"):
        return False
    slack = _TOGETHER_WITHIN_NS[first.kind]
    if WHOLE_FARM in (first.turbine, later.turbine):
        farm, own = (first, later) if first.turbine == WHOLE_FARM else (later, first)
        began_with_it = farm.start - _ROWS_APART_NS <= own.start <= farm.start + slack
        # An order to stop often comes in steps, so a limit may lead up to it.
        is_order = own.kind == "curtailment" and farm.kind in ("stop", "curtailment")
        is_order &= abs(own.start - farm.start) <= slack or not own.assessment.visit_helps
        is_same = own.kind == farm.kind and own.assessment.log_entry in ("", farm.assessment.log_entry)
        return ((is_same and began_with_it) or is_order) and own.start <= farm.until and _lies_within(own, farm, slack)
    return (
        _is_alike(first, later)
        and later.start <= min(first.start + slack, first.until)
        and abs(later.until - first.until) <= max(slack, first.length / 4)
    )


def _is_same_frost(first: Item, later: Item) -> bool:
    return first.cause == later.cause == "icing" and later.start <= first.until + _SAME_FROST_WITHIN_NS


def _is_alike(first: Item, later: Item) -> bool:
    return (first.kind, first.cause, first.assessment.log_entry) == (
        later.kind,
        later.cause,
        later.assessment.log_entry,
    ) and (first.kind != "sensor" or first.signal == later.signal)


def _is_repeat(first: Item, later: Item) -> bool:
    gap = later.start - first.until
    if gap > _SEASONAL_REPEAT_WITHIN_NS:
        return False
    if first.kind in _LOSS_KINDS and later.kind in _LOSS_KINDS:
        return gap <= _REPEAT_WITHIN_NS and _is_same_loss(first, later)
    # A new rise on a part that has always run hot is news, which an old item would hide.
    if not _is_alike(first, later) or first.cause == "icing" or first.assessment.standing != later.assessment.standing:
        return False
    if _is_unexplained(first):
        return gap <= _UNEXPLAINED_REPEAT_WITHIN_NS
    return first.kind in ("component", "warning") or gap <= _REPEAT_WITHIN_NS


def _is_unexplained(item: Item) -> bool:
    return item.kind in ("stop", "no_data") and not item.assessment.log_entry and item.cause not in _REPEATED_STOPS


def _is_same_loss(first: Item, later: Item) -> bool:
    """Two losses of a running turbine, by one detector or by two."""
    if first.assessment.visit_helps != later.assessment.visit_helps:
        # An order explains a shortfall that lies within it, and says nothing of a derating that comes later.
        order, own = (later, first) if first.assessment.visit_helps else (first, later)
        return own.kind == "underperformance" and _lies_within(own, order, _UNEXPLAINED_REPEAT_WITHIN_NS)
    if first.assessment.standing != later.assessment.standing:
        # A standing finding begins with the data, so an onset near that says little unless the causes agree too.
        causes = {first.cause, later.cause} - set(VAGUE_CAUSES)
        return len(causes) <= 1 and _began_together(first, later)
    if first.kind == later.kind == "underperformance" and (first.is_superseded or _began_together(first, later)):
        return True
    if first.cause not in VAGUE_CAUSES and first.cause == later.cause:
        return first.cause != "icing"
    # A loss that was never confirmed may have been weather, and must not lend its name to a real one.
    has_vague_cause = first.cause in VAGUE_CAUSES or later.cause in VAGUE_CAUSES
    is_same_detector = first.kind == later.kind and first.is_confirmed and later.is_confirmed
    return has_vague_cause and (is_same_detector or _began_together(first, later))


def _explains(cause: Item, symptom: Item) -> bool:
    if cause.kind == "component":
        return _comes_from_heat(cause, symptom)
    if cause.kind == "sensor":
        if symptom.kind == "sensor":
            return abs(symptom.start - cause.start) <= HOUR_NS and _lies_within(symptom, cause, DAY_NS)
        is_loss = symptom.kind == "underperformance"
        is_linked = cause.signal in _STEERING_SIGNALS or cause.cause == "anemometer"
        is_linked &= symptom.until <= cause.until + _SAME_ONSET_WITHIN_NS
        return is_loss and is_linked and _began_together(cause, symptom)
    if cause.cause in _REPEATED_STOPS:
        if symptom.kind == "stop" and symptom.cause not in _REPEATED_STOPS:
            entry = symptom.assessment.log_entry
            is_like_them = entry == cause.assessment.log_entry if entry else symptom.length < _SHORT_STOP_NS
            return is_like_them and _lies_within(symptom, cause, DAY_NS)
        # Ten-minute means that hold part of a stop look like a loss while running.
        is_echo = symptom.kind == "warning" or (symptom.kind == "underperformance" and symptom.cause != "pitch")
        return is_echo and _began_together(cause, symptom) and _lies_within(symptom, cause, _SAME_ONSET_WITHIN_NS)
    if cause.kind == "stop":
        # A turbine that is switched off for a repair goes silent, and its sensors freeze.
        return symptom.kind in ("no_data", "sensor", "warning") and _lies_within(symptom, cause, _SHORT_STOP_NS)
    if cause.kind == "warning":
        # One fault often sets off several warnings, such as one for each blade.
        is_twin = abs(symptom.start - cause.start) <= HOUR_NS and abs(symptom.until - cause.until) <= DAY_NS
        return symptom.kind == "warning" and is_twin
    return False


def _comes_from_heat(part: Item, symptom: Item) -> bool:
    # A turbine that is standing still now needs an item of its own, whatever stopped it.
    is_down_now = symptom.kind == "stop" and symptom.is_open and symptom.cause not in _REPEATED_STOPS
    if is_down_now or not _lies_within(symptom, part, _SAME_ONSET_WITHIN_NS) or not symptom.assessment.visit_helps:
        return False
    if symptom.kind == "component":
        return not (part.assessment.standing or symptom.assessment.standing) and _began_together(part, symptom)
    if symptom.assessment.log_entry and logged_component(symptom.assessment.log_entry) == part.cause:
        return True
    if symptom.kind == "sensor":
        return component_of(symptom.signal) == part.cause
    is_new_heat = not part.assessment.standing and _began_together(part, symptom)
    return symptom.cause == "power_limit" and (part.assessment.limits_power or is_new_heat)


def _began_together(first: Item, second: Item) -> bool:
    """Whether the two overlap, and have onsets that could be the same."""
    overlap = min(first.until, second.until) - max(first.start, second.start)
    is_monthly = "outside_wind" in (first.signal, second.signal)
    slack_ns = _SAME_MONTHLY_ONSET_WITHIN_NS if is_monthly else _SAME_ONSET_WITHIN_NS
    return overlap >= 0 and abs(first.start - second.start) <= slack_ns


def _lies_within(inner: Item, outer: Item, slack_ns: int) -> bool:
    """What outlasts its supposed cause is a problem of its own."""
    return outer.start - slack_ns <= inner.start and inner.until <= outer.until + slack_ns
