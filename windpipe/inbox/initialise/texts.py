"""The two texts that `init` writes: farm.yaml, and the summary for a person."""

import glob
import shlex
import textwrap
from collections import Counter
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import yaml

from windpipe.inbox.initialise.like_files import for_like_files
from windpipe.inbox.initialise.survey import Survey
from windpipe.phrases import counted, listed
from windpipe.scada.daily import DAY_MIN
from windpipe.scada.reading.identity import NAMED_AFTER_FILE
from windpipe.schema.signals import in_glossary_order, is_signal, split_statistic

_EXAMPLES = """\
# budget:  # with a price, each loss has a value
#   price_per_mwh: 60
#   currency: EUR

# alerts:
#   false_alerts_per_turbine_year: 1  # more finds smaller losses sooner
#   acknowledged: [U-240312-7K2F]
#   repairs:
#     - {{turbine: {turbine}, date: 2024-05-31, note: vane realigned}}
#   planned:
#     - {{reason: noise, hours: "22:00-06:00"}}

# schedule:  # the nightly run under `windpipe ui`
#   hour: 2
#   timezone: Europe/Paris
"""
_INPUT_EXAMPLE = """\
# input:
#   timezone: Europe/Paris  # for stamps that name no zone; else UTC
#   stamps_mark: end
#   columns: {"WS 1": wind_speed_ms, "P": "power_kw [MW]"}
"""


def farm_yaml(name: str, survey: Survey, index: dict[str, Any]) -> str:
    in_table = survey.table_ratings_kw()
    usual_kw = Counter(survey.ratings_kw.values()).most_common(1)[0][0]
    grounds = next(survey.rating_grounds[turbine] for turbine, kw in survey.ratings_kw.items() if kw == usual_kw)
    differing = {
        turbine: {"rated_power_kw": _number(rating_kw)}
        for turbine, rating_kw in survey.ratings_kw.items()
        if rating_kw != in_table.get(turbine, usual_kw)
    }
    reading = _input_section(survey)
    example_turbine = yaml.safe_dump(min(survey.ratings_kw), default_style='"', width=10_000).strip()
    blocks = [
        "# After a change here, `windpipe run` recomputes what the change affects.\n" + _dump({"name": name}),
        "# For every turbine. A turbine table in the inbox beats these, and an entry under `turbines` beats both.\n"
        f"defaults:\n  rated_power_kw: {_number(usual_kw)}  # {grounds}\n"
        + ("" if in_table else "  # rotor_diameter_m: 90\n  # hub_height_m: 80\n  # elevation_m: 0\n"),
        _dump({"turbines": differing}) if differing else "",
        "# How the exports are read. Correct a signal, add its unit (power_kw [MW]), or map the column to ignore.\n"
        "# Stamps with no zone are UTC unless `timezone` is set, and start their interval unless `stamps_mark: end`.\n"
        + _dump({"input": reading})
        + ("" if "timezone" in reading else "  # timezone: Europe/Paris\n")
        if reading
        else _INPUT_EXAMPLE,
        "# The wind power index's quadratic curve, fitted to these exports. These are not the data sheet's speeds.\n"
        + _dump({"index": index})
        if index
        else "",
        _EXAMPLES.format(turbine=example_turbine),
    ]
    return "\n".join(filter(None, blocks))


def _dump(section: dict[str, Any]) -> str:
    return yaml.safe_dump(section, allow_unicode=True, sort_keys=False, width=10_000)


def _number(value: float) -> float:
    return int(value) if value == int(value) else float(value)


