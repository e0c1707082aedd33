"""What the published methods say of the period of a loss: the Fisher test, the index, PAAD and the rotor curves."""

from typing import NamedTuple

import pandas as pd

from windpipe.components.root_cause import UNEXPLAINED
from windpipe.curves.rotor import above_lowest_speed
from windpipe.phrases import counted

# A day of ten-minute rows. Fewer say too little of a share or a mean.
_LEAST_ROWS = 144
# Each is several times the share that a healthy turbine shows.
_LEAST_INDEX_SHARE, _LEAST_NETWORK_SHARE = 0.1, 0.03
# A healthy rotor wanders by less than this, and its power for its speed by up to twice as much.
_LEAST_SPEED_SHORTFALL, _LEAST_POWER_CHANGE = 0.03, 0.06
_YARDSTICK = pd.Timedelta(days=21)


class MethodTables(NamedTuple):
    """One turbine's tables of the latest months. Any of them may be empty."""

    scores: pd.DataFrame
    wpi: pd.DataFrame
    paad: pd.DataFrame
    root_cause: pd.DataFrame
    rotor_speed_scores: pd.DataFrame
    rotor_power_scores: pd.DataFrame


class SecondOpinions(NamedTuple):
    sentences: tuple[str, ...] = ()
    subsystem: str = ""
    """The one that PAAD blames."""
    signs: tuple[str, ...] = ()
    """The methods that see the loss too. All but `rotor` set power against the same anemometer as the account does."""


def second_opinions(tables: MethodTables, start: pd.Timestamp, end: pd.Timestamp) -> SecondOpinions:
    def during(table: pd.DataFrame) -> pd.DataFrame:
        return table[table["time"].between(start, end)] if len(table) else table

    traced = tables.root_cause
    traced = traced[traced["month"].between(f"{start:%Y-%m}", f"{end:%Y-%m}")] if len(traced) else traced
    subsystem = str(traced["subsystem"].iloc[-1]) if len(traced) else ""
    by_anemometer = {
        "fisher": _of_sustained_test(during(tables.scores)),
        "index": _of_index(during(tables.wpi)),
        "paad": _of_network(during(tables.paad), subsystem),
    }
    findings = {sign: finding for sign, finding in by_anemometer.items() if finding}
    sentences = [f"By the same anemometer, {'; '.join(findings.values())}."] if findings else []
    signs = list(findings)
    if abs(change := _change(tables.rotor_power_scores, "kw", start, end)) >= _LEAST_POWER_CHANGE:
        signs.append("rotor")
        sentences.append(
            f"For its rotor speed it made {abs(change):.0%} {'less' if change < 0 else 'more'} than before."
        )
    elif (slow := -_change(tables.rotor_speed_scores, "rpm", start, end)) >= _LEAST_SPEED_SHORTFALL:
        # An anemometer that reads high looks just the same, so this is no sign.
        sentences.append(f"The rotor turned {slow:.0%} slower than before for the measured wind.")
    return SecondOpinions(tuple(sentences), subsystem, tuple(signs))


def _of_sustained_test(scores: pd.DataFrame) -> str:
    days = scores.loc[scores["sustained_alarm"], "time"].dt.floor("D").nunique() if "sustained_alarm" in scores else 0
    return f"power stayed low for longer than chance explains on {counted(days, 'day')}" if days else ""


def _of_index(index: pd.DataFrame) -> str:
    is_low = index.loc[index["operating"], "anomaly"] == "power" if len(index) else index
    if len(is_low) < _LEAST_ROWS or is_low.mean() < _LEAST_INDEX_SHARE:
        return ""
    return f"{is_low.mean():.0%} of its running lay below the normal margin of its curve"


def _of_network(scored: pd.DataFrame, subsystem: str) -> str:
    if len(scored) < _LEAST_ROWS or not subsystem:
        return ""
    if (share := (scored["anomaly"] & (scored["error_kw"] < 0)).mean()) < _LEAST_NETWORK_SHARE:
        return ""
    part = "pitch system" if subsystem == "pitch" else subsystem
    which = "no logged signal explains" if subsystem == UNEXPLAINED else f"points to the {part}"
    return f"{share:.0%} of its running was far below what its other signals predict, which {which}"


def _change(scores: pd.DataFrame, unit: str, start: pd.Timestamp, end: pd.Timestamp) -> float:
    """How far the typical row has moved against a binned rotor curve, as a share of what it expects.

    These curves drift with the season, so the weeks before the loss are the yardstick, where there are any.
    """
    if scores.empty:
        return 0.0
    scores = above_lowest_speed(scores, unit)
    shares = (scores[f"residual_{unit}"] / scores[f"expected_{unit}"]).set_axis(scores["time"]).dropna()
    before, during = shares[start - _YARDSTICK : start], shares[start:end]
    if len(during) < _LEAST_ROWS:
        return 0.0
    return during.median() - (before.median() if len(before) >= _LEAST_ROWS else 0.0)
