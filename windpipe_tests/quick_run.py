"""`pytest --quick` leaves out the tests that need a built farm, and the few others that are slow.

Nobody has to say which tests need a farm: each is skipped at the moment when it begins to build one.
"""

import pytest

SLOW_FILES = [
    "pipeline/test_unattended.py",
    "pipeline/test_recovery.py",
    "pipeline/test_promises.py",
    "pipeline/test_distributed.py",
    "pipeline/test_cli.py",
    "pipeline/test_automation.py",
    "released/test_stored_farm.py",
    "pipeline/test_assets.py",
    "pipeline/test_shared_deployment.py",
    "alerts/test_underperformance.py",
    "stages/test_alerts_stage.py",
]
"""Longest first. The full run starts them in this order, so that its workers finish together."""


def switch_on(config):
    """Every build goes through `Workers`. A command that would build is stopped sooner, before Dagster starts."""
    patches = pytest.MonkeyPatch()
    config.add_cleanup(patches.undo)
    patches.setattr("windpipe.engine.workers.Workers.__enter__", _skip)
    patches.setattr("windpipe.commands.run.execute", _skip)
    patches.setattr("windpipe_tests.farms.start", _skip)


def _skip(*_, **__):
    pytest.skip("needs a built farm")
