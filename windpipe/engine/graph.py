"""A set of stages, in an order in which each comes after those that it needs."""

from collections.abc import Collection, Iterable, Mapping

from windpipe.engine.stage import Stage
from windpipe.schema.tables.runs import QUALITY, SKIPPED


class Graph:
    """`first_stage` takes a turbine's rows from the inbox, and `rows_stage` hands them to the analyses.

    `former_writers` names the stage that wrote a table in an older store. Its files are read until a run replaces them.
    """

    def __init__(
        self, stages: Iterable[Stage], *, first_stage: str, rows_stage: str, former_writers: Mapping[str, str]
    ) -> None:
        self.stages = in_order_of_needs(stages)
        self.first_stage, self.rows_stage = first_stage, rows_stage
        self.by_name = {stage.name: stage for stage in self.stages}
        tables = [*(table for stage in self.stages for table in stage.tables), QUALITY, SKIPPED]
        self.tables = {table.name: table for table in tables}
        self._writers: dict[str, list[Stage]] = {}
        self._needed_of_each_turbine: dict[str, set[str]] = {}
        for stage in self.stages:
            former = (table for table, writer in former_writers.items() if writer == stage.name)
            for name in {*stage.models, *(table.name for table in stage.tables), *former}:
                self._writers.setdefault(name, []).append(stage)
        self.studies = {stage.name for stage in self.stages if stage.is_study}
        self.before_studies = {name for name in self.by_name if self.studies.isdisjoint(self.with_needs([name]))}
        """The stages that need no study."""

    def writers(self, name: str, scope: str) -> list[Stage]:
        """The stages that write a table or model of one turbine, or of the farm."""
        if name in (QUALITY.name, SKIPPED.name):
            return [stage for stage in self.stages if stage.scope == scope]
        return [stage for stage in self._writers.get(name, ()) if stage.scope == scope or stage.stored_by_turbine]

    def with_needs(self, names: Collection[str]) -> set[str]:
        """Those stages, and all that they need, directly or through others."""
        needed = set(names)
        for stage in reversed(self.stages):
            if stage.name in needed:
                needed |= {need.stage for need in stage.needs}
        return needed

    def needed_of_each_turbine(self, name: str) -> set[str]:
        """The turbine stages whose current month a farm-wide stage reads, itself or through other farm-wide stages."""
        if name not in self._needed_of_each_turbine:
            needed = [self.by_name[need.stage] for need in self.by_name[name].needs if need.last == 0]
            direct = {stage.name for stage in needed if (stage.scope, stage.when) == ("turbine", "every_month")}
            indirect = (self.needed_of_each_turbine(stage.name) for stage in needed if stage.scope == "farm")
            self._needed_of_each_turbine[name] = direct.union(*indirect)
        return self._needed_of_each_turbine[name]


def in_order_of_needs(stages: Iterable[Stage]) -> tuple[Stage, ...]:
    declared = {stage.name: stage for stage in stages}
    ordered: dict[str, Stage] = {}

    def add(stage: Stage) -> None:
        for need in stage.needs:
            if need.stage not in (stage.name, *ordered):
                add(declared[need.stage])
        ordered.setdefault(stage.name, stage)

    for stage in sorted(declared.values(), key=lambda stage: (stage.scope == "farm", stage.when != "every_month")):
        add(stage)
    return tuple(ordered.values())
