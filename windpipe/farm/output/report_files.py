"""Writing the report's files, when what they show has changed."""

import logging
from dataclasses import dataclass
from functools import cached_property
from importlib.metadata import version
from pathlib import Path
from typing import TYPE_CHECKING, Any

from windpipe.engine.history import History
from windpipe.engine.store.files import digest_bytes, digest_json, write_atomically
from windpipe.engine.workers import Workers
from windpipe.farm.failures import old_results
from windpipe.farm.folder import Farm
from windpipe.farm.status import FarmStatus, farm_status
from windpipe.report.links import PAGES_FOLDER, page_names

if TYPE_CHECKING:
    from windpipe.report.page import Report
    from windpipe.report.snapshot import Snapshot

_RECORD = "report.json"
_SNAPSHOT = "snapshot.json"
_LAYOUT = 3
"""Raise it when the same results give another report."""


def store_snapshot(farm: Farm, as_json: str) -> None:
    farm.store.write_json(_SNAPSHOT, {"layout": _LAYOUT, "snapshot": as_json, "digest": digest_bytes(as_json.encode())})


def stored_snapshot(farm: Farm) -> "Snapshot | None":
    """What the report shows, in short. None if this release has not written the report, or the file is damaged."""
    from windpipe.report.snapshot import Snapshot

    stored = farm.store.read_json(_SNAPSHOT)
    return Snapshot.from_json(stored["snapshot"]) if _is_whole(stored) else None


def _is_whole(stored: Any) -> bool:
    if not isinstance(stored, dict) or stored.get("layout") != _LAYOUT:
        return False
    return stored.get("digest") == digest_bytes(str(stored.get("snapshot")).encode())


def report_is_current(farm: Farm, farm_history: History) -> bool:
    record = farm.store.read_json(_RECORD) or {}
    if record.get("fingerprint") != _fingerprint(farm, farm_history) or not _is_whole(farm.store.read_json(_SNAPSHOT)):
        return False
    paths = {farm.report_path.parent / name: size for name, size in record["sizes"].items()}
    if not all(path.is_file() and path.stat().st_size == size for path, size in paths.items()):
        return False
    return digest_bytes(farm.report_path.read_bytes()) == record["digest"]


def write_report(farm: Farm, farm_history: History) -> None:
    folder, status = farm.report_path.parent, farm_status(farm, None, farm_history)
    processes = farm.processes_for_building(len(farm_history.members) * len(farm_history.timeline))
    history = farm_history if processes == 1 else farm_history.without_ledgers()
    with Workers(processes, _Writer(folder, history, farm.history(farm_history).month, status)) as workers:
        pages = [workers.submit(_Writer.write_page, *name) for name in page_names(status.turbines)]
        last_month = workers.submit(_Writer.write_last_month)
        sizes = {path: size for path, size, _ in (page.result() for page in pages)}
        last_sizes, snapshot = workers.submit(_Writer.write_index, [page.result()[2] for page in pages]).result()
        sizes |= last_sizes
        if error := last_month.result():
            logging.getLogger(__name__).warning("The monthly report was not written (%s). Try `windpipe month`.", error)
    for path in (folder / PAGES_FOLDER).glob("turbine-*.js"):
        if f"{PAGES_FOLDER}/{path.name}" not in sizes:
            path.unlink(missing_ok=True)
    store_snapshot(farm, snapshot)
    digest = digest_bytes(farm.report_path.read_bytes())
    farm.store.write_json(_RECORD, {"fingerprint": _fingerprint(farm, farm_history), "digest": digest, "sizes": sizes})


@dataclass
class _Writer:
    """Each worker has one, and reads what the pages have in common once."""

    folder: Path
    farm_history: History
    month: str
    status: FarmStatus

    @cached_property
    def _report(self) -> "Report":
        from windpipe.report.page import Report

        return Report(self.farm_history.results(self.month), self.status)

    def write_page(self, kind: str, turbine: str) -> tuple[str, int, dict[str, Any]]:
        """Its path, its size in bytes, and its listing for the index."""
        page = self._report.page(kind, turbine)
        return page.path, self._write(page.path, page.text), page.listing

    def write_index(self, listings: list[dict[str, Any]]) -> tuple[dict[str, int], str]:
        """The sizes of the index and the crew's sheet, and the snapshot as JSON."""
        sizes = {path: self._write(path, text) for path, text in self._report.front_files(listings)}
        return sizes, self._report.snapshot.to_json()

    def write_last_month(self) -> str:
        """Returns why it failed, if it did: on Windows, a workbook that someone has open cannot be replaced."""
        from windpipe.report.monthly import monthly_files

        try:
            warnings = old_results(self.farm_history, "waterfall")
            for name, content in monthly_files(self.farm_history.results(self.month), warnings=warnings):
                write_atomically(self.folder / name, content)
        except Exception as error:
            return str(error) or repr(error)
        return ""

    def _write(self, path: str, text: str) -> int:
        content = text.encode(errors="replace")
        write_atomically(self.folder / path, content)
        return len(content)


def _fingerprint(farm: Farm, farm_history: History) -> str:
    """Of all that the report and the farm's status follow from."""
    results = [
        (
            history.name,
            [(stage, month, each.fingerprint, each.digest, each.error) for stage, month, each in history.ledger],
        )
        for history in (*farm_history.members.values(), farm_history)
    ]
    unshown = {"schedule", "deployment", "webhook", "notifications", "databases", "export"}
    settings = farm.settings.model_dump(mode="json", exclude=unshown)
    inbox = [farm.sources.problems(), farm.sources.newest_row, farm_history.timeline]
    return digest_json([version("windpipe"), _LAYOUT, results, settings, farm.settings_error, inbox])
