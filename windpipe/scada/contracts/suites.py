"""The data contracts: Great Expectations suites, kept as files, that hold every limit on a signal."""

import json
import math
import re
from collections.abc import Iterable, Mapping
from fnmatch import fnmatchcase
from pathlib import Path
from typing import Any

from windpipe.errors import UserError

CONTRACTS = {
    "schema": "The columns that every analysis needs are there, and hold values.",
    "ranges": "Every value is physically possible for a turbine of this rating.",
    "completeness": "Most intervals have a wind speed and a power.",
    "timestamps": "Each stamp occurs once, a whole number of intervals after the one before.",
    "stuck_sensors": "No signal keeps one value while it should be moving.",
}
BETWEEN = "expect_column_values_to_be_between"

Expectation = dict[str, Any]

_PARAMETER = re.compile(r"\s*(?:(-?\d+(?:\.\d+)?)\s*\*\s*)?rated_power_kw\s*")


def load_contracts(override_folder: Path | None = None) -> dict[str, str]:
    """Each contract's JSON text by name. A file of the same name in `override_folder` replaces the shipped one."""
    package = Path(__file__).resolve().parents[2]
    shipped = package / "data_contracts" if (package / "data_contracts").is_dir() else package.parent / "data_contracts"
    texts = {name: (shipped / f"{name}.json").read_text(encoding="utf-8") for name in CONTRACTS}
    for path in sorted(override_folder.glob("[!.]*.json")) if override_folder else []:
        if path.stem not in CONTRACTS:
            raise UserError(f"{path}: no contract has this name. Rename it to one of {', '.join(CONTRACTS)}.")
        try:
            texts[path.stem] = path.read_text(encoding="utf-8-sig")
            _check_suite(texts[path.stem])
        except (OSError, ValueError) as error:
            raise UserError(f"{path}: {error}. Mend it, or start again from a copy of {shipped / path.name}.") from None
    return texts


def expectations_of(suite_text: str) -> list[Expectation]:
    return json.loads(suite_text)["expectations"]


def suite_parameters(expectations: Iterable[Expectation], rated_power_kw: float) -> dict[str, float]:
    """The value of each `$PARAMETER`, which is `rated_power_kw` or a multiple such as `1.2 * rated_power_kw`."""
    values = {}
    for expectation in expectations:
        for argument in expectation["kwargs"].values():
            if isinstance(argument, dict):
                name = str(argument.get("$PARAMETER"))
                match = _PARAMETER.fullmatch(name)
                if not match:
                    raise ValueError(f'{json.dumps(argument)} is not like {{"$PARAMETER": "1.2 * rated_power_kw"}}')
                values[name] = float(match[1] or 1) * rated_power_kw
    return values


def signals_by_expectation(expectations: list[Expectation], signals: Iterable[str]) -> list[list[str]]:
    """The signals that each expectation covers. Of several of one type, a signal follows the first that matches."""
    covered: list[list[str]] = [[] for _ in expectations]
    for signal in signals:
        types_seen = set()
        names = [signal, signal[:-4]] if signal.endswith(("_min", "_max")) else [signal]
        for name in names:
            for position, expectation in enumerate(expectations):
                if expectation["type"] not in types_seen and fnmatchcase(name, expectation["kwargs"].get("column", "")):
                    types_seen.add(expectation["type"])
                    covered[position].append(signal)
    return covered


def limits(suite_text: str, signals: Iterable[str], rated_power_kw: float) -> dict[str, tuple[float, float]]:
    """The lowest and highest value that a suite allows for each of those signals that it covers."""
    expectations = [expectation for expectation in expectations_of(suite_text) if expectation["type"] == BETWEEN]
    parameters = suite_parameters(expectations, rated_power_kw)
    return {
        signal: _bounds(expectation["kwargs"], parameters)
        for expectation, covered in zip(expectations, signals_by_expectation(expectations, signals), strict=True)
        for signal in covered
    }


def _bounds(arguments: Mapping[str, Any], parameters: Mapping[str, float]) -> tuple[float, float]:
    def bound(side: str, outwards: float) -> float:
        value = arguments.get(f"{side}_value")
        if value is None:
            return outwards
        if isinstance(value, dict):
            value = parameters[value["$PARAMETER"]]
        if isinstance(value, bool) or not isinstance(value, int | float) or math.isnan(value):
            raise ValueError(f"{side}_value of {arguments['column']} must be a number, not {value!r}")
        return math.nextafter(value, -outwards) if arguments.get(f"strict_{side}") else float(value)

    return bound("min", -math.inf), bound("max", math.inf)


def _check_suite(text: str) -> None:
    """Raise ValueError for the mistakes that can be seen without importing Great Expectations."""
    suite = json.loads(text)
    expectations = suite.get("expectations") if isinstance(suite, dict) else None
    if not isinstance(expectations, list):
        raise ValueError('it has no list of "expectations"')
    for number, expectation in enumerate(expectations, start=1):
        if not (
            isinstance(expectation, dict)
            and isinstance(expectation.get("type"), str)
            and isinstance(expectation.get("kwargs"), dict)
            and isinstance(expectation["kwargs"].get("column", ""), str)
        ):
            raise ValueError(f'expectation {number} needs a "type" and "kwargs"')
        parameters = suite_parameters([expectation], rated_power_kw=2000.0)
        if expectation["type"] == BETWEEN:
            _check_between(expectation["kwargs"], parameters, number)


def _check_between(arguments: Mapping[str, Any], parameters: Mapping[str, float], number: int) -> None:
    known = {"column", "min_value", "max_value", "strict_min", "strict_max", "mostly"}
    if unknown := sorted(set(arguments) - known):
        raise ValueError(f"expectation {number} has {unknown[0]!r}, which is none of {', '.join(sorted(known))}")
    if "column" not in arguments:
        raise ValueError(f"expectation {number} names no column")
    low, high = _bounds(arguments, parameters)
    if (low, high) == (-math.inf, math.inf) or (low > high and not parameters):
        raise ValueError(f"{arguments['column']} needs a min_value, a max_value, or both in that order")
