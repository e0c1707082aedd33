"""`windpipe answer`."""

import argparse
from pathlib import Path

from windpipe.commands.options import add_farm_argument

SUMMARY = "acknowledge an alert, record its repair, or accept it as normal"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_farm_argument(parser)
    parser.add_argument("alert_id", metavar="ID", help="the alert's id, such as U-150312-7K2F")
    parser.add_argument("answer", metavar="ANSWER", help="acknowledged, repaired or accepted")
    parser.add_argument("--date", metavar="DATE", help="when it was done, such as 2024-05-31; today if left out")
    parser.add_argument("--note", metavar="TEXT", default="", help="what was seen or done")
    parser.add_argument("--by", metavar="NAME", default="", help="who answers")
    parser.add_argument("--owner", metavar="NAME", default="", help="who looks after the alert from now on")


def execute(folder: Path, alert_id: str, answer: str, date: str | None, note: str, by: str, owner: str) -> int:
    from windpipe.farm.answers import answer_alert

    print(answer_alert(folder, alert_id, answer, date, note, by, owner))
    return 0
