"""What no neighbour can show, and the outside wind does after months: a lone anemometer, or a farm that declines."""

from collections.abc import Iterator

import pandas as pd

from windpipe.alerts.alert import Alert, Assessment, Cost, Wording
from windpipe.energy.clock import month_bounds_ns
from windpipe.settings.alerts import WHOLE_FARM, AlertSettings
from windpipe.site.slow_change import Block, Rule, SlowChange, answers_about, slow_changes

SIGN = "outside_wind"

_WIND_RULE = Rule(least_change=5.0, least_usual_blocks=4, most_usual_blocks=12, blocks_in_a_row=3, chance=0.025)
"""In per cent. The seasons move a weather model's error for two months on end, and seldom for three."""
_POWER_RULE = _WIND_RULE._replace(least_change=8.0, least_usual_blocks=6, only_falls=True)
"""Power swings with the seasons three times as far as wind does, so its scatter is learned from two of them."""


def outside_wind_alerts(months: pd.DataFrame, settings: AlertSettings, until: int) -> list[Alert]:
    """All that there have been, from the whole of `against_outside_wind`."""
    if months.empty:
        return []
    # Turbines that join later must not change what was found before them, so each month counts its own.
    is_alone = months.groupby("month")["turbine"].transform("size") == 1
    is_lone_farm = is_alone.cummin()
    alerts = []
    for name, own in months[is_lone_farm].set_index("month").groupby("turbine"):
        answers = answers_about(settings, str(name), "anemometer", until)
        changes = slow_changes(_blocks(own["wind_pct"]), _WIND_RULE, answers)
        alerts += [_of_anemometer(str(name), change, own["power_pct"]) for change in changes]
    # The middle turbine stands for the farm, as the neighbours already show one that falls behind the others.
    power_pct = months.groupby("month")["power_pct"].median()
    owner = months["turbine"].iloc[0] if is_lone_farm.iloc[: _POWER_RULE.least_usual_blocks].all() else WHOLE_FARM
    changes = slow_changes(_blocks(power_pct), _POWER_RULE, answers_about(settings, owner, "power", until))
    return alerts + [_of_power(owner, change) for change in changes]


def _blocks(by_month: pd.Series) -> Iterator[Block]:
    return (Block(*month_bounds_ns(str(month)), value) for month, value in by_month.items())


def _change_pct(change: SlowChange) -> float:
    return 100 * ((100 + change.latest) / (100 + change.usual) - 1)


def _of_anemometer(turbine: str, change: SlowChange, power_pct: pd.Series) -> Alert:
    size_pct = _change_pct(change)
    months = [f"{pd.Timestamp(block.start):%Y-%m}" for block in change.blocks]
    power_moved_pct = power_pct[months].median() - power_pct[power_pct.index < months[0]].median()
    # Power follows real wind twice over or more, so if it moved as far as the reading did, the anemometer is right.
    is_real_wind = bool(power_moved_pct / size_pct > 1)
    grounds = (
        "Its power moved with it, so the wind at the turbine has changed, or the outside wind's source has."
        if is_real_wind
        else "Its power did not move with it. Consistent with a worn, replaced or recalibrated anemometer."
    )
    wording = Wording(
        SIGN,
        "anemometer",
        f"For {len(change.blocks)} months its anemometer has read about {abs(size_pct):.0f} % "
        f"{'more' if size_pct > 0 else 'less'} than it used to in the same outside wind.",
        grounds,
        "The anemometer, its mount and its transfer function, and any work on them around the onset.",
        cost=Cost(0, 0, 0),
        assessment=Assessment((SIGN,), is_dismissed=is_real_wind),
    )
    return Alert(turbine, "sensor", "M", SIGN, change.start, change.raised, change.end, wording, change.note)


def _of_power(owner: str, change: SlowChange) -> Alert:
    loss_pct = -_change_pct(change)
    wording = Wording(
        SIGN,
        "unknown",
        f"For {len(change.blocks)} months the farm has made about {loss_pct:.0f} % less than it used to in the same "
        "outside wind of 5 to 12 m/s, not counting stops and limits.",
        "Neighbours cannot show a loss that all share. Consistent with new parameters, worn blades or a new wake, or "
        "with a change in the outside wind's source. It is too uncertain to be booked as a loss.",
        "What changed for the whole farm around the onset: the controllers' software, or anything built upwind.",
        assessment=Assessment((SIGN,), lost_share=loss_pct / 100),
    )
    times = change.start, change.raised, change.end
    return Alert(owner, "underperformance", "U", SIGN, *times, wording, change.note, loss_pct)
