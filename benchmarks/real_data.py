"""The real farms that the benchmarks run on."""

import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

SHARED_DATA = Path(__file__).resolve().parents[2] / "shared" / "data"

FARM_FILES = {
    "la-haute-borne-2014": ["la-haute-borne-2014/*"],
    "la-haute-borne-2017": ["la-haute-borne-2017/R*.csv.gz"],
    "kelmarsh-2020": ["kelmarsh-2020/*"],
    "edp-t06": ["edp/T06*.csv", "edp/failures.csv"],
    "edp-daily": ["edp/daily_2016.csv"],
    "homer-2023": ["../more-data/homer-2023/*.parquet"],
}


def farm_files(name: str) -> list[Path]:
    files = sorted(path for pattern in FARM_FILES[name] for path in SHARED_DATA.glob(pattern))
    if not files:
        sys.exit(f"The exports of {name} are not in {SHARED_DATA}; docs/benchmarks.md says where they come from.")
    return files


def built_farm(name: str, stages: list[str] | None = None, folder: Path | None = None):
    """That farm with default settings and those stages (all, by default) up to date. It is kept between calls."""
    from windpipe.farm.build import build_all
    from windpipe.farm.folder import Farm

    folder = folder or Path(tempfile.gettempdir()) / "windpipe-benchmarks" / name
    if not (folder / "farm.yaml").exists():
        shutil.rmtree(folder, ignore_errors=True)
        init = [sys.executable, "-m", "windpipe", "init", str(folder), *map(str, farm_files(name))]
        subprocess.run(init, check=True, stdout=subprocess.DEVNULL)
    farm = Farm.open(folder)
    build_all(farm, stages=stages)
    return farm
