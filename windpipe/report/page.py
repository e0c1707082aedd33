"""The report's files. `index.html` stands alone; the other views are scripts beside it, which it loads when asked.

A page that is opened from a disk may load scripts but not fetch data, so each of those files hands over its HTML.
"""

import hashlib
import json
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import fields
from functools import cached_property
from importlib.util import find_spec
from pathlib import Path
from typing import Any, NamedTuple

from windpipe.month_end.totals import VIEWS
from windpipe.report import links, methods, monthly
from windpipe.report.account import Account
from windpipe.report.links import CREW_SHEET, INDEX, PAGES_FOLDER, page_names
from windpipe.report.overview import FarmStatus, overview
from windpipe.report.panel import ALL_HISTORY, FarmHistory, TurbineHistory
from windpipe.report.portfolio import FarmLine, crew_sheet
from windpipe.report.rendering import RenderedPanel, render_topic, script_json
from windpipe.report.sketch import sketch_of
from windpipe.report.snapshot import Snapshot
from windpipe.report.templating import joined_scripts, templates
from windpipe.report.views import components, data_quality, first_screen, month, turbine, vane
from windpipe.report.views.alert import alert_panels
from windpipe.report.wording import AlertRow
from windpipe.settings.alerts import WHOLE_FARM

_SCRIPTS = ("tables.js", "charts.js", "answers.js", "time_line.js", "views.js")


def panels_to_store(history: TurbineHistory) -> Iterator[tuple[str, RenderedPanel]]:
    """The panels that need no farm-wide result, each with its tab. The turbine's own worker makes them."""
    topics = [("components", "component health", components.health_panels)]
    topics += [("quality", "data quality", data_quality.turbine_panels)]
    for tab, topic, build in (*topics, *(("methods", *topic) for topic in methods.TURBINE_TOPICS.items())):
        yield from ((tab, panel) for panel in render_topic(topic, build, history))


class Page(NamedTuple):
    path: str
    """In the report's folder."""
    text: str
    listing: dict[str, Any]
    """What the index needs in order to load it."""


def report_files(history: FarmHistory, status: FarmStatus) -> Iterator[tuple[str, str]]:
    """Each file's path in the report's folder, and its text. They come one at a time, and the index last."""
    report, listings = Report(history, status), []
    for name in page_names(status.turbines):
        page = report.page(*name)
        listings.append(page.listing)
        yield page.path, page.text
    yield from report.front_files(listings)


