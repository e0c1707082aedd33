"""The plots behind an alert's signs `fisher`, `index`, `paad` and `rotor`, day by day."""

from collections.abc import Callable, Iterable, Iterator

import pandas as pd

from windpipe.curves.rotor import above_lowest_speed
from windpipe.report.chart import DAY_FORMAT, RED, Chart
from windpipe.report.panel import Panel, TurbineHistory, rows_between

_SAME_ANEMOMETER = "It rests on the same anemometer as the power curve, so it is no second witness."


def _by_day(rows: pd.DataFrame, values: pd.Series) -> "pd.api.typing.SeriesGroupBy":
    return values.astype(float).groupby(rows["time"].dt.floor("D"))


def _bars(label: str, daily: pd.Series) -> Chart:
    return Chart(y=label, height_px=200).bars(daily.index, daily, xhoverformat=DAY_FORMAT)


def sustained_chart(scores: pd.DataFrame) -> Chart:
    """`scores` are the rows that the sustained test judged."""
    chart = _bars("Evidence of low power", _by_day(scores, scores["sustained_ratio"]).max())
    chart.layout["yaxis"]["range"] = [0, 2.1]
    return chart.horizontal_line(1, "alarm", RED, dash="dot")


def _fisher(history: TurbineHistory, first: pd.Timestamp, onset: pd.Timestamp, last: pd.Timestamp) -> Iterator[Panel]:
    if len(scores := rows_between(history, "scores", first, last, ["sustained_ratio"]).dropna()):
        caption = (
            "Each day's highest sum of unlikely low power (a Fisher test). Above the line, power has been low for "
            f"longer than this turbine's healthy days explain. {_SAME_ANEMOMETER}"
        )
        yield Panel("Low power that lasts", caption, charts=[sustained_chart(scores)])


def _index(history: TurbineHistory, first: pd.Timestamp, onset: pd.Timestamp, last: pd.Timestamp) -> Iterator[Panel]:
    rows = rows_between(history, "wpi", first, last, ["anomaly", "operating"])
    if len(rows := rows[rows["operating"].eq(True)]):
        chart = _bars("Time below it (%)", 100 * _by_day(rows, rows["anomaly"] == "power").mean())
        caption = f"By the wind power index. A healthy day has a few per cent. {_SAME_ANEMOMETER}"
        yield Panel("Running below the normal margin of its curve", caption, charts=[chart])


def _paad(history: TurbineHistory, first: pd.Timestamp, onset: pd.Timestamp, last: pd.Timestamp) -> Iterator[Panel]:
    if len(rows := rows_between(history, "paad", first, last, ["anomaly", "error_kw"]).dropna()):
        is_low = rows["anomaly"].eq(True) & (rows["error_kw"] < 0)
        chart = _bars("Time far too low (%)", 100 * _by_day(rows, is_low).mean())
        caption = (
            f"Power over {history.settings.components.paad_error_pct:g} % of the rating below what a network predicts "
            f"from wind, pitch, speed and temperatures. A day of light wind cannot show that. {_SAME_ANEMOMETER}"
        )
        yield Panel("Power far below what its other signals predict", caption, charts=[chart])


def _rotor(history: TurbineHistory, first: pd.Timestamp, onset: pd.Timestamp, last: pd.Timestamp) -> Iterator[Panel]:
    rows = rows_between(history, "rotor_power_scores", first, last, ["model", "expected_kw", "residual_kw"]).dropna()
    if len(rows := above_lowest_speed(rows, "kw")):
        excess_kw, expected_kw = (_by_day(rows, rows[name]).sum() for name in ("residual_kw", "expected_kw"))
        chart = _bars("Against usual (%)", 100 * excess_kw / expected_kw.where(expected_kw > 0))
        caption = (
            "Below rated speed, the controller ties power to rotor speed, and no anemometer is involved. Less power "
            "points to the generator's torque control, and more to a cap on speed."
        )
        yield Panel("Power for its rotor speed", caption, charts=[chart.horizontal_line(0)])


SIGN_PANELS: dict[str, Callable[[TurbineHistory, pd.Timestamp, pd.Timestamp, pd.Timestamp], Iterable[Panel]]] = {
    "fisher": _fisher,
    "index": _index,
    "paad": _paad,
    "rotor": _rotor,
}
"""Each is given the first time to show, the alert's onset, and the last time."""
