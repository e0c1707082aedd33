"""The report's first screen as plain text."""

import textwrap

from windpipe.phrases import counted
from windpipe.report.overview import FarmStatus, Overview, overview
from windpipe.report.panel import FarmHistory
from windpipe.report.wording import AlertRow, alert_cost, alert_onset, alert_title, one_line
from windpipe.report.work_list import alert_marks, is_open, sureness, what_to_do, where, yearly_cost

_WIDTH = 116
_INDENT = " " * 5
_LABEL_WIDTH = len("How sure:  ")
_MOST_PARTS = 6


def findings(history: FarmHistory, status: FarmStatus) -> str:
    """The work list, how recent the data is, and which turbines cannot be judged."""
    farm = overview(history, status)
    lines = [work_list_text(farm), *([""] if farm.alerts.work_list else []), *map(one_line, farm.caveats)]
    others = {"open note": farm.alerts.open_notes, "closed alert": farm.alerts.closed}
    if counts := [counted(len(alerts), noun) for noun, alerts in others.items() if alerts]:
        lines.append(f"The report also lists {' and '.join(counts)}.")
    return "\n".join(lines) + "\n"


def work_list_text(farm: Overview) -> str:
    lines = [f"{farm.headline}. {farm.cost}".strip()]
    for place, item in enumerate(farm.alerts.work_list, 1):
        lines += ["", f"{place:>3}. {item['priority'].upper()}  {where(item)}  {alert_title(item)}"]
        lines += _item_lines(item, farm.currency)
    return "\n".join(map(one_line, lines))


def _item_lines(item: AlertRow, currency: str) -> list[str]:
    marks = [f"{mark}." for mark in alert_marks(item)]
    lines = [_INDENT + " ".join([f"Since {alert_onset(item, ' UTC')}{_lost(item)}. Alert {item['id']}.", *marks])]
    said = {
        "Seen:": f"{item['evidence']} {item['grounds']}",
        "How sure:": sureness(item),
        "If left:": yearly_cost(item, currency),
        "To do:": what_to_do(item),
    }
    for label, text in said.items():
        first, further = _INDENT + label.ljust(_LABEL_WIDTH), _INDENT + " " * _LABEL_WIDTH
        lines += textwrap.wrap(text, _WIDTH, initial_indent=first, subsequent_indent=further)

    parts = [_part_line(part) for part in sorted(item["parts"], key=is_open, reverse=True)]
    if len(parts) > _MOST_PARTS:
        parts[_MOST_PARTS - 1 :] = [f"and {len(parts) - _MOST_PARTS + 1} more, which the report lists"]
    return lines + [
        _INDENT + ("" if place else "Parts:").ljust(_LABEL_WIDTH) + part for place, part in enumerate(parts)
    ]


def _part_line(part: AlertRow) -> str:
    when = f"since {part['start']:%Y-%m-%d}" if is_open(part) else f"{part['start']:%Y-%m-%d}, over"
    said = f"{part['turbine']}  {alert_title(part)}, {when}{_lost(part)}. Alert {part['id']}"
    return ". ".join([said, *alert_marks(part)]) + "."


def _lost(alert: AlertRow) -> str:
    cost, interval = alert_cost(alert)
    return (f", {cost} lost" if cost else "") + (f" ({interval})" if interval else "")
