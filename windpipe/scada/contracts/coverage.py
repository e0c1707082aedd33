"""Which columns an expectation is about, and whether they are real ones."""

import json
import re
from collections.abc import Collection
from fnmatch import fnmatchcase
from typing import Any

from windpipe.schema.signals import SIGNALS, STATISTICS, is_signal

Expectation = dict[str, Any]

_ANY_PART = ("*_temp_c", "*_accel_ms2")
_GLOSSARY_COLUMNS = (
    *("turbine", "time", "interval_min", "off_grid_s"),
    *(name + ending for name in (*SIGNALS, *_ANY_PART) for ending in ("", *(f"_{each}" for each in STATISTICS))),
)


def is_pattern(column: str) -> bool:
    return any(mark in column for mark in "*?[")


def is_in_glossary(column: str) -> bool:
    """For a name or a pattern. A part's own signal is not: `gaerbox_temp_c` is as well-formed as `gearbox_temp_c`."""
    return any(fnmatchcase(name, column) for name in _GLOSSARY_COLUMNS)


def is_known(column: str, found_in_farm: Collection[str] | None) -> bool:
    if found_in_farm is None:
        return is_in_glossary(column) or is_signal(column) or is_pattern(column)
    return is_in_glossary(column) or column in found_in_farm


def columns_named(expectation: Expectation) -> list[str]:
    """The columns whose values it needs: its subjects, and the signals in its row condition."""
    if expectation["type"] == "expect_column_to_exist" or expectation["type"].startswith("expect_table_"):
        return []
    arguments = expectation["kwargs"]
    several = arguments["column_list"] if isinstance(arguments.get("column_list"), list) else []
    subjects = [*map(arguments.get, ("column", "column_A", "column_B")), *several]
    in_condition = filter(is_signal, re.findall(r"\w+", json.dumps(arguments.get("row_condition"), ensure_ascii=False)))
    return [column for column in (*subjects, *in_condition) if isinstance(column, str)]


def demands_values(expectation: Expectation) -> bool:
    """Whether a column with no value at all breaks it. A month does not store such a column."""
    if expectation["type"] == "expect_column_proportion_of_non_null_values_to_be_between":
        return bool(expectation["kwargs"].get("min_value"))
    return expectation["type"] == "expect_column_values_to_not_be_null"
