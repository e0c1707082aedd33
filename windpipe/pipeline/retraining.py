"""Making a retraining visible: which models were refitted, accepted or refused, and why."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterator

import dagster as dg

from windpipe.engine.history import History
from windpipe.engine.stage import Stage
from windpipe.engine.store.ledger import Entry
from windpipe.phrases import listed
from windpipe.pipeline import internals
from windpipe.pipeline.namespace import Namespace
from windpipe.stages.graph import STAGES

RETRAINING_TAG = "windpipe/models"
_VERDICT_ENDING = "_accepted"
_OUTCOMES = ("refused", "accepted", "refitted", "not refitted")
_LINES_IN_LOG = 1000


def is_model(stage: Stage) -> bool:
    return bool(stage.models) and (not stage.tables or any(name.endswith(_VERDICT_ENDING) for name in stage.checks))


def retraining_metadata(history: History, stage: Stage, month: str, entry: Entry) -> dict[str, str]:
    if verdicts := [check for check in entry.checks if check["name"].endswith(_VERDICT_ENDING)]:
        outcome = "accepted" if all(check["passed"] for check in verdicts) else "refused"
        reasons = [check["detail"] for check in verdicts] + [entry.figures.get("nights", "")]
    else:
        reasons = [*entry.skipped.values(), *filter(None, [entry.figures.get("note")])]
        outcome = "not refitted" if reasons else "refitted"
    metadata = {
        "retraining": outcome,
        "reason": " ".join(reasons).strip() or "It was fitted to the rows of its window.",
    }
    window = sorted({at for need in stage.needs if need.stage != stage.name for at in history.window(need, month)})
    if window and outcome != "not refitted":
        metadata["training window"] = f"{window[0]} to {window[-1]}"
    return metadata


def log_retraining(context: dg.OpExecutionContext, names: Namespace, run_ids: Collection[str]) -> None:
    """List the models that those runs made in this run's log, refused ones first, and count them in its tags."""
    partitions = defaultdict(list)
    for outcome, stage, reason, partition in _new_models(context.instance, names, run_ids):
        partitions[outcome, stage, reason].append(partition)
    if not partitions:
        return
    counts, lines = Counter[str](), []
    for (outcome, stage, reason), keys in sorted(partitions.items(), key=lambda pair: _OUTCOMES.index(pair[0][0])):
        counts[outcome] += len(keys)
        lines.append(f"{stage} {listed(sorted(keys), 4)}: {outcome}. {reason}")
    summary = ", ".join(f"{count} {outcome}" for outcome, count in counts.items())
    internals.add_run_tags(context.instance, context.run_id, {RETRAINING_TAG: summary})
    log = context.log.warning if "refused" in counts else context.log.info
    log("\n".join([f"Retraining: {summary}.", *lines[:_LINES_IN_LOG]]))


def _new_models(instance: dg.DagsterInstance, names: Namespace, run_ids: Collection[str]) -> Iterator[tuple[str, ...]]:
    """The outcome, asset, reason and partition of each."""
    records = instance.get_run_records(dg.RunsFilter(run_ids=list(run_ids))) if run_ids else []
    starts = [record.start_time for record in records if record.start_time]
    for stage in filter(is_model, STAGES if starts else ()):
        since, cursor, has_more = dg.AssetRecordsFilter(names.key(stage.name), after_timestamp=min(starts)), None, True
        while has_more:
            found, cursor, has_more = instance.fetch_materializations(since, limit=1000, cursor=cursor)
            for record in found:
                assert record.asset_materialization
                shown = {name: entry.value for name, entry in record.asset_materialization.metadata.items()}
                if record.run_id in run_ids and shown.get("recomputed") and (outcome := shown.get("retraining")):
                    yield str(outcome), stage.name, str(shown["reason"]), str(record.partition_key)
