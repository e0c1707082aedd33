"""A step in a turbine's direction signal. It costs no energy by itself."""

from collections.abc import Iterator

from windpipe.alerts.alert import Alert, Assessment, Cost, Wording
from windpipe.energy.clock import DAY_NS
from windpipe.energy.loss_follower import Shift
from windpipe.energy.northing import LARGEST_YAW_STEP_DEG, DirectionStep
from windpipe.schema.signals import signal_in_words
from windpipe.settings.alerts import WHOLE_FARM

_TOGETHER_WITHIN_NS = 5 * DAY_NS
"""A few calm days can lie between the estimated onsets of two signs of one fault."""


def came_with(step: DirectionStep, shift: Shift) -> bool:
    """A nacelle that turns away from the wind shows as a step in its direction and as a loss. That is one fault."""
    return (
        (step.turbine, "underperformance") == (shift.turbine, shift.kind)
        and abs(step.start - shift.start) <= _TOGETHER_WITHIN_NS
        and abs(step.size_deg) <= LARGEST_YAW_STEP_DEG
    )


def describe_steps(steps: list[DirectionStep], shifts: list[Shift], told_otherwise: set[str]) -> Iterator[Alert]:
    """Steps that another alert tells of are added to `told_otherwise`, and left out from then on."""
    earlier: list[DirectionStep] = []
    for step in sorted(steps, key=lambda step: (step.raised, step.signal)):
        key = f"{step.turbine} {step.signal} {step.start}"
        twins = [other for other in earlier if other.turbine == step.turbine and other.signal != step.signal]
        earlier.append(step)
        if key in told_otherwise:
            continue
        loss = next((shift for shift in shifts if came_with(step, shift)), None)
        if any(abs(twin.start - step.start) <= _TOGETHER_WITHIN_NS for twin in twins):
            told_otherwise.add(key)
        elif not loss:
            yield _describe(step, step.end, step.note)
        else:
            told_otherwise.add(key)
            if step.raised < loss.raised:
                yield _describe(step, loss.raised, "Power fell at the same time, and the alert for that took over.")


def _describe(step: DirectionStep, end: int | None, note: str) -> Alert:
    signal = signal_in_words(step.signal)
    evidence = f"Its {signal} stepped by {step.size_deg:+.0f}° against its sisters', and stayed there."
    if not step.is_certain:
        evidence = f"The {signal} of {step.turbine} stepped by {step.size_deg:+.0f}° against the other turbine's. "
        evidence += "With only two, either may be the one that is wrong."
    grounds = (
        "Consistent with a yaw encoder that has lost its north. The energy account corrects for it. Sector rules in "
        "the controller, for noise, shadow or wakes, may now act in the wrong directions."
    )
    wording = Wording(
        step.signal,
        "northing",
        evidence,
        grounds,
        "The yaw encoder's north setting.",
        cost=Cost(0, 0, 0),
        assessment=Assessment(("direction",), is_certain=step.is_certain),
    )
    return Alert(
        step.turbine if step.is_certain else WHOLE_FARM,
        "sensor",
        "M",
        f"north {step.signal}",
        step.start,
        step.raised,
        end,
        wording,
        note,
    )