def _input_section(survey: Survey) -> dict[str, Any]:
    """What was given, and the guesses. A guess that does not hold for every file is tied to its files."""
    section = survey.settings.model_dump(mode="json", exclude_defaults=True)
    exports = survey.readings
    meanings = {pair for export in exports.values() for pair in export.guessed_columns.items()}
    doubtful = {header for header, count in Counter(header for header, _ in meanings).items() if count > 1}
    doubtful |= {
        header
        for export in exports.values()
        for header in export.ignored_columns
        if export.guessed_columns.get(header) != "ignore"
    }
    columns = {
        header: signal
        for export in exports.values()
        for header, signal in export.guessed_columns.items()
        if header not in doubtful and not split_statistic(signal)[1]
    }
    if columns:
        section["columns"] = columns | section.get("columns", {})
    if survey.intervals_min == {DAY_MIN}:
        # Tomorrow's export may have one row for each turbine, which does not show its length.
        section.setdefault("interval_min", DAY_MIN)
    orders = {file: export.date_order for file, export in exports.items() if export.date_order}
    if len(set(orders.values())) == 1:
        section["date_order"] = next(iter(orders.values()))
    elif orders:
        by_file = {glob.escape(file): {"date_order": order} for file, order in orders.items()}
        given = section.get("files", {})
        section["files"] = by_file | {pattern: by_file.get(pattern, {}) | own for pattern, own in given.items()}
    return section


def period(survey: Survey) -> str:
    pieces = [piece for own in survey.pieces.values() for piece in own]
    first, last = min(piece.first for piece in pieces), max(piece.last for piece in pieces)
    steps = " and ".join("a day" if step == DAY_MIN else f"{step:g} minutes" for step in sorted(survey.intervals_min))
    rows = counted(sum(survey.row_counts[name] for name in survey.pieces), "row")
    return f"{counted(len(survey.pieces), 'turbine')}, {first:%Y-%m-%d} to {last:%Y-%m-%d}, {rows} of {steps}"


def doubts(survey: Survey) -> list[str]:
    """The files that were set aside, and then the warnings. Each may end in lines for farm.yaml."""
    warnings = [f"{file}: {warning}" for file, export in survey.readings.items() for warning in export.warnings]
    return [f"Set aside: {problem}" for problem in for_like_files(survey.problems)] + [
        f"Warning: {warning}" for warning in for_like_files(warnings) + survey.warnings
    ]


def summary(folder: Path, survey: Survey, page: Path) -> str:
    lines = [f"Made the farm {folder}: {period(survey)}.", ""]
    ratings = ((f"{kw:,g} kW, {survey.rating_grounds[name]}", name) for name, kw in survey.ratings_kw.items())
    lines += [f"Rating of {_some(names, 8)}: {rating}." for rating, names in grouped(ratings).items()]
    means = in_glossary_order([name for name in survey.signals if is_signal(name) and not split_statistic(name)[1]])
    lines.append(_wrapped(f"Signals: {', '.join(means)}."))
    lines += map(_wrapped, survey.notes)

    exports = survey.readings
    findings = []
    for file, export in exports.items():
        guesses = [f"{header} -> {signal}" for header, signal in export.guessed_columns.items()]
        notes = [*export.notes, *([f"Guessed: {_some(guesses, 12)}."] if guesses else [])]
        notes += [f"Ignored: {_some(export.ignored_columns, 20)}."] if export.ignored_columns else []
        # Without the name itself, files of one layout have the same notes.
        findings.append((tuple(f"{NAMED_AFTER_FILE}." if NAMED_AFTER_FILE in note else note for note in notes), file))
    for told, files in grouped(findings).items():
        lines += ["", _some(files, 4), *(_wrapped(note, "  ") for note in told)]

    if trouble := doubts(survey):
        lines += ["", *trouble[:20], *([f"And {len(trouble) - 20:,} more."] if len(trouble) > 20 else [])]
    lines += ["", f"See how the files were read: {page}"]
    lines += [f"Check {folder / 'farm.yaml'}, then: windpipe run {shlex.quote(str(folder))}"]
    return "\n".join(lines)


def grouped(pairs: Iterable[tuple[Any, str]]) -> dict[Any, list[str]]:
    groups: dict[Any, list[str]] = {}
    for key, name in pairs:
        groups.setdefault(key, []).append(name)
    return groups


def _some(names: list[str], most: int) -> str:
    return listed([name if name.isprintable() else repr(name) for name in names], most)


def _wrapped(text: str, indent: str = "") -> str:
    return textwrap.fill(text, 118, initial_indent=indent, subsequent_indent=indent + "  ", break_on_hyphens=False)
