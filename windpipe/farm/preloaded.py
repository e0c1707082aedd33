"""What the workers have in memory when they start. Only the process that they are forked from imports this."""

import atexit
import gc
import importlib
import os
import signal
import sys
from types import ModuleType
from typing import Any

from windpipe.engine.runtime import tune_process

_MODULES = (
    "windpipe.farm.build",
    "windpipe.curves.retraining",
    "windpipe.energy.month",
    "windpipe.alerts.monitor",
    "windpipe.report.page",
)
_HIDDEN_FROM_CONTRACTS: dict[str, Any] = {
    "sqlalchemy": None,
    "boto3": None,
    "botocore": None,
    "altair": ModuleType("altair"),
}
"""Great Expectations loads these for databases, buckets and charts. Here it only checks tables in memory."""


def _preload() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    tune_process()
    gc.disable()
    sys.modules.update(_HIDDEN_FROM_CONTRACTS)
    try:
        from windpipe.scada.contracts.expectations import warm_up
    finally:
        for name in _HIDDEN_FROM_CONTRACTS:
            del sys.modules[name]
    warm_up()
    for name in _MODULES:
        importlib.import_module(name)
    # The collector then leaves these objects alone, and their memory stays shared.
    gc.freeze()
    gc.enable()
    # Taking them apart at the end takes seconds, for which the command's output would stay open.
    atexit.register(os._exit, 0)


_preload()
