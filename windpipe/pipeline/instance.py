"""The Dagster instance of a farm."""

import os
from pathlib import Path
from typing import Any

import dagster as dg
import yaml

from windpipe.engine.store.files import write_atomically
from windpipe.farm.folder import Farm
from windpipe.inbox.folder import secret
from windpipe.pipeline import internals

_PACKAGE = Path(__file__).resolve().parents[1]


def _prepare_home(farm: Farm) -> None:
    """Write the farm's dagster.yaml, and point this process and those it starts at it."""
    packaged = _PACKAGE / "dagster.yaml"
    config = yaml.safe_load((packaged if packaged.exists() else _PACKAGE.parent / "dagster.yaml").read_text())
    if farm.settings.deployment.engine == "celery":
        config |= _distributed_config()
    path = farm.dagster_home / "dagster.yaml"
    content = f"# Written by windpipe at each start: edits are lost.\n{yaml.safe_dump(config)}".encode()
    if not path.exists() or path.read_bytes() != content:
        write_atomically(path, content)
    os.environ.update(
        WINDPIPE_FARM=str(farm.folder), DAGSTER_HOME=str(farm.dagster_home), DAGSTER_DISABLE_TELEMETRY="1"
    )


def open_instance(farm: Farm) -> dg.DagsterInstance:
    _prepare_home(farm)
    # Two processes that find an empty database would both create its tables.
    with farm.locks.hold("instance"):
        return internals.open_instance_in(farm.dagster_home)


def _distributed_config() -> dict[str, Any]:
    secret("WINDPIPE_REDIS_URL", "Redis's URL")
    redis = {"env": "WINDPIPE_REDIS_URL"}
    return {
        "storage": {"postgres": {"postgres_url": {"env": "WINDPIPE_POSTGRES_URL"}}},
        "run_launcher": {
            "module": "windpipe.pipeline.celery_runs",
            "class": "FarmRunLauncher",
            "config": {"broker": redis, "backend": redis},
        },
        # The workers' own slots are the limit.
        "concurrency": {"runs": {"max_concurrent_runs": -1}},
    }
