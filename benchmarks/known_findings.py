"""What is really in the benchmark's farms, and what the work list should say of it.

These judgements are model-labelled from the rows. No operator has confirmed them, except where a log is quoted.
"""

from collections.abc import Callable

import pandas as pd

from windpipe.alerts.work_list import problems

_PLAIN_IN_THE_ROWS = ("stop", "curtailment", "no_data", "warning")
_REAL = {
    "la-haute-borne-2014": "cause == 'northing' or (cause == 'yaw_misalignment' and start < '2014-10-01 00:00Z')",
    "la-haute-borne-2017": "turbine == 'R80711' and cause in ('gearbox', 'power_limit')",
    "homer-2023": "turbine == 'HMR_T02' and cause == 'anemometer'",
    "edp-t06": "cause == 'generator'",
    "edp-daily": "turbine == 'T06' and cause == 'generator' or turbine in ('T01', 'T07') and cause == 'transformer'",
}


def is_known_to_be_real(farm: str, alerts: pd.DataFrame) -> pd.Series:
    """Whatever is inferred, and is not listed here, counts as false."""
    is_plain = alerts["kind"].isin(_PLAIN_IN_THE_ROWS) | alerts["cause"].isin(("stuck", "implausible"))
    return is_plain | alerts.eval(_REAL[farm], engine="python") if farm in _REAL and len(alerts) else is_plain


def _items(alerts: pd.DataFrame, condition: str) -> pd.DataFrame:
    """The problems on the list in which some alert meets the condition."""
    chosen = alerts.query(condition, engine="python")
    listed = problems(alerts).query("priority != 'note'")
    return listed[listed["id"].isin([*chosen["id"], *chosen["part_of"]])]


def _listed(condition: str, least: int = 1) -> Callable[[pd.DataFrame], bool]:
    return lambda alerts: len(_items(alerts, condition)) >= least


def _not_to_act_on(condition: str) -> Callable[[pd.DataFrame], bool]:
    return lambda alerts: problems(alerts).query(f"priority == 'act' and ({condition})", engine="python").empty


def _short_stops_are_not_act(alerts: pd.DataFrame) -> bool:
    stops = problems(alerts).query("kind == 'stop' and priority == 'act'")
    return not (stops["end"] - stops["start"] < pd.Timedelta(hours=12)).any()


def _long_stops_are_listed(alerts: pd.DataFrame) -> bool:
    """A top alert's `end` is that of its last repeat, so only alerts with no parts show how long a stop lasted."""
    stops = alerts[(alerts["kind"] == "stop") & ~alerts["id"].isin(alerts["part_of"])]
    stops = stops[stops["end"] - stops["start"] >= pd.Timedelta(days=1)]
    listed = _items(alerts, "kind == 'stop'")["id"]
    return len(stops) > 0 and (stops["id"].isin(listed) | stops["part_of"].isin(listed)).all()


def _gearbox_is_one_priced_item(alerts: pd.DataFrame) -> bool:
    items = _items(alerts, "turbine == 'R80711' and cause in ('gearbox', 'power_limit')")
    return (
        items[["cause", "priority"]].to_numpy().tolist() == [["gearbox", "act"]] and items["lost_energy_mwh"].sum() > 3
    )


EXPECTATIONS: dict[str, dict[str, Callable[[pd.DataFrame], bool]]] = {
    "la-haute-borne-2014": {
        "yaw is open by May 2014 and closes in the autumn": _listed(
            "cause == 'yaw_misalignment' and raised < '2014-05-01 00:00Z' "
            "and '2014-09-15 00:00Z' < end < '2014-12-15 00:00Z'"
        ),
        "both direction faults of 2015": _listed("cause == 'northing'", least=2),
        "stops of a day or more": _long_stops_are_listed,
        "no later loss is `act`": _not_to_act_on("kind == 'underperformance' and start >= '2014-10-01 00:00Z'"),
        "no stop of a few hours is `act`": _short_stops_are_not_act,
        "no frost is `act`": _not_to_act_on("cause == 'icing'"),
    },
    "la-haute-borne-2017": {
        "R80711's gearbox is one item to act on, with its cost": _gearbox_is_one_priced_item,
        "its rotor bearing is not `act`": _not_to_act_on("cause == 'rotor_bearing'"),
        "no lost link is `act`": _not_to_act_on("kind == 'no_data'"),
    },
    "kelmarsh-2020": {
        "turbine 6's top box fan": _listed("turbine == 'kelmarsh_06' and signal == 'Heating/fan top box faulty'"),
        "turbine 2's transformer fan": _listed("turbine == 'kelmarsh_02' and signal.str.contains('transformer fan')"),
        "turbine 2's yaw motor": _listed("turbine == 'kelmarsh_02' and signal == 'High yaw motor current'"),
        "turbine 3's six days, at about 195 MWh": _listed("turbine == 'kelmarsh_03' and 180 < lost_energy_mwh < 210"),
    },
    "homer-2023": {"HMR_T02's anemometer": _listed("turbine == 'HMR_T02' and cause == 'anemometer'")},
    "edp-daily": {"T07's transformer": _listed("turbine == 'T07' and cause == 'transformer'")},
}
