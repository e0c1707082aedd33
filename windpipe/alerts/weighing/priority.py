"""How much a problem matters, how sure it is, and what follows: `act`, `check` or `note`."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

from windpipe.alerts.alert import Risk
from windpipe.alerts.weighing.item import Item
from windpipe.alerts.work_list import PRIORITIES, WITNESS_OF_SIGN, witnesses
from windpipe.energy.clock import DAY_NS
from windpipe.settings.alerts import WHOLE_FARM

_COSTLY_FULL_LOAD_H = 5.0
"""A problem that is over matters if it cost one turbine this many hours at rated power, about what a visit costs."""
_ALWAYS_COSTLY_MWH = 20.0
"""An owner asks about a loss of this size, however large the turbine or the farm."""
_UNCONFIRMED_COST_FACTOR = 2.0
"""A loss that passed by itself on one witness's word must be this much larger, since weather gives many small ones."""
_LONG_NS = {"stop": DAY_NS, "sensor": DAY_NS, "no_data": 3 * DAY_NS, "meter": 7 * DAY_NS}
"""A standstill or a blind spell of this length matters even if little was lost, since that was luck with the wind."""
_RISK_AS_SHARE: dict[Risk, float] = {"": 0.0, "wear": 0.02, "damage": 0.25}
"""For the ranking, a risk counts as this share of a year's energy. A failed main part stops a turbine for months."""
_YEAR_NS = 365.25 * DAY_NS


class Weight(NamedTuple):
    priority: str
    certainty: str
    signs: tuple[str, ...]
    risk: Risk
    mwh_per_year: float
    urgency_mwh: float
    """The yearly cost with the risk added. It orders the items of one priority."""


def weigh(problem: Sequence[Item]) -> Weight:
    """The weight of a top alert, which comes first, together with its parts."""
    top = problem[0]
    # A repeat is no second witness, and nor is another turbine's alert.
    symptoms = [part for part in problem if part.turbine == top.turbine and _is_another_view(part, top)]
    found = {sign for item in (top, *symptoms) for sign in item.assessment.signs}
    signs = tuple(sign for sign in WITNESS_OF_SIGN if sign in found)
    if top.assessment.is_dismissed:
        certainty = "doubtful"
    elif top.assessment.is_certain:
        certainty = "certain"
    else:
        is_confirmed = len(witnesses(signs)) > 1 or any(part.is_confirmed for part in problem if part.kind == top.kind)
        certainty = "confirmed" if is_confirmed else "unconfirmed"
    risk = max((item.assessment.risk for item in problem), key=_RISK_AS_SHARE.__getitem__)
    mwh_per_year = _yearly_cost_mwh(problem)
    urgency_mwh = _sum([mwh_per_year]) + _RISK_AS_SHARE[risk] * _sum([top.yearly_potential_mwh])
    priority = _priority(problem, certainty, risk)
    if len(problem) > 1 and _visit_helps(problem):
        priority = min(priority, *(weigh([part]).priority for part in problem), key=PRIORITIES.index)
    return Weight(priority, certainty, signs, risk, mwh_per_year, urgency_mwh)


def _is_another_view(part: Item, top: Item) -> bool:
    """Missing or faulty data may come with a fault, but does not confirm it."""
    if "data" in part.assessment.signs:
        return False
    return part.kind != top.kind or (part.start < top.until and top.start < part.until)


def _priority(problem: Sequence[Item], certainty: str, risk: Risk) -> str:
    if certainty == "doubtful":
        return "note"
    # While an alert is open, its detector has already found it to be material.
    is_unresolved = any(item.is_open or item.is_closed_by_answer or item.assessment.standing for item in problem)
    is_costly = _is_costly(problem, _UNCONFIRMED_COST_FACTOR if certainty == "unconfirmed" else 1)
    is_long = _most_on_one_turbine(problem, lambda item: item.length / _LONG_NS.get(item.kind, math.inf)) >= 1
    if not (is_unresolved or is_costly or is_long or risk):
        return "note"
    loses_energy = any(item.lost_mwh > 0 or item.mwh_per_year > 0 for item in problem)
    matters_much = risk or is_costly or (is_unresolved and loses_energy)
    return "act" if matters_much and certainty != "unconfirmed" and _visit_helps(problem) else "check"


def _visit_helps(problem: Sequence[Item]) -> bool:
    """A limit that several turbines share is an order, and ice goes with the thaw."""
    top = problem[0]
    is_order = top.kind == "curtailment" and len({item.turbine for item in problem}) > 1
    return top.assessment.visit_helps and not is_order and top.cause != "icing"


def _is_costly(problem: Sequence[Item], factor: float) -> bool:
    full_load_h = _most_on_one_turbine(problem, lambda item: 1000 * _sum([item.lost_mwh]) / item.rated_power_kw)
    return full_load_h >= factor * _COSTLY_FULL_LOAD_H or _sum(item.lost_mwh for item in problem) >= _ALWAYS_COSTLY_MWH


def _most_on_one_turbine(problem: Sequence[Item], amount_of: Callable[[Item], float]) -> float:
    totals: dict[str, float] = defaultdict(float)
    for item in problem:
        totals[item.turbine] += amount_of(item)
    return max(totals.values())


def _yearly_cost_mwh(problem: Sequence[Item]) -> float:
    """The open alerts at their present rates, and the parts that come and go at their rate so far."""
    current = [item for item in problem if item.is_open or item.assessment.standing]
    if not current:
        return math.nan
    if problem[0].cause == "icing":
        # Ice does not stay for a year, so it is taken at what it has cost so far.
        return _sum(item.lost_mwh for item in problem)
    # Two detectors of one kind on one turbine see the same loss, so only the larger rate counts.
    rates: dict[tuple[str, str], float] = {}
    for item in current:
        is_in_farms_rate = item.turbine != WHOLE_FARM and (WHOLE_FARM, item.kind) in rates
        if not (math.isnan(item.mwh_per_year) or is_in_farms_rate):
            rates[item.turbine, item.kind] = max(rates.get((item.turbine, item.kind), 0), item.mwh_per_year)
    unrated = (item for item in problem if not {(item.turbine, item.kind), (WHOLE_FARM, item.kind)} & rates.keys())
    past = [item.lost_mwh for item in unrated if item.lost_mwh > 0]
    if not (rates or past):
        return math.nan
    span_ns = max(item.until for item in problem) - min(item.start for item in problem)
    return sum(rates.values()) + sum(past) * _YEAR_NS / max(span_ns, DAY_NS)


def _sum(values: Iterable[float]) -> float:
    return sum(value for value in values if not math.isnan(value))
