"""`windpipe demo`."""

import argparse
import tempfile
from pathlib import Path

from windpipe.commands import init, run
from windpipe.progress import progress

SUMMARY = "init and run on the real La Haute Borne farm"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", metavar="FARM", type=Path, nargs="?", help="default: demo-farm, or simulated-farm")
    parser.add_argument(
        "--simulated", action="store_true", help="a simulated farm with planted faults; needs no download"
    )


def execute(folder: Path | None, simulated: bool) -> int:
    from windpipe.commands.demo.la_haute_borne import CREDIT, la_haute_borne_files
    from windpipe.commands.demo.simulated import SETTINGS, write_exports

    folder = folder or Path("simulated-farm" if simulated else "demo-farm")
    progress("The data of this farm are simulated, with planted faults." if simulated else CREDIT)
    if (folder / "farm.yaml").exists():
        progress(f"{folder} is a farm already: bringing it up to date.")
    else:
        with tempfile.TemporaryDirectory() as scratch:
            init.execute(folder, write_exports(Path(scratch)) if simulated else la_haute_borne_files())
        if simulated:
            with (folder / "farm.yaml").open("a", encoding="utf-8") as settings:
                settings.write(SETTINGS)
    return run.execute(folder, [])
