"""What the monthly report says. The page and the workbook both show this, so they cannot differ."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import pandas as pd

from windpipe.alerts.work_list import problems
from windpipe.month_end.categories import IEC_CATEGORIES, OTHER_CATEGORIES, UP, category_label, plain_name
from windpipe.month_end.totals import (
    STOPS_AND_ENTRIES,
    VIEWS,
    VIEWS_IN_COMMON,
    pool_availability,
    rank_stop_causes,
    sum_waterfall,
)
from windpipe.month_end.waterfall import NOT_LOSSES
from windpipe.performance.neighbours import natural_order
from windpipe.phrases import listed
from windpipe.report.panel import ALL_HISTORY, FarmHistory, month_offset
from windpipe.report.site import remarks
from windpipe.report.wording import alert_title
from windpipe.schema.tables.month_end import CURTAILMENT_IN_MONTH

FARM_ROW = "Farm"
NO_UNLOGGED_STOPS = "None was found: every stop in the data has an entry in the status log."
_ADDS_UP = "The steps add up to what was produced."
_LONG_EXCUSED_H = 24


class Field(NamedTuple):
    """A column. `decimals` is None for text and times."""

    name: str
    heading: str
    decimals: int | None = None
    on_page: bool = True


@dataclass(frozen=True)
class Sheet:
    """One table of the report. The page shows only its first `page_rows`, so the most important rows come first."""

    title: str
    caption: str
    rows: pd.DataFrame
    fields: tuple[Field, ...]
    page_rows: int
    is_shown_empty: bool = False
    """Whether having no rows is a finding, which the caption then states."""
    totals: tuple[str, ...] = ()
    """The fields that the workbook adds up under the last row."""
    remarks: Sequence[str] = ()
    """Sentences under the table."""

    @property
    def filled_fields(self) -> list[Field]:
        """Without those that the farm has no input for, such as a price or a contract."""
        return [field for field in self.fields if (self.rows[field.name].notna() & (self.rows[field.name] != "")).any()]


@dataclass(frozen=True)
class MonthFigures:
    farm: str
    month: str
    headline: list[tuple[str, float, int, str]]
    """Each with its label, number, decimals and unit."""
    waterfall: Sheet
    sheets: list[Sheet]
    warnings: list[str]
    notes: list[str]

    @property
    def title(self) -> str:
        return f"{self.farm}: {pd.Period(self.month).strftime('%B %Y')}"


def month_figures(history: FarmHistory, month: str, warnings: Sequence[str] = ()) -> MonthFigures:
    offset, currency = month_offset(history, month), history.settings.budget.currency
    steps, availability, causes, unlogged, alerts = (
        history.table(name, offset, offset)
        for name in ("waterfall", "availability", "stop_causes", "unlogged_stops", "alerts")
    )
    steps, farm = sum_waterfall(steps), pool_availability(availability)
    start = pd.Timestamp(month, tz="UTC")
    money = Field("value", currency, 0)
    sheets = [
        _availability(availability, farm),
        _stop_causes(causes, money),
        _unlogged_stops(unlogged, availability, money),
        _curtailment(history.table(CURTAILMENT_IN_MONTH.name, offset, offset), money),
        _alerts(problems(alerts), start, money),
        _gains(history.table("gains"), start + pd.offsets.MonthBegin(), currency),
        _icing(history, offset),
    ]
    waterfall_fields = (Field("label", "Step"), Field("energy_mwh", "MWh", 1), money)
    return MonthFigures(
        history.settings.name,
        month,
        list(_headline(history, steps, farm)),
        Sheet(
            "Where the energy went", _ADDS_UP, steps, waterfall_fields, len(steps), remarks=remarks(history, [month])
        ),
        [sheet for sheet in sheets if len(sheet.rows) or sheet.is_shown_empty],
        [*warnings, *_warnings(history, month, steps, availability)],
        list(_notes(availability, causes)),
    )


def _headline(history: FarmHistory, steps: pd.DataFrame, farm: pd.DataFrame) -> Iterator[tuple[str, float, int, str]]:
    if steps.empty or farm.empty:
        return
    mwh, losses = steps.set_index("step")["energy_mwh"], steps[~steps["step"].isin(NOT_LOSSES)]
    yield "Produced", mwh["produced"], 0, "MWh"
    if mwh.get("budget"):
        yield "Of budget", 100 * mwh["produced"] / mwh["budget"], 1, "%"
    yield "Lost", -losses["energy_mwh"].sum(), 1, "MWh"
    if history.settings.budget.price_per_mwh:
        yield "Its value", -losses["value"].sum(), 0, history.settings.budget.currency
    guarantee_pct = history.settings.contract.guarantee_pct
    views = {
        "operational_time_pct": "Operational availability",
        "technical_time_pct": "Technical availability",
        "contract_time_pct": f"Contract ({guarantee_pct:g} % due)" if guarantee_pct else "Contract",
    }
    yield from ((label, farm[name][0], 2, "%") for name, label in views.items() if pd.notna(farm[name][0]))


def views_explained(availability: pd.DataFrame) -> str:
    """A sentence for each view that those rows of `availability` have a figure in."""
    present = (view for view in VIEWS if availability[f"{view}_time_pct"].notna().any())
    return " ".join([*(f"{view.capitalize()}: {VIEWS[view]}" for view in present), VIEWS_IN_COMMON])


def _availability(availability: pd.DataFrame, farm: pd.DataFrame) -> Sheet:
    rows = availability.sort_values("turbine", key=lambda names: names.map(natural_order))
    rows = rows.sort_values("lost_energy_mwh", ascending=False, kind="stable")
    views = [
        Field(f"{view}_{by}_pct", f"{view.capitalize()} {by}, %", 2) for view in VIEWS for by in ("time", "energy")
    ]
    fields = (
        Field("turbine", "Turbine"),
        Field("energy_mwh", "Produced, MWh", 1),
        Field("lost_energy_mwh", "Lost in stops, MWh", 1),
        *views,
        Field("stops", "Stops", 0),
        Field("between_stops_h", "Between stops, h", 0),
        Field("mean_repair_h", "To repair, h", 1),
        Field("coverage_pct", "Data, %", 1),
        Field("median_repair_h", "Median to repair, h", 1, on_page=False),
        Field("uncategorised_hours", "Without category, h", 1, on_page=False),
        Field("unlogged_hours", "Not in the log, h", 1, on_page=False),
        Field("note", "Note", on_page=False),
    )
    both = pd.DataFrame([*farm.assign(turbine=FARM_ROW).to_dict("records"), *rows.to_dict("records")])
    return Sheet(
        "Availability", views_explained(availability), both.reindex(columns=[field.name for field in fields]), fields, 9
    )


def _stop_causes(causes: pd.DataFrame, money: Field) -> Sheet:
    ranked = rank_stop_causes(causes)
    fields = (
        Field("code", "Code"),
        Field("text", "Cause"),
        Field("category", "Category"),
        Field("count", "Entries", 0),
        Field("hours", "Hours", 1),
        Field("lost_energy_mwh", "MWh", 1),
        Field("share_pct", "% of MWh", 0),
        money,
        Field("longest_hours", "Longest, h", 1, on_page=False),
    )
    frequent = rank_stop_causes(causes[(causes["category"] != "calm") & (causes["count"] > 0)], "count").head(3)
    commonest = ", ".join(
        f"{cause['text'] or cause['code']} ({cause['count']})" for cause in frequent.to_dict("records")
    )
    caption = f"Most frequent: {commonest}. {STOPS_AND_ENTRIES}" if commonest else ""
    return Sheet("Stops by cause", caption, ranked.assign(category=ranked["category"].map(category_label)), fields, 5)


def _unlogged_stops(unlogged: pd.DataFrame, availability: pd.DataFrame, money: Field) -> Sheet:
    fields = (
        Field("turbine", "Turbine"),
        Field("start", "From"),
        Field("end", "To"),
        Field("hours", "Hours", 1),
        Field("wind_speed_ms", "Wind, m/s", 1),
        Field("lost_energy_mwh", "MWh", 1),
        money,
        Field("note", "Note"),
    )
    hours, lost_mwh = unlogged["hours"].sum(), unlogged["lost_energy_mwh"].sum()
    caption = f"{hours:,.1f} h and {lost_mwh:,.1f} MWh in all, which the technical view does not count."
    caption, has_log = caption if len(unlogged) else NO_UNLOGGED_STOPS, availability["unlogged_hours"].notna().any()
    return Sheet("Downtime that the log lacks", caption, _costliest_first(unlogged), fields, 3, is_shown_empty=has_log)


def _curtailment(orders: pd.DataFrame, money: Field) -> Sheet:
    fields = (
        Field("start", "From"),
        Field("end", "To"),
        Field("turbines", "Turbines"),
        Field("limit_kw", "Limit per turbine, kW", 0),
        Field("lost_energy_mwh", "Lost, MWh", 2),
        Field("lost_energy_low_mwh", "90 % from, MWh", 2),
        Field("lost_energy_high_mwh", "90 % to, MWh", 2),
        money,
        Field("grounds", "Shown by"),
    )
    caption = (
        "For each ten minutes under a limit, the loss is what the turbine would have made less what it made. What it "
        "would have made comes from its own power curve of earlier, unlimited days at the wind that it measured, or "
        "from its freely running neighbours' power. Times are UTC, and an order is cut at the month's ends."
    )
    return Sheet("Curtailment", caption, orders, fields, 0, totals=("lost_energy_mwh", "value"))


def _alerts(alerts: pd.DataFrame, month_start: pd.Timestamp, money: Field) -> Sheet:
    fields = (
        Field("turbine", "Turbine"),
        Field("title", "Finding"),
        Field("priority", "Priority"),
        Field("start", "From"),
        Field("end", "To"),
        Field("lost_energy_mwh", "MWh", 1),
        money,
        Field("id", "Alert", on_page=False),
        Field("evidence", "Evidence", on_page=False),
    )
    alerts = alerts[alerts["end"].isna() | (alerts["end"] > month_start)]
    rows = alerts.assign(title=[alert_title(alert) for _, alert in alerts.iterrows()])
    caption = "As they stood at the month's end. The energy counts from the onset, with symptoms and repeats."
    return Sheet("Alerts", caption, _costliest_first(rows), fields, 4)


def _gains(gains: pd.DataFrame, month_end: pd.Timestamp, currency: str) -> Sheet:
    fields = (
        Field("turbine", "Turbine"),
        Field("day", "Date"),
        Field("work", "Work"),
        Field("gain_pct", "Gain, %", 1),
        Field("gain_low_pct", "From, %", 1),
        Field("gain_high_pct", "To, %", 1),
        Field("gain_mwh_per_year", "MWh a year", 0),
        Field("value_per_year", f"{currency} a year", 0),
        Field("note", "Verdict"),
    )
    rows = gains[gains["date"] < month_end].iloc[::-1]
    caption = "Against the neighbours' power, with a 90 % interval, from all data so far."
    return Sheet("Did the repairs pay", caption, rows.assign(day=rows["date"].dt.date), fields, 2)


def _icing(history: FarmHistory, offset: int) -> Sheet:
    tables = [history.of(name).table("icing_hours", offset, offset) for name in history.turbines]
    hours = pd.concat([table for table in tables if len(table)] or tables, ignore_index=True)
    rows = hours.assign(
        cold_pct=100 * hours["iced_running_hours"] / hours["cold_running_hours"],
        control_pct=100 * hours["control_flagged_hours"] / hours["control_running_hours"],
    )
    fields = (
        Field("turbine", "Turbine"),
        Field("iced_running_hours", "Running with ice, h", 1),
        Field("iced_stopped_hours", "Stopped by ice, h", 1),
        Field("iced_anemometer_hours", "Iced anemometer, h", 1),
        Field("cold_pct", "Flagged in the cold, %", 1),
        Field("control_pct", "Flagged at 5 to 10 °C, %", 1),
    )
    caption = "By IEA Wind Task 19's rules. Only what the cold flags beyond the mild weather's share points at ice."
    return Sheet("Icing", caption, rows, fields, 0)


def _costliest_first(rows: pd.DataFrame) -> pd.DataFrame:
    return rows.sort_values("lost_energy_mwh", ascending=False, kind="stable")


def _warnings(history: FarmHistory, month: str, steps: pd.DataFrame, availability: pd.DataFrame) -> Iterator[str]:
    if steps.empty or availability.empty:
        yield "The month's figures have not been computed. `windpipe status` says why."
        return
    days, whole_days = availability["period_hours"].max() / 24, pd.Period(month).days_in_month
    if days < whole_days - 0.05:
        yield f"The data spans {days:.1f} of the month's {whole_days} days. Any budget is cut to that part."
    present = set(availability["turbine"])
    if absent := [name for name in history.turbines if name not in present]:
        yield f"Not in these figures: {listed(absent)}."
    contract = history.settings.contract
    if names := [*contract.categories, *contract.codes, *contract.priority]:
        seen = history.table("stop_causes", ALL_HISTORY, columns=("code", "log_category"))
        known = {*IEC_CATEGORIES, *OTHER_CATEGORIES, *map(plain_name, {*seen["code"], *seen["log_category"]})}
        if unseen := [name for name in names if plain_name(name) not in known]:
            yield f"The contract in farm.yaml names {listed(unseen)}, which no logged stop has. Check the spelling."


def _notes(availability: pd.DataFrame, causes: pd.DataFrame) -> Iterator[str]:
    is_excused = causes["category"].map(IEC_CATEGORIES).eq(UP) | (causes["category"] == "uncategorised")
    excused = _costliest_first(causes[is_excused & (causes["longest_hours"] >= _LONG_EXCUSED_H)])
    if len(excused):
        stops = [f"{stop.turbine}, {stop.text}, {stop.longest_hours:.0f} h" for stop in excused.itertuples()]
        yield f"Long stops that the technical view excuses, and that are worth a question: {'; '.join(stops[:4])}."
    if (uncategorised_h := availability["uncategorised_hours"].sum()) >= 0.05:
        yield f"{uncategorised_h:,.1f} h of logged stops have no category, and count as technically up."
    for note, turbines in availability[availability["note"] != ""].groupby("note")["turbine"]:
        yield str(note) if len(turbines) == len(availability) else f"{listed(list(turbines))}: {note}"
