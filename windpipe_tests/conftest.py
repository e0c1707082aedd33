import os

os.environ.setdefault("OMP_NUM_THREADS", "1")
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import pytest

from windpipe.engine.runtime import tune_process
from windpipe_tests.requirements import SHARED_DATA, require

tune_process()


def pytest_collection_modifyitems(items):
    """The longest files start first, so that the workers finish together."""
    longest = ["test_unattended", "test_recovery", "test_promises", "test_distributed", "test_cli", "test_automation"]
    longest += [
        "test_stored_farm",
        "test_assets",
        "test_shared_deployment",
        "test_underperformance",
        "test_alerts_stage",
    ]
    items.sort(key=lambda item: longest.index(item.path.stem) if item.path.stem in longest else len(longest))


@pytest.fixture(scope="session")
def shared_data():
    require(SHARED_DATA.is_dir(), "the real SCADA data in ../shared/data is absent")
    return SHARED_DATA


@pytest.fixture(scope="session")
def finished_farm(tmp_path_factory):
    """`farms.scada()` in one file, run once. Copy it before changing it."""
    from windpipe_tests import farms

    folder = farms.new_farm(tmp_path_factory.mktemp("finished") / "farm", all=farms.scada())
    farms.run(folder)
    return folder


@pytest.fixture
def farm_copy(finished_farm, tmp_path):
    from windpipe_tests import farms

    return farms.copy_of(finished_farm, tmp_path / "farm")
