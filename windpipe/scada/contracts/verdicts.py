"""Each data contract's verdict on one turbine's month, in words."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from difflib import get_close_matches
from fnmatch import fnmatchcase
from typing import Any

import numpy as np
import pandas as pd

from windpipe.phrases import counted, listed
from windpipe.scada.contracts.coverage import columns_named, demands_values, is_known, is_pattern
from windpipe.scada.contracts.expectations import Breach, Case, find_breaches
from windpipe.scada.contracts.limits import LIMIT_CONTRACTS, is_limit, signals_by_limit
from windpipe.scada.contracts.suites import CONTRACTS, Suite, parse_suite
from windpipe.scada.validation import YOUNG_MONTH, Validation
from windpipe.schema.signals import SIGNALS

_STAMP = "%Y-%m-%d %H:%M"
_MOST_SIGNALS = 6
_MOST_EXAMPLES = 3
_LONGEST_ERROR = 300
_SET_ASIDE_AS = {"ranges": "out_of_range", "timestamps": "duplicate", "stuck_sensors": "stuck"}


@dataclass(frozen=True)
class ContractVerdict:
    passed: bool
    detail: str
    figures: dict[str, float]


@dataclass
class Trial:
    """One contract, fitted to the columns of one turbine's month."""

    table: pd.DataFrame
    parameters: dict[str, Any]
    cases: list[Case] = field(default_factory=list)
    """What Great Expectations is asked."""
    faults: list[str] = field(default_factory=list)
    """What fails the check without asking."""
    passed_over: list[str] = field(default_factory=list)
    """Real signals that this month has no value of."""


def check_contracts(
    rows: pd.DataFrame,
    validation: Validation,
    contracts: Mapping[str, str],
    rated_power_kw: float,
    period: tuple[pd.Timestamp, pd.Timestamp],
) -> dict[str, ContractVerdict]:
    """The verdict of each contract. `period` is the first and last stamp at which rows are expected."""
    is_young = period[1] - period[0] < YOUNG_MONTH
    verdicts = {}
    for name, trial in trials(rows, validation, contracts, rated_power_kw, period).items():
        sentences, figures = _figures(name, trial.table, validation)
        if rows.empty and name in CONTRACTS:
            passed, sentences = is_young or name != "completeness", ["There are no rows."]
        elif name == "completeness" and is_young:
            passed, sentences = True, [*sentences, "Less than three days is too little to judge."]
        else:
            breaches = find_breaches(trial.cases, trial.table, trial.parameters)
            passed = not breaches
            # What was set aside says more than the broken limit that it follows from.
            if sentences and name in LIMIT_CONTRACTS:
                breaches = [each for each in breaches if each.error or not is_limit(each.case.expectation)]
            sentences += map(_describe, breaches)
        detail = " ".join(dict.fromkeys([*trial.faults, *sentences])) or "All expectations are met."
        if trial.passed_over and name not in CONTRACTS:
            detail += f" Not checked, as the month has no value of it: {listed(sorted(set(trial.passed_over)))}."
        verdicts[name] = ContractVerdict(passed and not trial.faults, detail, figures)
    return verdicts


def trials(
    rows: pd.DataFrame,
    validation: Validation,
    contracts: Mapping[str, str],
    rated_power_kw: float,
    period: tuple[pd.Timestamp, pd.Timestamp],
) -> dict[str, Trial]:
    """A farm's own contracts are run on the rows as they were read, and four shipped ones on a table of their own."""
    tables = {}
    if len(rows):
        tables = {
            "schema": rows.dropna(axis="columns", how="all"),
            "completeness": _on_grid(rows, period, parse_suite(contracts["completeness"])),
            "timestamps": rows.assign(off_grid_s=_off_grid_s(rows)),
            "stuck_sensors": validation.frozen_hours,
        }
    return {
        name: _trial(name, parse_suite(text), tables.get(name, rows), rated_power_kw)
        for name, text in contracts.items()
    }


def _trial(name: str, suite: Suite, table: pd.DataFrame, rated_power_kw: float) -> Trial:
    trial = Trial(table, suite.parameters | {"rated_power_kw": rated_power_kw})
    if suite.problem:
        trial.faults.append(suite.problem)
        return trial
    by_limit = signals_by_limit(suite.expectations, table.columns) if name in LIMIT_CONTRACTS else {}
    for position, expectation in enumerate(suite.expectations):
        named = columns_named(expectation)
        subject = expectation["kwargs"].get("column") if named else None
        present = {column: [each for each in table.columns if fnmatchcase(each, column)] for column in named}
        absent = [column for column in named if not present[column] and not by_limit.get(position)]
        if unknown := [column for column in absent if not is_known(column, suite.found_in_farm)]:
            trial.faults += [_describe_unknown(column, table) for column in unknown]
        elif subject in absent and demands_values(expectation) and len(table) and not is_pattern(subject):
            trial.faults.append(f"No value at all in {subject}.")
        elif absent:
            trial.passed_over += absent
        elif position in by_limit:
            trial.cases += [Case(expectation, by_limit[position])] if by_limit[position] else []
        else:
            trial.cases += Case(expectation, present[subject] if subject else []).one_by_one()
    return trial


def _figures(name: str, table: pd.DataFrame, validation: Validation) -> tuple[list[str], dict[str, float]]:
    """What a shipped contract says besides its verdict."""
    if name == "completeness":
        complete = int((table["wind_speed_ms"].notna() & table["power_kw"].notna()).sum())
        share = complete / max(len(table), 1)
        summary = f"{complete:,} of {len(table):,} intervals ({share:.1%}) have a wind speed and a power."
        return [summary], {"completeness_pct": 100 * complete / max(len(table), 1)}
    if reason := _SET_ASIDE_AS.get(name):
        set_aside = validation.set_aside[validation.set_aside["reason"] == reason]
        return [_describe_set_aside(set_aside, reason)] if len(set_aside) else [], {"values_set_aside": len(set_aside)}
    return [], {}


