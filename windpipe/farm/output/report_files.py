"""Writing the report's files, when what they show has changed."""

import logging
from importlib.metadata import version

from windpipe.farm.computing.history import History
from windpipe.farm.failures import old_results
from windpipe.farm.folder import Farm
from windpipe.farm.status import farm_status
from windpipe.store.files import digest_bytes, digest_json, write_atomically

_RECORD = "report.json"
_LAYOUT = 2
"""Raise it when the same results give another report."""


def report_is_current(farm: Farm, farm_history: History) -> bool:
    record = farm.store.read_json(_RECORD) or {}
    if record.get("fingerprint") != _fingerprint(farm, farm_history):
        return False
    paths = {farm.report_path.parent / name: size for name, size in record["sizes"].items()}
    if not all(path.is_file() and path.stat().st_size == size for path, size in paths.items()):
        return False
    return digest_bytes(farm.report_path.read_bytes()) == record["digest"]


def write_report(farm: Farm, farm_history: History) -> None:
    from windpipe.report.page import PAGES_FOLDER, report_files

    folder, sizes = farm.report_path.parent, {}
    for name, text in report_files(farm.history(farm_history), farm_status(farm, None, farm_history)):
        content = text.encode(errors="replace")
        write_atomically(folder / name, content)
        sizes[name] = len(content)
    for path in (folder / PAGES_FOLDER).glob("turbine-*.js"):
        if f"{PAGES_FOLDER}/{path.name}" not in sizes:
            path.unlink(missing_ok=True)
    _write_last_month(farm, farm_history)
    digest = digest_bytes(farm.report_path.read_bytes())
    farm.store.write_json(_RECORD, {"fingerprint": _fingerprint(farm, farm_history), "digest": digest, "sizes": sizes})


def _write_last_month(farm: Farm, farm_history: History) -> None:
    """A workbook that someone has open cannot be replaced on Windows, and that must not fail the morning's run."""
    from windpipe.report.monthly import monthly_files

    try:
        for name, content in monthly_files(farm.history(farm_history), warnings=old_results(farm_history, "waterfall")):
            write_atomically(farm.report_path.parent / name, content)
    except Exception as error:
        logging.getLogger(__name__).warning("The monthly report was not written (%s). Try `windpipe month`.", error)


def _fingerprint(farm: Farm, farm_history: History) -> str:
    """Of all that the report and the farm's status follow from."""
    results = [
        (
            history.name,
            [(stage, month, each.fingerprint, each.digest, each.error) for stage, month, each in history.ledger],
        )
        for history in (*farm_history.members.values(), farm_history)
    ]
    unshown = {"schedule", "deployment", "webhook", "notifications", "databases"}
    settings = farm.settings.model_dump(mode="json", exclude=unshown)
    inbox = [farm.sources.problems(), farm.sources.newest_row, farm_history.timeline]
    return digest_json([version("windpipe"), _LAYOUT, results, settings, farm.settings_error, inbox])
