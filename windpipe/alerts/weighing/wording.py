"""What a top alert says of the rest of its problem."""

from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

from windpipe.alerts.weighing.item import Item
from windpipe.phrases import counted, listed

_SYMPTOMS = {
    "underperformance": "a loss of power while running",
    "curtailment": "a limit on its power",
    "stop": "stops",
    "no_data": "missing data",
    "sensor": "faulty readings",
    "warning": "warnings in the log",
}
_CHECK_WHEN_SHARED = {
    "stop": "What these turbines share: the grid connection, the park controller and the weather.",
    "curtailment": "Who ordered the limit: the grid operator, the trader or the park controller.",
    "no_data": "What these turbines share: the park's network, its server and the export.",
    "sensor": "What these turbines share: the park's server and the export, before any sensor.",
}


def of_parts(problem: Sequence[Item], rows: Mapping[Item, Mapping[str, Any]]) -> dict[str, str]:
    """The top alert's `evidence` and `check_first`, with its parts told as well."""
    top, *parts = problem
    top_row = rows[top]
    own = [part for part in parts if part.turbine == top.turbine]
    others = sorted({part.turbine for part in parts} - {top.turbine})
    repeats = [part for part in own if part.kind == top.kind and part.start >= top.until and part.cause == top.cause]
    symptoms = dict.fromkeys(_SYMPTOMS.get(part.kind, part.kind) for part in own if part.kind != top.kind)
    warm = (part.cause for part in own if part.kind == "component" and part.cause != top.cause)
    symptoms |= dict.fromkeys(f"a warm {name.replace('_', ' ')}" for name in warm)
    sentences = [top_row["evidence"]]
    if others:
        sentences.append(f"The same was seen on {listed(others)}.")
    if symptoms:
        sentences.append(f"With it came {' and '.join(symptoms)}.")
    if repeats:
        latest = max(repeats, key=lambda part: part.start)
        times = "once" if len(repeats) == 1 else counted(len(repeats), "time")
        if latest.is_open:
            # What is going on now comes first.
            now = f"It came back {times}, and is there now, since {pd.Timestamp(latest.start):%Y-%m-%d %H:%M} UTC."
            first_time = f"The first time was on {pd.Timestamp(top.start):%Y-%m-%d}."
            sentences[:0] = [now, rows[latest]["evidence"], first_time]
        else:
            sentences.append(f"It came back {times}, last on {pd.Timestamp(latest.start):%Y-%m-%d}.")
    # An entry in the log, or ice, says more than that the turbines share something.
    is_unexplained = others and not top.assessment.log_entry and top.cause != "icing"
    check_first = _CHECK_WHEN_SHARED.get(top.kind) if is_unexplained else None
    return {"evidence": " ".join(sentences), "check_first": check_first or top_row["check_first"]}


def of_failed_repair(repaired: Item) -> str:
    return f"The repair of {pd.Timestamp(repaired.repaired_at):%Y-%m-%d} (alert {repaired.id}) did not hold."
