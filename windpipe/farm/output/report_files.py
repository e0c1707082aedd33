"""Writing the report and the morning's findings, when what they show has changed."""

from importlib.metadata import version

from windpipe.farm.computing.history import History
from windpipe.farm.failures import problems
from windpipe.farm.folder import Farm
from windpipe.store.files import digest_bytes, digest_json, write_atomically

_RECORD = "report.json"


def report_is_current(farm: Farm, farm_history: History) -> bool:
    if not farm.report_path.is_file():
        return False
    return farm.store.read_json(_RECORD) == _record(farm, farm_history, farm.report_path.read_bytes())


def write_report(farm: Farm, farm_history: History) -> None:
    from windpipe.report.page import render_report

    left_out = [
        name for name, member in farm_history.members.items() if member.latest_month() != farm_history.timeline[-1]
    ]
    notes = [f"Not computed up to the latest data, and so missing or behind here: {', '.join(left_out)}."]
    content = render_report(farm.history(farm_history), problems(farm, farm_history) + notes * bool(left_out)).encode()
    write_atomically(farm.report_path, content)
    farm.store.write_json(_RECORD, _record(farm, farm_history, content))


def _record(farm: Farm, farm_history: History, content: bytes) -> dict[str, str]:
    shown = [
        (history.name, [(stage, month, entry.digest) for stage, month, entry in history.ledger])
        for history in (*farm_history.members.values(), farm_history)
    ]
    settings = farm.settings.model_dump(mode="json", exclude={"schedule", "deployment", "webhook"})
    fingerprint = digest_json([version("windpipe"), shown, settings, farm.sources.problems()])
    return {"fingerprint": fingerprint, "digest": digest_bytes(content)}
