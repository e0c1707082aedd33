"""The analyses that failed, and those that a failure held up."""

from collections import defaultdict
from dataclasses import dataclass

from windpipe.engine.history import History
from windpipe.farm.folder import Farm
from windpipe.phrases import listed


@dataclass(frozen=True)
class Failure:
    """One stage that raised an error, for one turbine or (with no name) for the farm as a whole."""

    turbine: str
    stage: str
    months: tuple[str, ...]
    traceback: str
    """That of the first month."""
    blocked: tuple[str, ...]
    """The later stages that could not be computed, and keep their last good results."""

    @property
    def cause(self) -> str:
        return self.traceback.strip().splitlines()[-1]

    def __str__(self) -> str:
        blocked = f" That held up {listed([f'`{name}`' for name in self.blocked])}." if self.blocked else ""
        return (
            f"{self.turbine or 'the farm'}: `{self.stage}` failed for {listed(self.months)} ({self.cause}).{blocked} "
            "Any results shown for these are from the last good run. The log in the Dagster UI has the details."
        )


def failed_stages(farm_history: History, *, studies: bool = False) -> list[Failure]:
    """Those of the studies, or of all other stages. No alert rests on a study, so its failure is no problem."""
    causes: dict[tuple[str, str], dict[str, str]] = defaultdict(dict)
    blocked = defaultdict(set)
    for owner, history in (*farm_history.members.items(), ("", farm_history)):
        for stage, month, entry in history.ledger:
            if entry.blocked_by:
                blocked[owner, entry.blocked_by].add(stage)
                continue
            for turbine, error in ({owner: entry.error} if entry.error else entry.turbine_errors).items():
                causes[turbine, stage][month] = error
    return [
        Failure(turbine, stage, tuple(months), months[min(months)], tuple(sorted(blocked[turbine, stage] - {stage})))
        for (turbine, stage), months in causes.items()
        if (stage in farm_history.graph.studies) == studies
    ]


def old_results(farm_history: History, table: str) -> list[str]:
    """A sentence for each turbine whose rows in that table are those of the last good run, or are missing."""
    found = []
    for history in (*farm_history.members.values(), farm_history):
        stages = {stage.name for stage in history.graph.writers(table, history.scope)}
        entries = ((month, entry) for stage, month, entry in history.ledger if stage in stages)
        causes = {month: cause for month, entry in entries if (cause := entry.failure_for())}
        if months := sorted(causes):
            found.append(f"The rows of {history.name} for {listed(months)} may be old or missing. {causes[months[0]]}")
    return found


def failures(farm_history: History) -> list[str]:
    return [str(failure) for failure in failed_stages(farm_history)]


def problems(farm: Farm, farm_history: History) -> list[str]:
    """What makes a run exit with 1: files that were set aside, and stages that failed."""
    return farm.sources.problems() + failures(farm_history)
