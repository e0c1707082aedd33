"""Running expectations through Great Expectations. Importing this module takes seconds."""

import os
from collections import defaultdict
from collections.abc import Collection, Mapping
from copy import deepcopy
from dataclasses import dataclass, replace
from functools import cache
from typing import Any

import numpy as np
import pandas as pd

os.environ["GX_ANALYTICS_ENABLED"] = "false"

import great_expectations as gx
from great_expectations.compatibility.pydantic import PrivateAttr
from great_expectations.data_context.types.base import (
    DataContextConfig,
    InMemoryStoreBackendDefaults,
    ProgressBarsConfig,
)
from great_expectations.expectations.expectation_configuration import ExpectationConfiguration

from windpipe.scada.contracts.coverage import Expectation
from windpipe.scada.contracts.limits import BETWEEN, is_limit
from windpipe.scada.contracts.passed_before import PassedBefore, question_of

_passed = PassedBefore()


class ExpectColumnValuesToBeWithinLimits(gx.expectations.ExpectColumnValuesToBeBetween):
    """The same expectation, but it builds its configuration once and not 48 times in each validation."""

    _configuration: ExpectationConfiguration | None = PrivateAttr(default=None)

    @property
    def configuration(self) -> ExpectationConfiguration:
        if self._configuration is None:
            self._configuration = super().configuration
        return self._configuration


@dataclass(frozen=True)
class Case:
    """An expectation, and the columns that its `column` stands for. Only a limit may have several."""

    expectation: Expectation
    signals: list[str]

    def one_by_one(self) -> list["Case"]:
        return [replace(self, signals=[signal]) for signal in self.signals] or [self]


@dataclass(frozen=True)
class Breach:
    """An expectation that was not met."""

    case: Case
    result: dict[str, Any]
    """What Great Expectations found: `unexpected_count`, `partial_unexpected_list` or `observed_value`."""
    error: str = ""
    """Why it could not be evaluated, if so."""


def find_breaches(cases: list[Case], rows: pd.DataFrame, parameters: Mapping[str, Any]) -> list[Breach]:
    """The cases that `rows` do not meet, in their order."""
    columns = [_own_column(case, rows) for case in cases]
    questions = [
        question_of(case.expectation, parameters, rows, column) for case, column in zip(cases, columns, strict=True)
    ]
    batches: dict[int | None, list[int]] = defaultdict(list)
    for position, column in enumerate(columns):
        if questions[position] not in _passed:
            batches[None if column is None else len(column)].append(position)

    breaches: dict[int, Breach] = {}
    for length, positions in batches.items():
        names = {position: "" if length is None else f"case_{position}" for position in positions}
        table = rows if length is None else pd.DataFrame({names[position]: columns[position] for position in positions})
        breaches |= _run({position: (cases[position], names[position]) for position in positions}, table, parameters)
    for position, question in enumerate(questions):
        if question and position not in breaches:
            _passed.add(question)
    return [breaches[position] for position in sorted(breaches)]


def validate_in_full(name: str, cases: list[Case], rows: pd.DataFrame, parameters: Mapping[str, Any]) -> Any:
    """Great Expectations' own result for each column, for Data Docs. Cases that it refuses are left out."""
    expectations = []
    for case in (single for several in cases for single in several.one_by_one()):
        try:
            expectations.append(_as_gx(case))
        except Exception:
            continue
    return _validate(gx.ExpectationSuite(name=name, expectations=expectations), rows, parameters, "SUMMARY")


def warm_up() -> None:
    """Fill the caches that Great Expectations builds at its first validation."""
    case = Case({"type": BETWEEN, "kwargs": {"min_value": 0}}, ["power_kw"])
    find_breaches([case], pd.DataFrame({"power_kw": [1.0]}), {})


def _own_column(case: Case, rows: pd.DataFrame) -> pd.Series | None:
    """The values, if they alone decide. End to end in one column, fifty temperatures cost what one does."""
    if len(case.signals) > 1 and is_limit(case.expectation):
        return pd.Series(np.concatenate([rows[signal].to_numpy() for signal in case.signals]))
    if len(case.signals) == 1 and not case.expectation["kwargs"].get("row_condition"):
        return rows[case.signals[0]].reset_index(drop=True)
    return None


def _as_gx(case: Case, column: str = "", **meta: Any) -> Any:
    arguments = deepcopy(case.expectation["kwargs"])
    arguments.pop("batch_id", None)
    if case.signals:
        arguments["column"] = column or case.signals[0]
    is_quick = column and is_limit(case.expectation)
    kind = "expect_column_values_to_be_within_limits" if is_quick else case.expectation["type"]
    return ExpectationConfiguration(kind, arguments, meta=meta).to_domain_obj()


def _run(cases: dict[int, tuple[Case, str]], table: pd.DataFrame, parameters: Mapping[str, Any]) -> dict[int, Breach]:
    """Validate cases, each with the name of its column, on one table."""

    def failures(positions: Collection[int], result_format: str) -> dict[int, Any]:
        expectations = [_as_gx(*cases[position], case_number=position) for position in positions]
        suite = gx.ExpectationSuite(name="contract", expectations=expectations)
        outcomes = _validate(suite, table, parameters, result_format).results if positions else []
        return {each.expectation_config.meta["case_number"]: each for each in outcomes if not each.success}

    try:
        # Counts and examples cost extra, so they are asked for only where an expectation is not met.
        failed = failures(failures(cases, "BOOLEAN_ONLY"), "BASIC")
    # A user's expectation can raise anything, and must fail alone.
    except Exception as error:
        if len(cases) > 1:
            alone = [_run({position: case}, table, parameters) for position, case in cases.items()]
            return {position: breach for breaches in alone for position, breach in breaches.items()}
        return {position: Breach(case, {}, str(error) or repr(error)) for position, (case, _) in cases.items()}
    return {
        position: Breach(cases[position][0], outcome.result, _exception_message(outcome.exception_info or {}))
        for position, outcome in failed.items()
    }


def _validate(suite: Any, table: pd.DataFrame, parameters: Mapping[str, Any], result_format: str) -> Any:
    batch = _batch_definition().get_batch({"dataframe": table})
    return batch.validate(suite, result_format=result_format, expectation_parameters=dict(parameters))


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
