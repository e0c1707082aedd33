"""Telling that a run failed, even when the store that holds the outbox is what failed."""

import shutil
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from windpipe import clock
from windpipe.engine.store.files import digest_json
from windpipe.errors import RunCutShort, StoreError, UserError
from windpipe.farm.folder import LAST_GOOD_SETTINGS, Farm
from windpipe.notifications.destinations import destinations_of, send_at_once
from windpipe.notifications.message import Message
from windpipe.notifications.outbox import open_outbox
from windpipe.settings.farm_file import load_settings

_REMEMBERED_FAILURES = 500
_LEAST_FREE_BYTES = 1_000_000
"""With less room than this, no run can store a night's results."""


def notify_of_failure(farm: Farm, incident: str, run_id: str, cause: str, warn: Callable[[str], None]) -> None:
    """Tell that a run failed. Runs that fail together, as in a backfill, share an `incident` and one message."""
    if not destinations_of(farm.settings):
        return
    message = _failure_message(run_id, cause)
    try:
        with open_outbox(farm, warn) as outbox:
            if incident not in (incidents := outbox.record.get("failures", [])):
                outbox.record["failures"] = [*incidents, incident][-_REMEMBERED_FAILURES:]
                outbox.put(message)
    except StoreError:
        send_at_once(farm.settings, message, warn)


@contextmanager
def telling_of_failure(folder: Path, warn: Callable[[str], None]) -> Iterator[None]:
    """If the block fails for another reason than a mistake of the user's, say so at once, and write nothing."""
    try:
        yield
    except BrokenPipeError:
        raise
    except Exception as error:
        if isinstance(error, UserError) and not isinstance(error, StoreError | RunCutShort):
            raise
        # Libraries report a full disk in many ways, and often as something else.
        failure = full_disk_error(folder.expanduser()) or error
        _tell_without_the_store(folder.expanduser(), failure, warn)
        if failure is error:
            raise
        raise failure from error


def full_disk_error(folder: Path) -> StoreError | None:
    with suppress(OSError):
        disk = shutil.disk_usage(folder)
        # Some network folders state no size at all.
        if disk.total and disk.free < _LEAST_FREE_BYTES:
            return StoreError(f"{folder.absolute()}: the disk is full. Free some space and run again; nothing is lost.")
    return None


def _tell_without_the_store(folder: Path, error: Exception, warn: Callable[[str], None]) -> None:
    # The text of an unforeseen error might hold a secret.
    cause = str(error) if isinstance(error, UserError) else f"{type(error).__name__}. See the command's output."
    message = _failure_message("", cause)
    # Nothing records that this was told, so each failing command tells it. One id a day lets a receiver drop repeats.
    message.id = digest_json([str(folder.absolute()), cause, clock.now().date()])[:16]
    for path in (folder / "farm.yaml", folder / LAST_GOOD_SETTINGS):
        with suppress(UserError, OSError):
            # A full disk can leave farm.yaml empty.
            if path.stat().st_size:
                send_at_once(load_settings(path), message, warn)
                return


def _failure_message(run_id: str, cause: str) -> Message:
    return Message("run_failed", "a run failed", [f"A run failed: {cause}"], {"run_id": run_id, "cause": cause})
