"""What the webhook is told, and the record that keeps each thing to one message."""

import json
from collections.abc import Callable
from typing import Any

import pandas as pd

from windpipe.farm.computing.history import History, Selection
from windpipe.farm.folder import Farm
from windpipe.farm.notifications import webhook
from windpipe.farm.output.publish import failures
from windpipe.store.files import digest_bytes

_RECORD = "notified.json"
_LOCK = "notifications"
_NEWS_FOR = pd.Timedelta(days=7)
_SHIFTS_BY_UP_TO = pd.Timedelta(days=3)
_IDENTITY = ("id", "turbine", "kind", "start", "end")
_LINES_IN_TEXT = 10
_REMEMBERED_FAILURES = 500


def notify_of_findings(farm: Farm, farm_history: History, warn: Callable[[str], None]) -> None:
    """One message for all alerts and set-aside files that are new. What is not delivered is tried at the next run."""
    if not webhook.address(farm.settings.webhook):
        return
    # Half-way through a backfill, alerts of the past look open.
    if any(
        any(history.stale(Selection())) for history in (*farm_history.members.values(), farm_history)
    ) and not failures(farm_history):
        return
    alerts = farm.history(farm_history).table("alerts")
    latest = pd.Timestamp(max(farm.sources.last_times.values()))
    with farm.locks.hold(_LOCK):
        record = _load(farm)
        news = new_alerts(alerts, record["alerts"], latest)
        problems = {digest_bytes(problem.encode()): problem for problem in farm.sources.problems()}
        new_problems = [problem for digest, problem in problems.items() if digest not in record["problems"]]
        lines = [_line(alert) for alert in news.itertuples()] + [f"Set aside: {problem}" for problem in new_problems]
        details = {"event": "findings", "alerts": _as_records(news), "problems": new_problems}
        if lines and not _send(farm, lines, details, warn):
            return
        # An alert that corrected data took away is remembered too, in case it comes back.
        told = {alert["id"]: alert for alert in record["alerts"] + _as_records(alerts[list(_IDENTITY)])}
        farm.store.write_json(_RECORD, record | {"alerts": list(told.values()), "problems": sorted(problems)})


def new_alerts(alerts: pd.DataFrame, told: list[dict[str, Any]], latest: pd.Timestamp) -> pd.DataFrame:
    """Those that are open or recent, and are neither known nor a known incident that corrected data has shifted."""
    known, present = {alert["id"] for alert in told}, set(alerts["id"])
    vanished = [alert for alert in told if alert["id"] not in present]

    def is_shifted(alert: Any) -> bool:
        end = latest if pd.isna(alert.end) else alert.end
        return any(
            (old["turbine"], old["kind"]) == (alert.turbine, alert.kind)
            and pd.Timestamp(old["start"]) - _SHIFTS_BY_UP_TO <= end
            and alert.start - _SHIFTS_BY_UP_TO <= (pd.Timestamp(old["end"]) if old["end"] else latest)
            for old in vanished
        )

    is_current = alerts["end"].isna() | (alerts["raised"] >= latest - _NEWS_FOR)
    candidates = alerts[is_current & ~alerts["id"].isin(known)]
    return candidates.loc[[not is_shifted(alert) for alert in candidates.itertuples()]]


def notify_of_failure(farm: Farm, incident: str, run_id: str, cause: str, warn: Callable[[str], None]) -> None:
    """`incident` is shared by runs that fail together, such as those of one backfill."""
    if not webhook.address(farm.settings.webhook):
        return
    with farm.locks.hold(_LOCK):
        record = _load(farm)
        details = {"event": "run_failed", "run_id": run_id, "cause": cause}
        if incident not in record["failures"] and _send(farm, [f"A run failed: {cause}"], details, warn):
            incidents = [*record["failures"], incident][-_REMEMBERED_FAILURES:]
            farm.store.write_json(_RECORD, record | {"failures": incidents})


def _load(farm: Farm) -> dict[str, Any]:
    return {"alerts": [], "problems": [], "failures": []} | (farm.store.read_json(_RECORD) or {})


def _as_records(alerts: pd.DataFrame) -> list[dict[str, Any]]:
    return json.loads(alerts.to_json(orient="records", date_format="iso", date_unit="s"))


def _line(alert: Any) -> str:
    cost = "" if pd.isna(alert.lost_energy_mwh) else f", {alert.lost_energy_mwh:.1f} MWh lost"
    return f"{alert.turbine}: {alert.kind} since {alert.start:%Y-%m-%d %H:%M} UTC{cost}. {alert.evidence}"


def _send(farm: Farm, lines: list[str], details: dict[str, Any], warn: Callable[[str], None]) -> bool:
    more = [f"... and {len(lines) - _LINES_IN_TEXT} more in the report."] * (len(lines) > _LINES_IN_TEXT)
    text = "\n".join([f"windpipe, {farm.settings.name}", *lines[:_LINES_IN_TEXT], *more])
    # Chat services read these three as markup, and a turbine's name must stay a name.
    text = text.replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;")
    try:
        webhook.post(farm.settings.webhook, {"text": text, "farm": farm.settings.name} | details)
    except webhook.Undelivered as cause:
        warn(f"The webhook was not delivered: {cause}. Check its address.")
        return False
    return True
