"""PostgreSQL, Redis, S3 and two Celery workers, on loopback."""

import os
import signal
from importlib.util import find_spec
from unittest import mock

import dagster as dg
import pytest

from windpipe.engine.store.keys import turbine_folder
from windpipe.farm.folder import Farm
from windpipe.pipeline.instance import open_instance
from windpipe.pipeline.local_stack import find_program, local_stack
from windpipe_tests import farms
from windpipe_tests.pipeline.dagster_ui import wait_for
from windpipe_tests.requirements import require


@pytest.fixture
def stack(tmp_path):
    require(find_program("postgres") and find_program("redis-server"), "PostgreSQL or Redis is not installed")
    require(find_spec("moto") and find_spec("dagster_celery"), "the local-stack extra is not installed")
    farms.new_farm(tmp_path, f"{farms.SETTINGS}  turbines_per_run: 1\n", all=farms.scada())
    with local_stack(tmp_path) as started:
        yield started


def test_workers_give_the_embedded_tables_even_when_killed(stack, finished_farm):
    expected = farms.tables(finished_farm)
    with mock.patch.dict(os.environ, stack.environment):
        farm, process = Farm.open(stack.farm), farms.start("run", stack.farm)
        wait_for(lambda: process.poll() is not None or farm.store.stamps(turbine_folder("T01")), "a first result")
        for worker in stack.workers:
            os.killpg(worker.pid, signal.SIGKILL)
        stack.start_worker()
        stack.start_worker()
        output = process.communicate(timeout=600)[0]
        assert process.returncode == 0, output
        assert "lost its worker" in output
        farms.assert_same_tables(farms.tables(stack.farm), expected)
        with open_instance(farm) as instance:
            assert type(instance.run_storage).__name__ == "PostgresRunStorage"
            assert len(instance.get_materialized_partitions(dg.AssetKey("scores"))) == 8
            turbine_runs = instance.get_runs(dg.RunsFilter(job_name="analyse_turbines"))
            assert all("dagster-celery/task_id" in run.tags for run in turbine_runs)
    assert not (stack.farm / "store").exists()
    password = stack.environment["WINDPIPE_POSTGRES_URL"].split(":")[2].split("@")[0].encode()
    assert not any(password in path.read_bytes() for path in stack.farm.rglob("*") if path.is_file())
