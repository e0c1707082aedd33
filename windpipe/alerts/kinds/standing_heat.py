"""A part that has always run hotter than on the sister turbines, or whose heat keeps limiting the turbine's power.

It is followed apart from a change of the same part, so that an old fault which is known cannot hide a new one.
"""

from collections.abc import Iterator

import numpy as np

from windpipe.alerts.alert import Assessment, Wording
from windpipe.alerts.incidents import Incident, Observations, Rule
from windpipe.alerts.kinds.component import WEAR_FROM_C, check_first, days_of_change, judged_at, latest_means
from windpipe.alerts.kinds.heat_derating import derated_days, derating_amounts, describe_derating
from windpipe.alerts.kinds.kind import Kind
from windpipe.alerts.turbine_month import TurbineMonth, TurbineTables
from windpipe.components.daily.explanation import above, in_a_list
from windpipe.energy.clock import DAY_NS, stamps_ns
from windpipe.schema.signals import signal_in_words

_DAY_H, _YEAR_H = 24, 8766
_LIMITED_DAYS = 3
"""With no other sign of heat, power must have fallen with a temperature on this many days. One may be chance."""
_FULL_POWER_SHARE, _FULL_POWER_H = 0.95, 6.0
"""A day with some hours at full power, and no limit, shows that the cooling can cope."""
_NEAR_THE_WIDEST = 0.75
_GROWS_WITH_LOAD = 1.5
"""A sensor's offset is the same at any load. A gap that is this many times wider at high load is real heat."""


def _observe_level(month: TurbineMonth, followed: set[str]) -> Iterator[tuple[str, Observations]]:
    """The daily comparison has already decided, so one day opens the alert and one closes it."""
    days = month.own_component_days
    if not (components := sorted({*days.loc[days["hot_since"].notna(), "component"], *followed})):
        return
    derated = derated_days(month)
    for component in components:
        own = days[days["component"] == component]
        by_day = own.groupby(stamps_ns(own)).agg(since=("hot_since", "min"), judged=("standing_excess_c", "count"))
        day, is_hot = by_day.index.to_numpy(np.int64), by_day["since"].notna().to_numpy()
        start = np.where(is_hot, by_day["since"].to_numpy("datetime64[ns]").view(np.int64), day)
        good, end = ~is_hot & (by_day["judged"].to_numpy() > 0), day + DAY_NS
        amounts = derating_amounts(derated[derated["component"] == component], day)
        signals = own.dropna(subset="hot_since").drop_duplicates("time")
        labels = signals["signal"].set_axis(stamps_ns(signals)).reindex(day, fill_value="").to_numpy()
        yield component, Observations(start, end, judged_at(month, end), is_hot, good, is_hot, amounts, labels)


def _describe_level(component: str, incident: Incident, tables: TurbineTables) -> Wording:
    days = tables.component_days
    days = days[(days["component"] == component) & (stamps_ns(days) < incident.last_bad)]
    means, _ = latest_means(days, days["hot_since"].notna())
    levels_c = means["level_at_high_load_c"].fillna(means["level_at_low_load_c"]).dropna().sort_values(ascending=False)
    # Of the sensors that stand out most, the hottest is the one that meets a limit first.
    standing_out = levels_c.index[levels_c >= _NEAR_THE_WIDEST * levels_c.max()]
    hottest = max(standing_out, key=means["measured_c"].get, default=incident.commonest_label())
    limiting, derating = describe_derating(incident, hottest)
    signal = limiting or hottest
    low_c, high_c = means.reindex([signal])[["level_at_low_load_c", "level_at_high_load_c"]].to_numpy(float)[0]
    sizes = [
        f"{above(gap_c)} them at {load} load" for gap_c, load in ((high_c, "high"), (low_c, "low")) if gap_c > -np.inf
    ]
    evidence = f"The {signal_in_words(signal)} has run hot against its sisters' since the data began"
    evidence += f": lately {' and '.join(sizes)}." if sizes else "."
    also_hot = [name for name, gap_c in levels_c.items() if name != signal and gap_c >= max(WEAR_FROM_C, high_c / 3)]
    reasons = ["the gap widens with load"] if high_c > max(_GROWS_WITH_LOAD * low_c, low_c + WEAR_FROM_C) else []
    if also_hot:
        reasons.append(f"the {in_a_list(also_hot)} {'are' if len(also_hot) > 1 else 'is'} high too")
    if real_heat := " and ".join(reasons):
        grounds = f"Consistent with poor cooling rather than a faulty sensor, as {real_heat}."
    else:
        grounds = "Poor cooling fits, and so does a sensor that reads high, or a part of another make."
    if not derating:
        grounds += " If it is known and harmless, accept it: a further rise will still raise an alert."
    assessment = Assessment(
        ("temperature", "power") if derating else ("temperature",),
        risk="wear",
        standing=True,
        limits_power=bool(derating),
    )
    advice = check_first(component, signal, sensor_suspected=not (real_heat or derating))
    return Wording(signal, component, f"{evidence} {derating}".strip(), grounds, advice, assessment=assessment)


def _observe_limit(month: TurbineMonth, followed: set[str]) -> Iterator[tuple[str, Observations]]:
    """A limit by a part that is under another alert for its heat is told there."""
    derated, days = derated_days(month), month.own_component_days
    if derated.empty and not followed:
        return
    day, place = np.unique(month.start // DAY_NS * DAY_NS, return_inverse=True)
    at_full_power = month.signal("power_kw") >= _FULL_POWER_SHARE * month.rated_power_kw
    has_coped = np.bincount(place, month.hours * at_full_power) >= _FULL_POWER_H
    for component in sorted({*derated["component"], *followed}):
        own = derated[derated["component"] == component]
        hot_days = stamps_ns(days[(days["component"] == component) & days["hot_since"].notna()])
        is_told = np.isin(day, [*hot_days, *days_of_change(month, component)])
        accepted = [each.date.timestamp() for each in month.settings.accepted if each.covers(month.name, component)]
        is_limited, end = np.isin(day, own["day"]), day + DAY_NS
        bad = is_limited & ~is_told & (end <= min(accepted, default=np.inf) * 1e9)
        good = has_coped & ~is_limited
        yield component, Observations(day, end, judged_at(month, end), bad, good, bad, derating_amounts(own, day))


def _describe_limit(component: str, incident: Incident, tables: TurbineTables) -> Wording:
    # Where several sensors fit, it is the oil's temperature that controllers usually limit.
    signal, evidence = describe_derating(incident, f"{component}_oil_temp_c")
    grounds = "Consistent with a derating by temperature: the controller sheds power because the cooling cannot cope."
    assessment = Assessment(("temperature", "power"), risk="wear", limits_power=True)
    return Wording(signal, component, evidence, grounds, check_first(component, signal), assessment=assessment)


LEVEL = Kind(
    "component",
    "H",
    # Whenever it returns it dates from the first data, so it is always the same alert.
    lambda settings: Rule(_DAY_H, forget_h=_DAY_H, clear_h=_DAY_H, merge_h=100 * _YEAR_H),
    _observe_level,
    _describe_level,
    ends_with_repair=True,
    variant="standing",
)
LIMIT = Kind(
    "component",
    "H",
    # Whether the cooling copes depends on the weather, so many good days are needed, and a year may lie between.
    lambda settings: Rule(_LIMITED_DAYS * _DAY_H, forget_h=10 * _DAY_H, clear_h=10 * _DAY_H, merge_h=_YEAR_H),
    _observe_limit,
    _describe_limit,
    ends_with_repair=True,
    variant="limiting",
)
