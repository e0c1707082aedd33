"""The report's first screen as plain text."""

import textwrap

import pandas as pd

from windpipe.phrases import counted
from windpipe.report.overview import FarmStatus, Overview, overview
from windpipe.report.panel import FarmHistory
from windpipe.report.wording import AlertRow, alert_cost, alert_onset, alert_title, energy, money, one_line

_WIDTH = 110


def findings(history: FarmHistory, status: FarmStatus) -> str:
    """The open alerts, how recent the data is, and which turbines cannot be judged."""
    farm = overview(history, status)
    lines = [f"{farm.headline}." + (f" Open alerts cost {farm.daily_cost}." if farm.daily_cost else "")]
    for alert in farm.open_alerts:
        lines += ["", *_alert_lines(farm, alert)]
    lines += ["", *farm.caveats] if farm.open_alerts else farm.caveats
    if farm.closed_alerts:
        lines.append(f"The report also lists {counted(len(farm.closed_alerts), 'closed alert')}.")
    return "\n".join(map(one_line, lines)) + "\n"


def _alert_lines(farm: Overview, alert: AlertRow) -> list[str]:
    cost, interval = alert_cost(alert)
    facts = f"Since {alert_onset(alert, zone=' UTC')}"
    if cost:
        facts += f", {cost} lost" + (f" ({interval})" if interval else "")
    if pd.notna(alert["lost_mwh_per_day"]):
        value = money(alert["value_per_day"], farm.currency)
        facts += f", {energy(alert['lost_mwh_per_day'])} MWh{f' ({value})' if value else ''} a day"
    facts += f". Alert {alert['id']}" + (", acknowledged." if alert["acknowledged"] else ".")
    if farm.is_old(alert):
        facts += " This is an old result."
    check = f"Check first: {alert['check_first']}" if alert["check_first"] else ""
    evidence = textwrap.wrap(f"{alert['evidence']} {alert['grounds']}", _WIDTH) + textwrap.wrap(check, _WIDTH)
    return [f"  {alert['turbine']}  {alert_title(alert)}", *(f"      {line}" for line in (facts, *evidence))]
