"""What `windpipe run` says when it has finished."""

from collections import Counter

from windpipe import clock
from windpipe.engine.history import History
from windpipe.farm.folder import Farm
from windpipe.farm.status import farm_status
from windpipe.inbox.scanning import has_been_live
from windpipe.phrases import counted
from windpipe.report.summary import findings


def summary(farm: Farm, farm_history: History) -> str:
    entries = [(stage, entry) for member in farm_history.members.values() for stage, _, entry in member.ledger]
    raw = [entry.files.get("scada.parquet") for stage, entry in entries if stage == "raw"]
    failed = Counter(check["name"] for _, entry in entries for check in entry.checks if not check["passed"])
    checks = sum(len(entry.checks) for _, entry in entries)
    by_check = ", ".join(f"{name} {count}" for name, count in failed.most_common())
    turbines = counted(len(farm_history.members), "turbine")
    # Historical data is judged as of its last row: its age is no news.
    status = farm_status(farm, clock.now() if has_been_live(farm) else None, farm_history)
    stale = [problem.text for problem in status.problems if problem.kind == "stale"]
    return "\n".join(
        [
            *stale,
            findings(farm.history(farm_history), status),
            f"{farm.settings.name}: {turbines}, {farm_history.timeline[0]} to {farm_history.timeline[-1]}; "
            f"{len(raw)} turbine-months and {sum(file.rows or 0 for file in raw if file):,} rows stored.",
            f"Data quality: {failed.total()} of {checks:,} checks failed" + (f" ({by_check})." if failed else "."),
            f"Report: {farm.report_path}",
        ]
    )
