"""The page that shows how `init` understood the files. It has no script, and loads nothing."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from jinja2 import Environment, PackageLoader, StrictUndefined

from windpipe.inbox.initialise.survey import Survey
from windpipe.inbox.initialise.texts import doubts, grouped, period
from windpipe.phrases import listed
from windpipe.scada.reading.advice import INTRODUCTION
from windpipe.scada.reading.identity import NAMED_AFTER_FILE
from windpipe.schema.signals import split_statistic

PAGE_NAME = "reading.html"
_PLOT_WIDTH, _PLOT_HEIGHT, _HIGHEST_WIND_MS, _POINTS = 220, 120, 25, 700
_STATUS_LABELS = {
    "": "Not understood: marks no rows",
    "stop": "Stops that nobody planned",
    "planned_stop": "Planned stops",
    "curtailed": "Curtailed",
    "planned_curtailment": "Curtailed by plan",
    "normal": "No stop: warnings, information, calm",
}


@dataclass(frozen=True)
class Doubt:
    text: str
    lines: str = ""
    """What to put in farm.yaml."""
    is_assumption: bool = False


def reading_page(farm_name: str, survey: Survey) -> str:
    loader = PackageLoader("windpipe.inbox.initialise", ".")
    environment = Environment(loader=loader, autoescape=True, undefined=StrictUndefined, trim_blocks=True)
    found = [doubt.replace(f"{INTRODUCTION}\n", "").partition("\n") for doubt in doubts(survey)]
    return environment.get_template("page.html").render(
        name=farm_name,
        period=period(survey),
        doubts=[*(Doubt(text, lines) for text, _, lines in found), *_assumptions(survey)],
        turbines=[_turbine(survey, name) for name in survey.ratings_kw if name in survey.pieces],
        layouts=_layouts(survey),
        log=_log_classes(survey),
        plot={"width": _PLOT_WIDTH, "height": _PLOT_HEIGHT, "highest_wind_ms": _HIGHEST_WIND_MS},
    )


def _assumptions(survey: Survey) -> list[Doubt]:
    """What no file says and no value can show."""
    found = []
    clocks = {file: export.clock for file, export in survey.readings.items()}
    if files := [file for file, clock in clocks.items() if clock.get("timezone", "").endswith("assumed")]:
        text = f"The stamps of {listed(files, 3)} name no time zone, and are taken as UTC.{_warmest_hour(survey)}"
        found.append(Doubt(f"{text} If they are local, name your zone:", "input:\n  timezone: Europe/Paris", True))
    files = [file for file, clock in clocks.items() if clock.get("stamps_mark", "").endswith("assumed")]
    if files:
        text = f"Each stamp of {listed(files, 3)} is taken as the start of its interval. If it marks the end:"
        found.append(Doubt(text, "input:\n  stamps_mark: end", True))
    if unsure := [name for name, grounds in survey.rating_grounds.items() if "never" in grounds]:
        text = f"The power of {listed(unsure)} never levels off in these rows, so the true rating may be higher:"
        lines = f"defaults:\n  rated_power_kw: {survey.ratings_kw[unsure[0]]:g}  # correct this"
        found.append(Doubt(text, lines, True))
    return found


def _warmest_hour(survey: Survey) -> str:
    """The air is warmest in the early afternoon, which shows a clock that is hours out."""
    rows = survey.rows_of(next(iter(survey.pieces))).reindex(columns=["time", "ambient_temp_c"]).dropna()
    by_hour = rows.groupby(rows["time"].dt.hour)["ambient_temp_c"].median()
    if len(by_hour) < 24 or rows["time"].dt.date.nunique() < 7 or np.ptp(by_hour) < 2:
        return ""
    return f" By this clock the outdoor air is warmest at about {by_hour.idxmax():02}:00."


def _turbine(survey: Survey, name: str) -> dict[str, Any]:
    rows, rating_kw = survey.rows_of(name), survey.ratings_kw[name]
    points = rows[["wind_speed_ms", "power_kw"]].dropna()
    points = points[:: len(points) // _POINTS + 1]
    # The plot reaches from a tenth of the rating below zero to a fifth above it, and what lies beyond is on its edge.
    x = (points["wind_speed_ms"] / _HIGHEST_WIND_MS).clip(0, 1) * _PLOT_WIDTH
    y = ((1.2 - points["power_kw"] / rating_kw) / 1.3).clip(0, 1) * _PLOT_HEIGHT
    return {
        "name": name,
        "rating_kw": rating_kw,
        "grounds": survey.rating_grounds[name],
        "period": f"{rows['time'].min():%Y-%m-%d} to {rows['time'].max():%Y-%m-%d}",
        "points": "".join(f"M{across:.0f} {down:.0f}h0" for across, down in zip(x, y, strict=True)),
        "rating_y": round(0.2 / 1.3 * _PLOT_HEIGHT),
        "zero_y": round(1.2 / 1.3 * _PLOT_HEIGHT),
    }


def _layouts(survey: Survey) -> list[dict[str, Any]]:
    """Files that were read alike are shown together."""
    readings = survey.readings
    keys = ((repr([export.notes[:1], export.read_as, export.clock]), file) for file, export in readings.items())
    layouts = []
    for files in grouped(keys).values():
        exports = [readings[file] for file in files]
        ranges = pd.concat([survey.ranges[file] for file in files], axis="columns")
        columns = []
        for header, meaning in exports[0].read_as.items():
            signal = meaning.partition(" ")[0]
            values = ranges.loc[signal].dropna() if signal in ranges.index else ()
            span = f"{_short(min(values))} to {_short(max(values))}" if len(values) else ""
            is_statistic = bool(split_statistic(signal)[1])
            columns.append({"header": header, "meaning": meaning, "span": span, "is_statistic": is_statistic})
        notes = (note for export in exports for note in export.notes[1:])
        set_aside = pd.DataFrame([export.set_aside for export in exports]).sum()
        layouts.append(
            {
                "files": listed(files, 8),
                "kind": exports[0].notes[0] if exports[0].notes else "",
                "clock": exports[0].clock,
                "columns": columns,
                "ignored": exports[0].ignored_columns,
                "notes": dict.fromkeys(f"{NAMED_AFTER_FILE}." if NAMED_AFTER_FILE in note else note for note in notes),
                "rows_in": sum(export.rows_in for export in exports),
                "set_aside": [f"{rows:,.0f} {reason}" for reason, rows in set_aside.items()],
            }
        )
    return layouts


def _short(value: float) -> str:
    return f"{value:z,.0f}" if abs(value) >= 100 else f"{round(value, 3):z.3g}"


def _log_classes(survey: Survey) -> list[dict[str, Any]]:
    if not survey.log_entries:
        return []
    entries = pd.concat(survey.log_entries)
    entries = entries.groupby(level=entries.index.names).sum().sort_values(["hours", "times"], ascending=False)
    by_status = dict(list(entries.reset_index().groupby("status")))
    return [
        {"label": label, "times": own["times"].sum(), "hours": own["hours"].sum(), "entries": own.to_dict("records")}
        for status, label in _STATUS_LABELS.items()
        if (own := by_status.get(status)) is not None
    ]
