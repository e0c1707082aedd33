"""The limits in the `ranges` and `stuck_sensors` contracts, which also decide the values that are set aside."""

import json
import math
import re
from collections.abc import Iterable, Mapping
from fnmatch import fnmatchcase
from typing import Any

from windpipe.scada.contracts.coverage import Expectation

BETWEEN = "expect_column_values_to_be_between"
LIMIT_CONTRACTS = ("ranges", "stuck_sensors")

_MULTIPLE_OF_RATING = re.compile(r"\s*(?:(-?\d+(?:\.\d+)?)\s*\*\s*)?rated_power_kw\s*")
_ARGUMENTS = {"column", "min_value", "max_value", "strict_min", "strict_max", "mostly", "row_condition"}
_ARGUMENTS_OF_SAVED_SUITES = {"batch_id", "catch_exceptions", "condition_parser", "result_format"}


def is_limit(expectation: Expectation) -> bool:
    """Whether it holds for every single value. With `mostly` or a row condition, a value outside may be sound."""
    arguments = expectation["kwargs"]
    is_strict = arguments.get("mostly", 1) == 1 and not arguments.get("row_condition")
    return expectation["type"] == BETWEEN and is_strict and arguments.get("column") != "time"


def signals_by_limit(expectations: list[Expectation], signals: Iterable[str]) -> dict[int, list[str]]:
    """The signals that each limit covers, by its position in the suite.

    A signal follows every limit that names it, and the first `column` that matches it, so that a narrow pattern
    can make an exception to a wide one. A minimum or maximum that nothing matches follows its mean.
    """
    columns = {position: each["kwargs"]["column"] for position, each in enumerate(expectations) if is_limit(each)}
    covered: dict[int, list[str]] = {position: [] for position in columns}
    for signal in signals:
        for name in [signal, signal[:-4]] if signal.endswith(("_min", "_max")) else [signal]:
            if first := next((column for column in columns.values() if fnmatchcase(name, column)), None):
                for position, column in columns.items():
                    if column in (first, name):
                        covered[position].append(signal)
                break
    return covered


def limits(
    expectations: list[Expectation], parameters: Mapping[str, Any], signals: Iterable[str], rated_power_kw: float
) -> dict[str, tuple[float, float]]:
    """The lowest and highest value that a suite allows for each of those signals that it covers."""
    found: dict[str, tuple[float, float]] = {}
    for position, covered in signals_by_limit(expectations, signals).items():
        low, high = _bounds(expectations[position]["kwargs"], parameters, rated_power_kw)
        for signal in covered:
            other_low, other_high = found.get(signal, (low, high))
            found[signal] = max(low, other_low), min(high, other_high)
    return found


def check_limits(expectations: list[Expectation], parameters: Mapping[str, Any]) -> None:
    """Raise ValueError for a limit that would set the wrong values aside."""
    for number, expectation in enumerate(expectations, start=1):
        if not is_limit(expectation):
            continue
        arguments = expectation["kwargs"]
        if unknown := sorted(set(arguments) - _ARGUMENTS - _ARGUMENTS_OF_SAVED_SUITES):
            raise ValueError(
                f"expectation {number} has {unknown[0]!r}, which is none of {', '.join(sorted(_ARGUMENTS))}"
            )
        if "column" not in arguments:
            raise ValueError(f"expectation {number} names no column")
        low, high = _bounds(arguments, parameters, rated_power_kw=2000.0)
        depends_on_rating = "rated_power_kw" in json.dumps(arguments)
        if (low, high) == (-math.inf, math.inf) or (low > high and not depends_on_rating):
            raise ValueError(f"{arguments['column']} needs a min_value, a max_value, or both in that order")


def _bounds(arguments: Mapping[str, Any], parameters: Mapping[str, Any], rated_power_kw: float) -> tuple[float, float]:
    def bound(side: str, outwards: float) -> float:
        value = arguments.get(f"{side}_value")
        if value is None:
            return outwards
        if isinstance(value, dict):
            value = _parameter_value(str(value.get("$PARAMETER")), parameters, rated_power_kw)
        if isinstance(value, bool) or not isinstance(value, int | float) or math.isnan(value):
            raise ValueError(f"{side}_value of {arguments['column']} must be a number, not {value!r}")
        return math.nextafter(value, -outwards) if arguments.get(f"strict_{side}") else float(value)

    return bound("min", -math.inf), bound("max", math.inf)


def _parameter_value(name: str, parameters: Mapping[str, Any], rated_power_kw: float) -> Any:
    if match := _MULTIPLE_OF_RATING.fullmatch(name):
        return float(match[1] or 1) * rated_power_kw
    if name not in parameters:
        raise ValueError(f'the $PARAMETER {name!r} is neither in "suite_parameters" nor like "1.2 * rated_power_kw"')
    return parameters[name]
