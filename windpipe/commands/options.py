"""Arguments that several commands take."""

import argparse
import re
from pathlib import Path
from typing import TYPE_CHECKING, Any

from windpipe.errors import UserError

if TYPE_CHECKING:
    from windpipe.settings.input import InputSettings


def add_farm_argument(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", metavar="FARM", type=Path, help="the farm's folder")


def add_farms_argument(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folders", metavar="FARM", type=Path, nargs="+", help="a farm's folder")


def port_argument(text: str) -> int:
    if not text.isdecimal() or not 0 < int(text) < 65536:
        raise argparse.ArgumentTypeError(f"{text!r} is not a port; give a number from 1 to 65535")
    return int(text)


def month_argument(text: str) -> str:
    if not (match := re.fullmatch(r"(\d{4})[-/.](0?[1-9]|1[0-2])", text.strip())):
        raise UserError(f"{text!r} is not a month; write it as 2024-03.")
    return f"{match[1]}-{match[2]:0>2}"


def _mapping(text: str) -> tuple[str, str]:
    header, _, signal = text.rpartition("=")
    if not header:
        raise argparse.ArgumentTypeError(f"{text!r} is not HEADER=SIGNAL, such as 'WS 1=wind_speed_ms'")
    return header, signal.strip()


def add_reading_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--settings",
        dest="settings_file",
        metavar="FILE",
        type=Path,
        help="a YAML file with farm.yaml's `input` section",
    )
    parser.add_argument("--timezone", metavar="ZONE", help="zone of stamps that name none, such as Europe/Paris")
    parser.add_argument("--date-order", metavar="ORDER", help="day_first or month_first, where a file does not show it")
    parser.add_argument("--stamps-mark", metavar="EDGE", help="start (the default) or end of their interval")
    parser.add_argument("--decimal", metavar="MARK", help="point or comma, where a file does not show it")
    parser.add_argument("--power-unit", metavar="UNIT", help="W, kW, MW, or a rating such as '2000 kW' for per unit")
    parser.add_argument(
        "--column", dest="columns", metavar="HEADER=SIGNAL", type=_mapping, action="append", help="what a column holds"
    )


def input_settings(
    columns: list[tuple[str, str]] | None = None, settings_file: Path | None = None, **options: Any
) -> "InputSettings":
    """The settings of that file, with the flags laid over them."""
    from pydantic import ValidationError

    from windpipe.settings.farm_file import explain, load_settings
    from windpipe.settings.input import InputSettings

    if settings_file and not settings_file.is_file():
        raise UserError(f"{settings_file}: there is no such file. Check the path after --settings.")
    given = load_settings(settings_file).input.model_dump(exclude_defaults=True) if settings_file else {}
    options["columns"] = given.get("columns", {}) | dict(columns or ())
    given |= {name: value for name, value in options.items() if value}
    try:
        return InputSettings.model_validate(given)
    except ValidationError as error:
        raise UserError(explain(error, InputSettings)) from error
