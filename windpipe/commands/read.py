"""`windpipe read`."""

import argparse
import sys
from pathlib import Path
from typing import Any

from windpipe.commands.options import add_reading_options, input_settings
from windpipe.progress import progress

SUMMARY = "print one export as windpipe understands it"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", type=Path)
    add_reading_options(parser)


def execute(file: Path, **options: Any) -> int:
    from windpipe.scada.rating import power_unit_problem
    from windpipe.scada.reading import read_export
    from windpipe.scada.writing import write_csv

    content = read_export(file, input_settings(**options))
    problems = (power_unit_problem(rows, None) for _, rows in content.scada.groupby("turbine"))
    content.warnings += [f"Its {problem}" for problem in problems if problem][:1]
    for note in (*content.notes, *(f"Warning: {warning}" for warning in content.warnings)):
        progress(note)
    if content.ignored_columns:
        progress(f"Ignored columns: {', '.join(content.ignored_columns)}")
    events = content.events.drop(columns="logged_as")
    kinds = (
        content.scada,
        events,
        content.faults,
        content.turbines,
        content.mast,
        content.warranted_curve,
        content.meter,
        content.reanalysis,
    )
    write_csv(next((table for table in kinds if len(table)), content.scada), sys.stdout)
    return 0
