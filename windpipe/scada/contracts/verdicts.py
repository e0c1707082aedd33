"""Each data contract's verdict on one turbine's month, in words."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from windpipe.phrases import counted
from windpipe.scada.contracts.expectations import Breach, find_breaches
from windpipe.scada.contracts.suites import BETWEEN, expectations_of
from windpipe.scada.validation import YOUNG_MONTH, Validation

_STAMP = "%Y-%m-%d %H:%M"
_MOST_SIGNALS = 6
_MOST_EXAMPLES = 3


@dataclass(frozen=True)
class Verdict:
    passed: bool
    detail: str
    figures: dict[str, float]


def check_contracts(
    rows: pd.DataFrame,
    validation: Validation,
    contracts: Mapping[str, str],
    rated_power_kw: float,
    period: tuple[pd.Timestamp, pd.Timestamp],
) -> dict[str, Verdict]:
    """The verdict of each contract. `period` is the first and last stamp at which rows are expected."""
    young = period[1] - period[0] < YOUNG_MONTH
    if rows.empty:
        verdicts = dict.fromkeys(contracts, Verdict(True, "There are no rows to check.", {}))
        return verdicts | {"completeness": Verdict(young, "There are no rows.", {"completeness_pct": 0.0})}

    def verdict(name: str, table: pd.DataFrame, reason: str = "", summary: str = "", **figures: float) -> Verdict:
        breaches = find_breaches(contracts[name], table, rated_power_kw)
        set_aside = validation.set_aside[validation.set_aside["reason"] == reason]
        sentences = [summary] if summary else []
        if reason:
            figures["values_set_aside"] = len(set_aside)
        if len(set_aside):
            sentences.append(_describe_set_aside(set_aside, reason))
        # What was set aside says more than the breach that it follows from.
        told = (BETWEEN,) if len(set_aside) and reason != "duplicate" else ()
        sentences += [
            _describe(breach) for breach in breaches if breach.error or breach.expectation["type"] not in told
        ]
        return Verdict(not breaches, " ".join(sentences) or "All expectations are met.", figures)

    grid = _on_grid(rows, period, contracts["completeness"])
    complete = int((grid["wind_speed_ms"].notna() & grid["power_kw"].notna()).sum())
    summary = f"{complete:,} of {len(grid):,} intervals ({complete / len(grid):.1%}) have a wind speed and a power."
    figures = {"completeness_pct": 100 * complete / len(grid)}
    return {
        "schema": verdict("schema", rows.dropna(axis="columns", how="all")),
        "ranges": verdict("ranges", rows, "out_of_range"),
        "completeness": Verdict(True, f"{summary} Less than three days is too little to judge.", figures)
        if young
        else verdict("completeness", grid, "", summary, **figures),
        "timestamps": verdict("timestamps", _stamps(rows), "duplicate"),
        "stuck_sensors": verdict("stuck_sensors", validation.frozen_hours, "stuck"),
    }


def _on_grid(rows: pd.DataFrame, period: tuple[pd.Timestamp, pd.Timestamp], suite_text: str) -> pd.DataFrame:
    """The rows with one stamp each, followed by an empty row for each interval that has none."""
    unique = rows.drop_duplicates("time", ignore_index=True)
    interval_min = unique["interval_min"].to_numpy(dtype=float)
    minutes = ((unique["time"] - period[0]) / pd.Timedelta(minutes=1)).to_numpy()
    period_min = (period[1] - period[0]) / pd.Timedelta(minutes=1)
    # Each gap is counted in the interval of the row before it, as a logger's interval can change.
    absent = np.maximum(np.round(np.diff(minutes) / interval_min[:-1]) - 1, 0).sum()
    absent += max(minutes[0] // interval_min[0], 0) + max((period_min - minutes[-1]) // interval_min[-1], 0)
    named = [expectation["kwargs"].get("column", "") for expectation in expectations_of(suite_text)]
    lost = [name for name in dict.fromkeys(named) if name.isidentifier() and name not in unique]
    return unique.reindex(index=range(len(unique) + int(absent)), columns=[*unique.columns, *lost])


def _stamps(rows: pd.DataFrame) -> pd.DataFrame:
    interval_s = 60 * np.minimum(rows["interval_min"], rows["interval_min"].shift(1).bfill())
    remainder_s = rows["time"].diff().dt.total_seconds() % interval_s
    return pd.DataFrame({"time": rows["time"], "off_grid_s": np.minimum(remainder_s, interval_s - remainder_s)})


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


def _describe(breach: Breach) -> str:
    kind, result = breach.expectation["type"], breach.result
    subject = ", ".join(breach.signals) or "The table"
    if breach.error:
        return f"{kind} could not be evaluated; mend it in the farm's data_contracts folder ({breach.error})."
    if kind == "expect_column_values_to_not_be_null":
        return f"{subject}: {counted(result['unexpected_count'], 'value')} missing."
    if kind == "expect_column_to_exist":
        return f"No value at all in {breach.expectation['kwargs']['column']}."
    if kind == "expect_table_columns_to_match_set":
        wanted = set(breach.expectation["kwargs"]["column_set"])
        if absent := sorted(wanted - set(result["observed_value"])):
            return f"No value at all in {', '.join(absent)}."
    if kind == "expect_column_values_to_be_unique":
        examples = _examples(result["partial_unexpected_list"])
        return f"{subject}: {result['unexpected_count']:,} rows share a value ({examples})."
    wish = kind.removeprefix("expect_").removeprefix("column_").removeprefix("values_").replace("_", " ")
    if "unexpected_count" in result:
        examples = _examples(result.get("partial_unexpected_list", []))
        return f"{subject}: expected {wish}, but found {counted(result['unexpected_count'], 'exception')} ({examples})."
    return f"{subject}: expected {wish}, found {result.get('observed_value')}."


def _examples(values: list) -> str:
    texts = [f"{value:g}" if isinstance(value, float) else str(value) for value in dict.fromkeys(values)]
    return ", ".join(texts[:_MOST_EXAMPLES]) + (", ..." if len(texts) > _MOST_EXAMPLES else "")
