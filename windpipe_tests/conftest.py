import os
import zlib

os.environ.setdefault("OMP_NUM_THREADS", "1")
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import pytest

from windpipe.engine.runtime import tune_process
from windpipe_tests import quick_run
from windpipe_tests.requirements import CHECKOUT, SHARED_DATA, require

TESTS = CHECKOUT / "windpipe_tests"

tune_process()


def pytest_addoption(parser):
    parser.addoption("--quick", action="store_true", help="leave out the tests that are slow or need a built farm")


def pytest_configure(config):
    # A developer's own webhook, store or database must never get the tests' messages or rows.
    for name in farm_variables():
        del os.environ[name]
    if config.getoption("quick"):
        quick_run.switch_on(config)


def pytest_collection_modifyitems(config, items):
    places = {TESTS / name: place for place, name in enumerate(quick_run.SLOW_FILES)}
    if gone := [path.name for path in places if not path.exists()]:
        raise pytest.UsageError(f"SLOW_FILES in quick_run.py names files that are gone: {', '.join(gone)}")
    if config.getoption("quick"):
        slow = [item for item in items if item.path in places or item.get_closest_marker("slow")]
        items[:] = [item for item in items if item not in slow]
        config.hook.pytest_deselected(items=slow)
    items.sort(key=lambda item: places.get(item.path, len(places)))


def farm_variables():
    return {name: value for name, value in os.environ.items() if name.startswith(("WINDPIPE_", "DAGSTER_HOME"))}


@pytest.fixture(scope="module", autouse=True)
def no_farm_left_in_the_environment():
    """Opening a farm's Dagster instance points the whole process at that farm, which the next file must not inherit."""
    yield
    for name in farm_variables():
        del os.environ[name]


@pytest.fixture(autouse=True)
def finished_farm_stays_as_it_is(request):
    """All files share that farm, so a test that changed it would make the others depend on their order."""
    if "finished_farm" not in request.fixturenames:
        yield
        return
    folder = request.getfixturevalue("finished_farm")
    before = inputs_and_ledgers(folder)
    yield
    assert inputs_and_ledgers(folder) == before, "This test changed `finished_farm`. Use `farm_copy`."


def inputs_and_ledgers(folder):
    paths = [folder / "farm.yaml", *folder.glob("inbox/*"), *folder.glob("store/**/ledger.json")]
    return {path: zlib.crc32(path.read_bytes()) for path in paths}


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
