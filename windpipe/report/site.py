"""What the month's report says of the revenue meter. The view, the printable page and the workbook share it."""

from collections.abc import Collection

from windpipe.report.panel import FarmHistory
from windpipe.site.meter import misfit_in_words

_WHOLE_PERIOD_PCT = 99.95


def remarks(history: FarmHistory, months: Collection[str]) -> list[str]:
    """What stands under the waterfall."""
    return [sentence for sentence in (meter_sentence(history, months),) if sentence]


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