class Report:
    def __init__(self, history: FarmHistory, status: FarmStatus) -> None:
        self.history, self.account, self.farm = history, Account(history), overview(history, status)
        self.last_time = self.farm.last_time or self.account.first_time
        self.alerts = {alert["id"]: alert for alert in self.farm.alerts.with_parts}
        self.alerts_of: dict[str, list[AlertRow]] = defaultdict(list)
        for alert in self.alerts.values():
            self.alerts_of[alert["turbine"] if alert["turbine"] in self.farm.turbines else WHOLE_FARM].append(alert)
        self.costliest = first_screen.costliest_incidents(self.farm)
        self.in_index = self.farm.alerts.work_list or self.costliest
        self.followed_by = {alert["follows"]: alert for alert in self.alerts.values()}
        self._panels_in_index: dict[str, list[RenderedPanel]] = {}
        self.recent = first_screen.recent_energy(self.account, self.farm)
        self.fault_types = history.table("alert_types").query("suggested_type != 'unknown'").to_dict("records")
        self.gains = history.table("gains")
        self.watch_list = history.table("watch_list")
        skipped_now, skipped_earlier = data_quality.skipped_analyses(history)
        self.templates = templates()
        self.templates.globals.update(
            farm=self.farm,
            settings=history.settings,
            facts=history.turbines,
            recent_days=first_screen.RECENT_DAYS,
            skipped_now=skipped_now,
            skipped_earlier=skipped_earlier,
            evidence=self._evidence,
            alert_by_id=self.alerts,
        )

    def page(self, kind: str, name: str) -> Page:
        """It holds its own view, and the views of its alerts that the index does not."""
        view, shown, html = kind, [], ""
        if kind == "turbine":
            view, shown = links.turbine_view(name), self._shown_on_page_of(name)
            html = self._turbine(name, self.alerts_of[name] + self.alerts_of[WHOLE_FARM], shown)
        elif kind == "alerts":
            shown = self._shown_on_page_of(WHOLE_FARM)
            html = self._render("alerts.html", shown=shown)
        elif kind == "month":
            html = self._months()
        elif kind == "data":
            html = self._render("data.html", quality=data_quality.data_quality(self.history))
        elif kind == "methods":
            topics = [render_topic(topic, build, self.history) for topic, build in methods.FARM_TOPICS.items()]
            html = self._render("methods.html", panels=[panel for panels in topics for panel in panels])
        path, script = f"{PAGES_FOLDER}/{view}.js", f"windpipe.receive({json.dumps(html)});\n"
        # The digest keeps a browser from showing yesterday's copy of a report that is served over HTTP.
        source = f"{path}?{hashlib.sha256(script.encode()).hexdigest()[:8]}"
        return Page(
            path, script, {"source": source, "views": [view, *(links.alert_view(alert["id"]) for alert in shown)]}
        )

    def _shown_on_page_of(self, turbine: str) -> list[AlertRow]:
        elsewhere = {alert["id"] for alert in self.in_index}
        return [alert for alert in self.alerts_of[turbine] if alert["id"] not in elsewhere]

    def front_files(self, pages: list[dict[str, Any]]) -> Iterator[tuple[str, str]]:
        """The crew's sheet, and the index, which needs each page's listing."""
        settings, snapshot = self.history.settings, Snapshot.from_json(self.snapshot.to_json())
        line = FarmLine("", settings.name, "", self.farm.problems, snapshot=snapshot.apply_answers(settings.alerts))
        yield CREW_SHEET, crew_sheet([line])
        yield INDEX, self._index(pages)

    @cached_property
    def snapshot(self) -> Snapshot:
        to_act_on = [item for item in self.farm.alerts.work_list if item["priority"] == "act"]
        for item in to_act_on:
            self._panels_in_index[item["id"]] = self._panels(item)
        sketches = {item["id"]: sketch_of(self._panels_in_index[item["id"]], item["start"]) for item in to_act_on}
        return Snapshot.of(self.farm, self.history, sketches)

    def _index(self, pages: list[dict[str, Any]]) -> str:
        stale_after_ms = self.history.settings.monitoring.stale_after_h * 3_600_000
        return self._render(
            INDEX,
            first_month=self.history.months(ALL_HISTORY)[0],
            costliest=self.costliest,
            shown=self.in_index,
            recent=self.recent.to_dict("index"),
            totals=self.recent.sum().to_dict(),
            heat_map=render_topic("the heat map", first_screen.heat_map_panels, self.account, self.farm),
            ranking=render_topic("the ranking", vane.ranking_panels, self.account),
            watch_list=render_topic("the watch list", components.watch_list_panels, self.watch_list, True),
            manifest=script_json({"pages": pages, "stale_after_ms": stale_after_ms}),
            script=joined_scripts(*_SCRIPTS),
            plotly=_plotly_script(),
        )

    def _turbine(self, name: str, alerts: list[AlertRow], shown: list[AlertRow]) -> str:
        tabs: dict[str, list[RenderedPanel]] = defaultdict(list)
        if name in self.history.turbines:
            own, rows = self.history.of(name), (self.account, name, self.last_time)
            tabs[""] = render_topic("the time line", turbine.time_line_panels, *rows, alerts)
            tabs["performance"] = render_topic("performance", turbine.performance_panels, *rows, alerts)
            tabs["performance"] += render_topic("its curve by month", vane.standing_panels, self.account, name)
            history_span = self.account.first_time, self.last_time
            tabs["performance"] += render_topic("its vane", vane.slope_panels, self.account, name, *history_span)
            gains = self.gains[self.gains["turbine"] == name]
            tabs["performance"] += render_topic("gains", month.gain_panels, gains, self.farm.currency)
            tabs["stops"] = render_topic("availability", month.turbine_panels, self.account, name)
            tabs["stops"] += render_topic("stops", turbine.longest_stops, *rows)
            watched = self.watch_list[self.watch_list["turbine"] == name]
            tabs["components"] = render_topic("the watch list", components.watch_list_panels, watched, False)
            tabs["components"] += render_topic("temperatures", components.temperature_panels, own)
            stored = own.table("_panels", columns=["tab", *(field.name for field in fields(RenderedPanel))])
            for row in stored.to_dict("records") if "tab" in stored else ():
                tabs[row.pop("tab")].append(RenderedPanel(**row))
        recent = self.recent.loc[name].to_dict() if name in self.recent.index else {}
        state = self.farm.turbines[name]
        return self._render("turbine.html", turbine=state, tabs=tabs, alerts=alerts, shown=shown, recent=recent)

    def _months(self) -> str:
        printed_month = monthly.default_month(self.history)
        periods = month.periods(self.account, printed_month)
        return self._render(
            "month.html",
            periods=periods,
            views=(month.period_view(self.account, period, self.gains) for period in periods),
            views_of_availability=VIEWS,
            printed_month=printed_month,
        )

    def _evidence(self, alert: AlertRow) -> dict[str, Any]:
        return {
            "panels": self._panels_in_index.get(alert["id"]) or self._panels(alert),
            "similar_faults": [row for row in self.fault_types if row["id"] == alert["id"]],
            "followed_by": self.followed_by.get(alert["id"]),
        }

    def _panels(self, alert: AlertRow) -> list[RenderedPanel]:
        return render_topic(f"alert {alert['id']}", alert_panels, self.account, alert, self.last_time)

    def _render(self, template: str, **values: Any) -> str:
        return self.templates.get_template(template).render(**values)


def _plotly_script() -> str:
    """From plotly's wheel, which is found without the cost of importing it."""
    spec = find_spec("plotly")
    assert spec and spec.origin, "plotly is not installed"
    return (Path(spec.origin).parent / "package_data" / "plotly.min.js").read_text(encoding="utf-8")
