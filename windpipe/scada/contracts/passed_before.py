"""What Great Expectations has passed in this process, and so need not be asked again.

An expectation costs milliseconds whatever the data, and the same stamps, gaps and ranges recur.
"""

import hashlib
import json
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from windpipe.scada.contracts.coverage import Expectation
from windpipe.scada.contracts.limits import is_limit

_MOST_REMEMBERED = 10_000


class Question(NamedTuple):
    """All that decides an expectation's outcome."""

    digest: bytes
    lowest: float = 0.0
    highest: float = 0.0
    """For a limit, the extremes of the values. Whatever lies between two values that have passed passes too."""


def question_of(
    expectation: Expectation, parameters: Mapping[str, Any], rows: pd.DataFrame, column: pd.Series | None
) -> Question | None:
    """`column` has the values, if they alone decide. None where what decides is not cheap to take."""

    def digest(deciding: Any, values: bytes = b"") -> bytes:
        return hashlib.sha256(json.dumps([expectation, parameters, deciding]).encode() + values).digest()

    if expectation["type"] == "expect_table_columns_to_match_set":
        return Question(digest(list(rows.columns)))
    if column is None or column.dtype.kind not in "fM":
        return None
    if is_limit(expectation) and column.dtype.kind == "f" and column.notna().any():
        return Question(digest(str(column.dtype)), column.min(), column.max())
    if expectation["type"] == "expect_column_values_to_not_be_null":
        return Question(digest([len(column), int(column.count())]))
    return Question(digest(str(column.dtype), np.asarray(column.values).tobytes()))


class PassedBefore:
    def __init__(self) -> None:
        self._ranges: dict[bytes, tuple[float, float]] = {}

    def __contains__(self, question: Question | None) -> bool:
        if question is None or question.digest not in self._ranges:
            return False
        lowest, highest = self._ranges[question.digest]
        return lowest <= question.lowest and question.highest <= highest

    def add(self, question: Question) -> None:
        if len(self._ranges) > _MOST_REMEMBERED:
            self._ranges.clear()
        lowest, highest = self._ranges.get(question.digest, question[1:])
        self._ranges[question.digest] = min(lowest, question.lowest), max(highest, question.highest)
