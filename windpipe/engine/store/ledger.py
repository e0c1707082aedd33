"""The record of what is stored for one turbine, or for the farm, and what it was computed from."""

import json
import uuid
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

from windpipe.engine.store.files import Store, digest_bytes
from windpipe.errors import DamagedFile


@dataclass(slots=True)
class StoredFile:
    path: str
    digest: str
    stamp: str
    rows: int | None = None
    base: list[str] | None = None
    """For a table that is stored without the columns that it repeats: the path and digest of the file that has them."""


@dataclass(slots=True)
class Entry:
    """One stage's result for one month."""

    fingerprint: str
    """Digest of everything it was computed from."""
    digest: str = ""
    """Digest of what later stages can read of it."""
    files: dict[str, StoredFile] = field(default_factory=dict)
    checks: list[dict[str, Any]] = field(default_factory=list)
    figures: dict[str, Any] = field(default_factory=dict)
    skipped: dict[str, str] = field(default_factory=dict)
    timings_s: dict[str, float] = field(default_factory=dict)
    error: str = ""
    """Why it could not be computed. Its files, checks and figures are then those of the last good run, if any."""
    blocked_by: str = ""
    """With `error`: the earlier stage whose failure is the cause."""
    failed_inputs: dict[str, str] = field(default_factory=dict)
    """For a result that was computed all the same: each turbine whose inputs were old or missing, and the stage that
    failed for it."""
    turbine_errors: dict[str, str] = field(default_factory=dict)
    """For a farm-wide result: the traceback of each turbine that made it fail, and that it was computed without."""
    data_until: str = ""
    """The farm's last stamp in the month when the files were computed."""
    token: str = field(default_factory=lambda: uuid.uuid4().hex[:12])
    """Tells this computation from any other of the same result."""

    def failure_for(self, turbine: str | None = None) -> str:
        """Why the result cannot be relied on, for that turbine or for any. Empty if it can."""
        if self.error:
            cause = self.error.strip().splitlines()[-1]
            return cause if self.blocked_by else f"The analysis failed ({cause})."
        for name, stage in self.failed_inputs.items():
            if turbine in (None, name):
                return f"`{stage}` failed for {name}, so its results here are old or missing."
        return ""


def _fields(record: StoredFile | Entry) -> dict[str, Any]:
    return {name: getattr(record, name) for name in record.__slots__}


class Ledger:
    """Files are written first and the ledger last, so a killed run leaves only files that it does not vouch for."""

    def __init__(self, store: Store, folder: str) -> None:
        self.store = store
        self.folder = folder
        self.path = f"{folder}/ledger.json"
        self._entries: dict[tuple[str, str], Entry] = {}
        self._changed = False
        for stage, month, fields in self._saved_entries():
            files = {name: StoredFile(**file) for name, file in fields.pop("files").items()}
            self._entries[stage, month] = Entry(files=files, **fields)

    def _saved_entries(self) -> list[Any]:
        """Empty if the file is missing or damaged. Hashing the text as it stands saves writing it out again."""
        try:
            content = self.store.read(self.path)
            saved = json.loads(content)
            is_whole = saved["digest"] == digest_bytes(content[content.index(b"[") : content.rindex(b"]") + 1])
            return saved["entries"] if is_whole else []
        except (DamagedFile, ValueError, TypeError, KeyError):
            return []

    def get(self, stage: str, month: str) -> Entry | None:
        return self._entries.get((stage, month))

    def put(self, stage: str, month: str, entry: Entry) -> None:
        self._entries[stage, month] = entry
        self._changed = True

    def drop(self, stage: str, month: str) -> None:
        del self._entries[stage, month]
        self._changed = True

    def __iter__(self) -> Iterator[tuple[str, str, Entry]]:
        return ((stage, month, entry) for (stage, month), entry in sorted(self._entries.items()))

    def months(self) -> set[str]:
        return {month for _, month in self._entries}

    def months_with_touched_files(self) -> list[str]:
        """The months with a file that is missing, or whose size or date is not as it was written."""
        stamps = self.store.stamps(self.folder)
        return [
            month
            for _, month, entry in self
            if any(stamps.get(file.path) != file.stamp for file in entry.files.values())
        ]

    def drop_damaged(self, *, read_all: bool = False) -> list[str]:
        """Forget results whose files are not what was written, and return those files' paths.

        Only files whose size or date differs are read, unless `read_all`.
        """
        stamps = self.store.stamps(self.folder)
        damaged = []
        for stage, month, entry in self:
            for file in entry.files.values():
                if stamps.get(file.path) == file.stamp and not read_all:
                    continue
                try:
                    self.store.read(file.path, file.digest)
                    if file.base:
                        self.store.read(*file.base)
                except DamagedFile:
                    damaged.append(file.path)
                    self.drop(stage, month)
                    break
                file.stamp = stamps.get(file.path, "")
                self._changed = True
        return damaged

    def save(self) -> None:
        if not self._changed:
            return
        entries = [
            [stage, month, _fields(entry) | {"files": {name: _fields(file) for name, file in entry.files.items()}}]
            for stage, month, entry in self
        ]
        text = json.dumps(entries, sort_keys=True).encode()
        self.store.write(self.path, b'{"digest": "%s", "entries": %s}' % (digest_bytes(text).encode(), text))
        self._changed = False

    def remove_unlisted_files(self) -> None:
        files = [file for entry in self._entries.values() for file in entry.files.values()]
        listed = {file.path for file in files} | {file.base[0] for file in files if file.base}
        for path in self.store.stamps(self.folder).keys() - listed - {self.path}:
            self.store.remove(path)
