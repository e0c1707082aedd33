"""The runs that an update asks for."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from itertools import groupby
from typing import Any

UPDATE = "update"
READ_INBOX = "read_inbox"
ANALYSE_TURBINES = "analyse_turbines"
ANALYSE_FARM = "analyse_farm"
WRITE_REPORT = "write_report"

CHANGES_ONLY_TAG = "windpipe/changes_only"
"""On a run that an update asked for. It tells Dagster only of what has changed."""
WITHOUT_STUDIES_TAG = "windpipe/without_studies"
"""On a run that leaves the studies, and what needs them, to a later one."""
PART_OF_TAG = "windpipe/part_of"
"""The id of the `update` run that asked for it."""


@dataclass(frozen=True)
class Request:
    job: str
    months: tuple[str, str] | None = None
    """The first and the last."""
    turbines: tuple[str, str] | None = None
    """The first and the last, in the order of Dagster's partitions."""
    config: dict[str, Any] = field(default_factory=dict)
    without_studies: bool = False


def turbine_requests(months: Mapping[str, tuple[str, str]], in_order: Sequence[str], most: int) -> list[Request]:
    """A run covers a rectangle of partitions: neighbouring turbines, at most `most`, over all their months."""
    requests = []
    for is_wanted, names in groupby(in_order, months.__contains__):
        neighbours = list(names) if is_wanted else []
        for start in range(0, len(neighbours), most):
            batch = neighbours[start : start + most]
            span = min(months[name][0] for name in batch), max(months[name][1] for name in batch)
            requests.append(Request(ANALYSE_TURBINES, span, (batch[0], batch[-1])))
    return requests
