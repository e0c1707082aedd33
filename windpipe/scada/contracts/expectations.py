"""Running a suite through Great Expectations. Importing this module takes seconds."""

import hashlib
import json
import os
from collections import defaultdict
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
import pandas as pd

os.environ["GX_ANALYTICS_ENABLED"] = "false"

import great_expectations as gx
from great_expectations.data_context.types.base import (
    DataContextConfig,
    InMemoryStoreBackendDefaults,
    ProgressBarsConfig,
)
from great_expectations.exceptions import GreatExpectationsError
from great_expectations.expectations.expectation_configuration import ExpectationConfiguration

from windpipe.scada.contracts.suites import BETWEEN, Expectation, expectations_of, signals_by_expectation

_MOST_REMEMBERED = 10_000
# An expectation costs 7 ms whatever the data, and many columns (no frozen hours, the same stamps) recur exactly.
_passed_before: set[bytes] = set()


@dataclass(frozen=True)
class Breach:
    """An expectation that was not met."""

    expectation: Expectation
    signals: list[str]
    result: dict[str, Any]
    """What Great Expectations found: `unexpected_count`, `partial_unexpected_list` or `observed_value`."""
    error: str = ""
    """Why it could not be evaluated, if so."""


@dataclass(frozen=True)
class _Case:
    expectation: Expectation
    signals: list[str]
    data: pd.Series | pd.DataFrame


def find_breaches(suite_text: str, rows: pd.DataFrame, rated_power_kw: float) -> list[Breach]:
    """The expectations that `rows` do not meet, in the suite's order. One whose column is absent is left out."""
    cases = _cases(expectations_of(suite_text), rows)
    keys = [_key(case, rated_power_kw) for case in cases]
    batches: dict[int, list[int]] = defaultdict(list)
    for position, case in enumerate(cases):
        if keys[position] not in _passed_before:
            batches[len(case.data) if isinstance(case.data, pd.Series) else -1].append(position)

    breaches: dict[int, Breach] = {}
    for positions in batches.values():
        breaches |= _run({position: cases[position] for position in positions}, rated_power_kw)
    if len(_passed_before) > _MOST_REMEMBERED:
        _passed_before.clear()
    _passed_before.update(key for position, key in enumerate(keys) if key and position not in breaches)
    return [breaches[position] for position in sorted(breaches)]


def warm_up() -> None:
    """Fill the caches that Great Expectations builds at its first validation."""
    suite = {"expectations": [{"type": BETWEEN, "kwargs": {"column": "power_kw", "min_value": 0}}]}
    find_breaches(json.dumps(suite), pd.DataFrame({"power_kw": [1.0]}), rated_power_kw=1.0)


def _cases(expectations: list[Expectation], rows: pd.DataFrame) -> list[_Case]:
    cases = []
    for expectation, signals in zip(expectations, signals_by_expectation(expectations, rows.columns), strict=True):
        arguments = expectation["kwargs"]
        if "column" not in arguments or expectation["type"] == "expect_column_to_exist":
            cases.append(_Case(expectation, [], rows))
        elif expectation["type"] == BETWEEN and len(signals) > 1 and "mostly" not in arguments:
            # End to end in one column, fifty temperatures cost what one does.
            pooled = np.concatenate([rows[signal].to_numpy() for signal in signals])
            cases.append(_Case(expectation, signals, pd.Series(pooled, name=arguments["column"])))
        else:
            whole_rows = "row_condition" in arguments
            cases += [_Case(expectation, [signal], rows if whole_rows else rows[signal]) for signal in signals]
    return cases


def _key(case: _Case, rated_power_kw: float) -> bytes:
    """A digest of all that decides the outcome; empty where that is not cheap to take."""
    if isinstance(case.data, pd.DataFrame) or case.data.dtype.kind not in "fM":
        return b""
    header = json.dumps([case.expectation, rated_power_kw, str(case.data.dtype)]).encode()
    return hashlib.sha256(header + case.data.values.tobytes()).digest()


def _run(cases: dict[int, _Case], rated_power_kw: float) -> dict[int, Breach]:
    """Validate cases whose data fit in one batch."""
    breaches, expectations, columns = {}, [], {}
    for position, case in cases.items():
        arguments = dict(case.expectation["kwargs"])
        if isinstance(case.data, pd.Series):
            columns[case.data.name] = case.data
        if case.signals:
            arguments["column"] = case.data.name if isinstance(case.data, pd.Series) else case.signals[0]
        try:
            configuration = ExpectationConfiguration(case.expectation["type"], arguments, meta={"case": position})
            expectations.append(configuration.to_domain_obj())
        except (GreatExpectationsError, ValueError) as error:
            breaches[position] = Breach(case.expectation, case.signals, {}, " ".join(str(error).split()))

    batch = _batch_definition().get_batch({"dataframe": pd.DataFrame(columns) if columns else case.data})
    parameters = {"rated_power_kw": rated_power_kw}
    suite = gx.ExpectationSuite(name="contract", expectations=expectations)
    for outcome in batch.validate(suite, result_format="BOOLEAN_ONLY", expectation_parameters=parameters).results:
        if not outcome.success:
            configuration = outcome.expectation_config
            position = configuration.meta["case"]
            full = batch.validate(
                configuration.to_domain_obj(), result_format="BASIC", expectation_parameters=parameters
            )
            problem = _exception_message(full.exception_info or {})
            breaches[position] = Breach(cases[position].expectation, cases[position].signals, full.result, problem)
    return breaches


def _exception_message(info: Any) -> str:
    """Great Expectations gives either one record, or one for each metric that failed."""
    records = [info] if "raised_exception" in info else list(info.values())
    return next((str(record["exception_message"]) for record in records if record["raised_exception"]), "")


@cache
def _batch_definition() -> Any:
    config = DataContextConfig(
        store_backend_defaults=InMemoryStoreBackendDefaults(),
        analytics_enabled=False,
        progress_bars=ProgressBarsConfig(globally=False),
    )
    source = gx.get_context(project_config=config, mode="ephemeral").data_sources.add_pandas("windpipe")
    return source.add_dataframe_asset("rows").add_batch_definition_whole_dataframe("month")
