"""Bringing one export up to date: adding its new version to the record, and storing its rows in use."""

import logging
from dataclasses import replace
from pathlib import Path
from typing import Any

from windpipe import clock
from windpipe.engine.store.files import digest_json
from windpipe.errors import InputError
from windpipe.inbox.catalogue import InboxFile, file_digests, without_future_rows
from windpipe.inbox.folder import FarmFolder
from windpipe.inbox.record.entries import ALL_ROWS, Entry, Record
from windpipe.inbox.record.in_store import STATE, load_rows, store_rows
from windpipe.inbox.record.replay import replay
from windpipe.inbox.repeated_hour import RepeatedHour, in_winter_time
from windpipe.scada.reading import read_export
from windpipe.scada.reading.export import TABLES
from windpipe.settings.input import InputSettings

READER_VERSION = 3
"""Raise it when a file is read differently, so that stored farms read their inbox again."""

log = logging.getLogger(__name__)


def reading_digest(settings: InputSettings) -> str:
    return digest_json([READER_VERSION, settings.model_dump(mode="json")])


def file_key(name: str, settings: InputSettings, digests: list[str]) -> str:
    return digest_json([name, reading_digest(settings), digests])


def recorded_settings(settings: InputSettings, path: Path) -> dict[str, Any]:
    return settings.for_file(path).model_dump(mode="json", exclude_defaults=True)


class FileUpdate:
    """A worker's task, and its outcome. `source` is the catalogue's entry: first as it was, and then as it is to be."""

    def __init__(self, farm: FarmFolder, name: str, source: InboxFile, *, is_second_pass: bool = False) -> None:
        self.store, self.settings, self.now = farm.store, farm.settings.input, clock.now()
        self.name, self.path, self.record_folder = name, farm.inbox / name, farm.kept / name
        self.source = replace(source, is_absent=False)
        self.is_second_pass = is_second_pass
        """Whether the file is known to hold the second pass of the hour that comes twice in autumn."""
        self.messages: list[str] = []
        self.was_read = False

    def run(self) -> "FileUpdate":
        record, is_stored = self.checked_record()
        version = self._read(in_any_case=not is_stored or self.is_second_pass)
        if self.settings.for_file(self.path).holds == "nothing":
            self.source = InboxFile(key=self.source.key, record_stamp=record.stamp)
            return self
        if version or not is_stored:
            can_go_on = is_stored and STATE in self.source.files
            in_use, lost = (load_rows(self.store, self.source), self.source.lost) if can_go_on else replay(record)
            if version and in_use.is_news(version):
                record.append(version)
                # New settings may change what was made of earlier versions, and a lost one may have been read again.
                if (in_use.last and in_use.last.settings != version.settings) or (lost and not can_go_on):
                    in_use, lost = replay(record)
                else:
                    self.messages += [f"{self.name}: its new version {text}." for text in in_use.apply(version)]
            has_history = len(record.numbers) > 1 or ALL_ROWS in record.labels.values()
            self.source = replace(store_rows(self.store, in_use, self.source, has_history), lost=lost)
        self.source = replace(self.source, entries=record.last, record_stamp=record.stamp)
        return self

    def checked_record(self) -> tuple[Record, bool]:
        """The record, mended from the store if need be, and whether the store's rows are what it gives."""
        source, record = self.source, Record(self.record_folder, self.source.entries)
        if not source.files or not source.entries:
            return record, False
        if record.stamp == source.record_stamp:
            return record, True
        sound = record.manifests()
        if any(
            number not in sound and number not in source.lost for number in record.numbers if number <= source.entries
        ):
            self.messages.append(f"{self.record_folder} was missing or damaged, and is written again from the store.")
            return self._mended(record), False
        return record, record.last == source.entries and sound.keys().isdisjoint(source.lost)

    def _mended(self, record: Record) -> Record:
        in_use = load_rows(self.store, self.source)
        entry = in_use.as_entry(recorded_settings(self.settings, self.path))
        if STATE in self.source.files:
            entry.state = self.store.read(*self.source.files[STATE][:2])
        else:
            # The store has the file's only version, so the record can be as it was.
            record.remove_entries_before(record.last + 1)
            record, entry.label = Record(self.record_folder), self.source.content
        record.append(entry)
        return record

    def _read(self, *, in_any_case: bool) -> Entry | None:
        """The file's version, unless it is as it was or cannot be read."""
        before, key = self.source, "unreadable"
        try:
            digests = file_digests(self.path)
            key = file_key(self.name, self.settings, digests)
            if key == before.key and not before.is_due(self.now) and not in_any_case:
                return None
            self.was_read = True
            export = read_export(self.path, self.settings)
        except InputError as error:
            cause = str(error).replace(str(self.path), self.name)
        except OSError as error:
            cause = f"{self.name}: cannot be read ({error.strerror}). Check its permissions."
        except Exception as error:
            log.debug("Reading %s failed", self.name, exc_info=True)
            cause = f"{self.name}: the reader failed on it ({error!r}). Save it as plain CSV, and report this as a bug."
        else:
            self.source = before.with_version(key, digests[0][:24], export)
            self.source.repeated_hour = RepeatedHour.of(
                export, before.repeated_hour, before.entries > 1, self.is_second_pass
            )
            if self.source.repeated_hour and self.source.repeated_hour.is_second_pass:
                export = in_winter_time(export)
                self.source.warnings.append(
                    "It is the second file of the hour that comes twice, so it is taken as winter time."
                )
            tables = {name: getattr(export, name) for name in TABLES}
            tables["scada"] = without_future_rows(export.scada, self.source, self.now)
            return Entry.of(self.source.content, tables, recorded_settings(self.settings, self.path))
        # A good file overwritten by a broken one must not take its months out of the store.
        self.source, self.was_read = replace(before, key=key, error=cause, due_s=None), key != before.key
        return None
