"""How a stage declares what it reads and what it gives."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal, Protocol

import pandas as pd

from windpipe.schema.columns import Table
from windpipe.settings import Settings
from windpipe.settings.turbine import Turbine

ALL_HISTORY = -1200
"""An offset that reaches back to the first month."""

ModelState = dict[str, Any]
"""Nested dicts and lists of JSON values and numeric numpy arrays."""


@dataclass(frozen=True)
class Need:
    """The months of another stage that may be read, as offsets from the month being computed.

    Offsets count the months for which the farm has data, so -1 is the latest earlier month even across a gap.
    A stage may need its own earlier months (`last` below 0), and never a later month.
    """

    stage: str
    first: int = 0
    last: int = 0


@dataclass(frozen=True)
class Check:
    """One check on one partition: an asset check in Dagster, and a row of the `quality` table."""

    name: str
    passed: bool
    severity: Literal["warning", "error"] = "warning"
    detail: str = ""
    """A sentence with the failing columns, counts and example values."""
    figures: Mapping[str, float] = field(default_factory=dict)


@dataclass
class Result:
    """What a stage gives for one partition. Apart from `timings_s`, it must depend on the inputs alone."""

    tables: dict[str, pd.DataFrame] = field(default_factory=dict)
    turbine_tables: dict[str, dict[str, pd.DataFrame]] = field(default_factory=dict)
    """For a stage that is `stored_by_turbine`: each turbine's tables."""
    models: dict[str, ModelState] = field(default_factory=dict)
    checks: list[Check] = field(default_factory=list)
    figures: dict[str, Any] = field(default_factory=dict)
    """Key figures for the Dagster UI. Row counts are added."""
    skipped: dict[str, str] = field(default_factory=dict)
    """Each analysis that was not done, and why, in words for the report."""
    picture_png: bytes | None = None
    timings_s: dict[str, float] = field(default_factory=dict)


class _SeenFromMonth(Protocol):
    """Stored results, by offsets from `month`, which is 0. A stage that reads what it did not declare fails."""

    month: str
    settings: Settings

    def table(
        self, name: str, first: int = 0, last: int = 0, *, columns: Sequence[str] | None = None, stage: str = ""
    ) -> pd.DataFrame:
        """Those months' rows in order; empty, with the declared columns, if there are none.

        Of `columns`, those that do not exist are left out. `stage` picks one of several that write the table.
        """

    def model(self, name: str, offset: int = -1) -> ModelState | None:
        """That month's model file, if it has one. The store adds a `provenance` key."""

    def months(self, first: int, last: int = 0) -> list[str]:
        """The months at those offsets, from the turbine's first month on."""

    def from_inbox(self, name: str) -> Any:
        """One of the stage's `inbox_inputs`."""


class Inputs(_SeenFromMonth, Protocol):
    """One turbine's results."""

    @property
    def turbine(self) -> Turbine: ...


class FarmInputs(_SeenFromMonth, Protocol):
    """The farm-wide results, and through `of`, each turbine's."""

    @property
    def turbines(self) -> Mapping[str, Turbine]:
        """Those with data in this month or earlier, sorted by name."""

    @property
    def turbines_with_old_rows(self) -> Collection[str]:
        """Those whose latest rows are missing here because windpipe failed on them, and not because they are silent."""

    def of(self, turbine: str) -> Inputs:
        """One turbine's inputs. Read turbines one at a time, and few columns, to keep memory bounded."""


@dataclass(frozen=True)
class Stage:
    """One asset. It is recomputed when its version, settings, inbox_inputs or the content of its needs change."""

    name: str
    group: str
    description: str
    compute: Callable[[Inputs], Result] | Callable[[FarmInputs], Result]
    needs: tuple[Need, ...] = ()
    sections: tuple[str, ...] = ()
    """The sections of farm.yaml that it reads. The turbine's facts always count."""
    inbox_inputs: tuple[str, ...] = ()
    """What it reads from the farm's own files: `exports`, `events`, `mast`, `meter`, `faults`, `warranted_curve`,
    `contracts`, `outside_wind`, `all_outside_wind`, `farm_last_time`,
    or `month_is_open` (no later month has data yet)."""
    tables: tuple[Table, ...] = ()
    models: tuple[str, ...] = ()
    checks: Mapping[str, str] = field(default_factory=dict)
    """Name and description of each check."""
    scope: Literal["turbine", "farm"] = "turbine"
    stored_by_turbine: bool = False
    """For a farm-wide stage whose `turbine_tables` are stored, read and partitioned by turbine and month."""
    when: Literal["every_month", "last_closed_month", "study_month", "latest_month"] = "every_month"
    """`study_month` is the last closed month, or the only month of a farm that has just one."""
    is_study: bool = False
    """Whether it only repeats a paper's experiment. It runs after the news, and its failure is only a warning."""
    tolerates_failed_needs: bool = False
    """Whether it is computed from what there is when a stage that it needs has failed."""
    version: int = 1
    """Raise it when the same inputs give another result, so that stored farms are recomputed."""
