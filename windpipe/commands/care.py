"""`windpipe care`."""

import argparse
from pathlib import Path

from windpipe.progress import printable, progress

SUMMARY = "score a detector on the CARE to Compare data set"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", metavar="DIR", type=Path, help="the data set, or one of its wind farms")
    parser.add_argument("--detector", metavar="NAME", default="default", help="default, mahalanobis, ...")


def execute(folder: Path, detector: str) -> int:
    from windpipe.evaluation.care_folder import score_care_folder

    text, set_aside = score_care_folder(folder, detector, progress)
    print(printable(text))
    return 1 if set_aside else 0