def _on_grid(rows: pd.DataFrame, period: tuple[pd.Timestamp, pd.Timestamp], suite: Suite) -> pd.DataFrame:
    """The rows with one stamp each, followed by an empty row for each interval that has none."""
    unique = rows.drop_duplicates("time", ignore_index=True)
    interval_min = unique["interval_min"].to_numpy(dtype=float)
    minutes = ((unique["time"] - period[0]) / pd.Timedelta(minutes=1)).to_numpy()
    period_min = (period[1] - period[0]) / pd.Timedelta(minutes=1)
    # Each gap is counted in the interval of the row before it, as a logger's interval can change.
    absent = np.maximum(np.round(np.diff(minutes) / interval_min[:-1]) - 1, 0).sum()
    absent += max(minutes[0] // interval_min[0], 0) + max((period_min - minutes[-1]) // interval_min[-1], 0)
    named = dict.fromkeys(column for expectation in suite.expectations for column in columns_named(expectation))
    lost = [
        name for name in named if name not in unique and not is_pattern(name) and is_known(name, suite.found_in_farm)
    ]
    return unique.reindex(index=range(len(unique) + int(absent)), columns=[*unique.columns, *lost])


def _off_grid_s(rows: pd.DataFrame) -> np.ndarray:
    interval_s = 60 * np.minimum(rows["interval_min"], rows["interval_min"].shift(1).bfill())
    remainder_s = rows["time"].diff().dt.total_seconds() % interval_s
    return np.minimum(remainder_s, interval_s - remainder_s)


def _describe_set_aside(set_aside: pd.DataFrame, reason: str) -> str:
    if reason == "duplicate":
        return f"Rows disagree at {counted(set_aside['time'].nunique(), 'stamp')}, and were set aside."
    by_signal = sorted(set_aside.groupby("signal"), key=lambda item: -len(item[1]))
    sentences = [
        f"{signal}: {counted(len(bad), 'value')} {reason.replace('_', ' ')} ({_examples(bad['value'].tolist())}), "
        f"first at {bad['time'].iloc[0]:{_STAMP}} UTC."
        for signal, bad in by_signal[:_MOST_SIGNALS]
    ]
    if rest := [str(signal) for signal, _ in by_signal[_MOST_SIGNALS:]]:
        sentences.append(f"Also {', '.join(rest)}.")
    return " ".join(sentences)


def _describe_unknown(column: str, table: pd.DataFrame) -> str:
    close = get_close_matches(column, [*table.columns, *SIGNALS], n=1, cutoff=0.8)
    remedy = f"Did you mean {close[0]}?" if close else "Use the names that `windpipe export FARM scada` shows."
    return f"No turbine has a column {column}. {remedy}"


def _describe(breach: Breach) -> str:
    expectation, result = breach.case.expectation, breach.result
    kind, arguments = expectation["type"], expectation["kwargs"]
    subject = ", ".join(breach.case.signals or columns_named(expectation)) or "The table"
    if breach.error:
        cause = " ".join(breach.error.split())[:_LONGEST_ERROR]
        return f"{subject}: {kind} could not be evaluated; mend it in the farm's data_contracts folder ({cause})."
    if kind == "expect_column_values_to_not_be_null" and "unexpected_count" in result:
        return f"{subject}: {counted(result['unexpected_count'], 'value')} missing."
    if kind == "expect_column_to_exist":
        return f"No value at all in {arguments['column']}."
    if kind == "expect_table_columns_to_match_set":
        wanted = set(arguments["column_set"]) if isinstance(arguments["column_set"], list) else set()
        if absent := sorted(wanted - set(result.get("observed_value", wanted))):
            return f"No value at all in {', '.join(absent)}."
    if kind == "expect_column_values_to_be_unique" and "partial_unexpected_list" in result:
        examples = _examples(result["partial_unexpected_list"])
        return f"{subject}: {result['unexpected_count']:,} rows share a value ({examples})."
    wish = kind.removeprefix("expect_").removeprefix("column_").removeprefix("values_").replace("_", " ")
    if wish.endswith(" between"):
        wish = f"{wish.removesuffix('between')}{_describe_bounds(arguments)}"
    if "unexpected_count" in result:
        examples = _examples(result.get("partial_unexpected_list", []))
        return f"{subject}: expected {wish}, but found {counted(result['unexpected_count'], 'exception')} ({examples})."
    found = "no value" if result.get("observed_value") is None else _examples([result["observed_value"]])
    return f"{subject}: expected {wish}, found {found[:_LONGEST_ERROR]}."


def _describe_bounds(arguments: Mapping[str, Any]) -> str:
    words = {
        "min_value": "above" if arguments.get("strict_min") else "at least",
        "max_value": "below" if arguments.get("strict_max") else "at most",
    }
    return (
        " and ".join(
            f"{word} {bound.get('$PARAMETER') if isinstance(bound, dict) else bound}"
            for side, word in words.items()
            if (bound := arguments.get(side)) is not None
        )
        or "within its ranges"
    )


def _examples(values: list) -> str:
    texts = list(dict.fromkeys(f"{value:g}" if isinstance(value, float) else str(value) for value in values))
    return ", ".join(texts[:_MOST_EXAMPLES]) + (", ..." if len(texts) > _MOST_EXAMPLES else "")
