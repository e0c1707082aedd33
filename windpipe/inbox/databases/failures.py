"""The databases whose last pull failed, for `windpipe status` and the messages."""

import json

from windpipe.engine.store.files import write_atomically
from windpipe.inbox.folder import FarmFolder

_RECORD = ".pull-failures.json"


def pull_failures(farm: FarmFolder) -> dict[str, str]:
    """For each database whose last pull failed, a text with the cause and the remedy."""
    try:
        failures = json.loads((farm.folder / _RECORD).read_bytes())
    except (OSError, ValueError):
        return {}
    return {name: failures[name] for name in farm.settings.databases if name in failures}


def record_pull_failures(farm: FarmFolder, failures: dict[str, str]) -> None:
    if failures:
        write_atomically(farm.folder / _RECORD, json.dumps(failures).encode())
    else:
        (farm.folder / _RECORD).unlink(missing_ok=True)
