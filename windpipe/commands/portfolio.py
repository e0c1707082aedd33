"""`windpipe portfolio`."""

import argparse
from pathlib import Path

from windpipe.commands.options import add_farms_argument
from windpipe.progress import printable, progress

SUMMARY = "write the work list of several farms as one file to mail, or as a sheet for the crew"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_farms_argument(parser)
    parser.add_argument("--crew", action="store_true", help="write the printable sheet of the items to act on")
    parser.add_argument("--output", metavar="FILE", type=Path, help="default: portfolio.html, or crew.html")


def execute(folders: list[Path], crew: bool, output: Path | None) -> int:
    from windpipe import clock
    from windpipe.engine.store.files import write_atomically
    from windpipe.farm.output.portfolio import by_folder_name, farm_line
    from windpipe.report.portfolio import crew_sheet, portfolio_page

    now = clock.now()
    farms = [farm_line(folder, now) for folder in by_folder_name(folders).values()]
    page = crew_sheet(farms) if crew else portfolio_page(farms, now, is_served=False)
    output = output or Path("crew.html" if crew else "portfolio.html")
    write_atomically(output, page.encode(errors="replace"))
    for farm in farms:
        if farm.problems:
            progress(f"Warning: {farm.name}: {farm.problems[0]}")
    print(printable(str(output)))
    return 0
