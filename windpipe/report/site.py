"""What the month's report says of the meter and the wind. The view, the page and the workbook share it."""

from collections.abc import Collection

import pandas as pd

from windpipe.report.panel import ALL_HISTORY, FarmHistory
from windpipe.site.meter import misfit_in_words

_WHOLE_PERIOD_PCT = 99.95


def remarks(history: FarmHistory, months: Collection[str]) -> list[str]:
    """What stands under the waterfall."""
    return [sentence for sentence in (meter_sentence(history, months), wind_sentence(history, months)) if sentence]


def meter_sentence(history: FarmHistory, months: Collection[str]) -> str:
    """Empty if no meter covers any of those months."""
    rows = history.table("metering")
    rows = rows[rows["month"].isin(months)]
    scada_mwh, meter_mwh = rows["scada_mwh"].sum(), rows["meter_mwh"].sum()
    if scada_mwh <= 0:
        return ""
    coverage_pct = rows["coverage_pct"].sum() / len(months)
    both_cover = f"In the {coverage_pct:.1f} % of the time that both cover, the"
    return (
        f"{'The' if coverage_pct >= _WHOLE_PERIOD_PCT else both_cover} meter shows {meter_mwh:,.1f} MWh and the "
        f"turbines {scada_mwh:,.1f} MWh: an electrical loss of {100 * (1 - meter_mwh / scada_mwh):z.1f} %. "
        f"{misfit_in_words(rows)}"
    ).strip()


def wind_sentence(history: FarmHistory, months: Collection[str]) -> str:
    """How the wind stood to its long-term mean, and what that was worth. Empty without a wind index."""
    index = history.table("wind_index").set_index("month")
    index = index[index.index.isin(months) & (index["index_pct"] > 0)]
    if index.empty:
        return ""
    steps = history.table("waterfall", ALL_HISTORY).pivot_table("energy_mwh", "month", "step", "sum")
    steps, share = steps.reindex(index.index, columns=["budget", "produced"]), index["index_pct"] / 100
    has_budget = bool(steps["budget"].gt(0).all())
    usual_mwh = steps["budget"] if has_budget else steps["produced"] / share
    if not usual_mwh.sum() > 0:
        return ""
    wind_mwh = (usual_mwh * (share - 1)).sum()
    usual = (
        f"an average {pd.Period(index.index[0]).strftime('%B')}" if len(index) == 1 else "the same months on average"
    )
    sentences = [
        f"The outside wind held {100 + 100 * wind_mwh / usual_mwh.sum():.0f} % of the energy of {usual}, going by "
        f"{index['years'].min()} years.",
        _worth_of_wind(wind_mwh, steps["produced"].sum() - usual_mwh.sum() if has_budget else None),
    ]
    if (coverage_pct := index["coverage_pct"].sum() / len(months)) < _WHOLE_PERIOD_PCT:
        sentences.append(f"It covers {int(coverage_pct)} % of the time so far, so these figures may change.")
    return " ".join(sentences)


def _worth_of_wind(wind_mwh: float, over_budget_mwh: float | None) -> str:
    effect = f"{'cost' if wind_mwh < 0 else 'added'} about {abs(wind_mwh):,.0f} MWh"
    if over_budget_mwh is None:
        return f"Against average wind, that {effect}."
    rest_mwh = over_budget_mwh - wind_mwh
    return (
        f"The farm was {abs(over_budget_mwh):,.0f} MWh {'under' if over_budget_mwh < 0 else 'over'} budget. The wind "
        f"{effect}, which leaves {rest_mwh:+z,.0f} MWh to the turbines, the budget and the outside wind's own error."
    )
