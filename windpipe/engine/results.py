"""Reading stored results: for a stage, only what it declared; for the report and exports, everything."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache
from typing import Any, Protocol

import pandas as pd
import pyarrow as pa

from windpipe.engine.graph import Graph
from windpipe.engine.stage import ALL_HISTORY, ModelState, Stage
from windpipe.engine.store.files import Store
from windpipe.engine.store.formats import decode_model, to_frame
from windpipe.engine.store.keys import table_file
from windpipe.engine.store.ledger import Ledger, StoredFile
from windpipe.engine.store.table_files import TableCache, read_table_file
from windpipe.schema.columns import Table
from windpipe.schema.tables.runs import QUALITY, SKIPPED
from windpipe.settings import Settings
from windpipe.settings.turbine import Turbine

_empty_table = cache(Table.empty)


class OutsideInputs(Protocol):
    """What one turbine's stages, or the farm's, read from outside the graph: their `inbox_inputs`."""

    store: Store
    last_times: dict[str, str]
    """The farm's last stamp in each month."""

    def value(self, name: str, month: str) -> Any: ...

    def digest(self, name: str, month: str) -> str:
        """Changes whenever the value does."""


@dataclass
class Results:
    """One turbine's results, or the farm's, seen from one month."""

    graph: Graph
    ledger: Ledger
    timeline: list[str]
    month: str
    settings: Settings
    inbox_inputs: OutsideInputs
    reader: Stage | None = None
    """The stage that reads them, which may read only what it declared. With None, everything may be read."""
    owner: Turbine | None = None
    """None for the farm."""
    members: Mapping[str, "Results"] = field(default_factory=dict)
    """For the farm: each turbine's results."""
    cache: TableCache | None = None
    farm_ledger: Ledger | None = None
    """For a turbine: where its part of the farm-wide results is stored."""

    @property
    def turbine(self) -> Turbine:
        assert self.owner, "The farm's results belong to no turbine"
        return self.owner

    @property
    def turbines(self) -> dict[str, Turbine]:
        return {name: member.turbine for name, member in self.members.items()}

    @property
    def turbines_with_old_rows(self) -> set[str]:
        entries = {name: member.ledger.get(self.graph.rows_stage, self.month) for name, member in self.members.items()}
        return {name for name, entry in entries.items() if entry and entry.error}

    def of(self, turbine: str) -> "Results":
        return self.members[turbine]

    def months(self, first: int, last: int = 0) -> list[str]:
        position = self.timeline.index(self.month)
        return self.timeline[max(position + first, 0) : max(position + min(last, 0) + 1, 0)]

    def from_inbox(self, name: str) -> Any:
        if self.reader and name not in self.reader.inbox_inputs:
            raise LookupError(f"Stage {self.reader.name} does not declare the given {name}")
        return self.inbox_inputs.value(name, self.month)

    def model(self, name: str, offset: int = -1) -> ModelState | None:
        for stage in self._readable(name, offset, offset):
            for month in self.months(offset, offset):
                entry = self.ledger.get(stage.name, month)
                if entry and (file := entry.files.get(f"{name}.npz")):
                    return decode_model(self.ledger.store.read(file.path, file.digest))
        return None

    def table(
        self, name: str, first: int = 0, last: int = 0, *, columns: Sequence[str] | None = None, stage: str = ""
    ) -> pd.DataFrame:
        stages = self._readable(name, first, last, stage)
        months = self.months(first, last)
        if self.graph.tables[name].cumulative and self.reader is None and first == last:
            months = self._last_good_month(stages, last)
        entries = [
            (month, entry) for month in months for writer in stages if (entry := self.ledger.get(writer.name, month))
        ]
        declared = list(self.graph.tables[name].columns)
        turbine = self.owner.name if self.owner else ""
        if name == QUALITY.name:
            fields = ("name", "passed", "severity", "detail")
            rows = [(turbine, month, *map(check.get, fields)) for month, entry in entries for check in entry.checks]
            table = pd.DataFrame(rows, columns=declared).astype({"passed": bool})
        elif name == SKIPPED.name:
            rows = [(turbine, month, *skip) for month, entry in entries for skip in sorted(entry.skipped.items())]
            table = pd.DataFrame(rows, columns=declared)
        elif files := [file for month in months for writer in stages if (file := self._file(writer, month, name))]:
            return to_frame([self._read(file, columns) for file in files])
        else:
            table = _empty_table(self.graph.tables[name]).copy()
        return table if columns is None else table[[column for column in columns if column in declared]]

    def _last_good_month(self, stages: list[Stage], last: int) -> list[str]:
        """A month that failed on its first try has no table, but the alerts of the month before still stand."""
        for month in reversed(self.months(ALL_HISTORY, last)):
            entries = [entry for stage in stages if (entry := self.ledger.get(stage.name, month))]
            if not any(entry.error and not entry.files for entry in entries):
                return [month]
        return []

    def _file(self, writer: Stage, month: str, table: str) -> StoredFile | None:
        if self.owner and writer.scope == "farm":
            entry = self.farm_ledger.get(writer.name, month) if self.farm_ledger else None
            return entry.files.get(table_file(table, self.owner.name)) if entry else None
        entry = self.ledger.get(writer.name, month)
        return entry.files.get(table_file(table)) if entry else None

    def _read(self, file: StoredFile, columns: Sequence[str] | None) -> pa.Table:
        return (self.cache.read if self.cache else read_table_file)(self.ledger.store, file, columns)

    def _readable(self, name: str, first: int, last: int, only: str = "") -> list[Stage]:
        scope = "turbine" if self.owner else "farm"
        stages = [stage for stage in self.graph.writers(name, scope) if only in ("", stage.name)]
        if self.reader is None:
            return stages
        needed = {need.stage for need in self.reader.needs if need.first <= first and last <= need.last}
        if not needed.intersection(stage.name for stage in stages):
            raise LookupError(f"Stage {self.reader.name} declares no need that gives {name} at {first}..{last}")
        return [stage for stage in stages if stage.name in needed]
