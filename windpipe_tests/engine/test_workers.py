import os
import signal
import subprocess
import sys
import time

import psutil
import pytest

from windpipe.engine.workers import Workers, in_parallel
from windpipe.errors import RunCutShort
from windpipe_tests import farms
from windpipe_tests.requirements import CHECKOUT


def test_tasks_get_the_shared_arguments_and_todays_environment(monkeypatch):
    for value in ("first", "second"):
        monkeypatch.setenv("WINDPIPE_TEST", value)
        with Workers(2, "WINDPIPE_TEST") as workers:
            assert workers.submit(os.getenv).result() == value


def test_a_failure_stops_the_tasks_that_are_still_running():
    with pytest.raises(ZeroDivisionError), Workers(2) as workers:
        worker = psutil.Process(workers.submit(os.getpid).result())
        sleepers = [workers.submit(time.sleep, 3600) for _ in range(2)]
        raise ZeroDivisionError
    assert all(sleeper.done() for sleeper in sleepers)
    assert not worker.is_running()


def test_a_killed_worker_gives_a_remedy():
    with pytest.raises(RunCutShort, match=r"Lower deployment\.processes"):
        list(in_parallel(signal.raise_signal, [(signal.SIGKILL,)] * 2, 2))


def test_a_tasks_error_reaches_the_caller():
    with pytest.raises(ValueError, match="seven"):
        list(in_parallel(int, [("6",), ("seven",)], 2))


def test_a_script_with_no_main_guard_runs_once_and_imports_nothing_from_the_working_folder(tmp_path):
    (tmp_path / "scripts").mkdir()
    (tmp_path / "pandas.py").write_text("print('imported')")
    (tmp_path / "scripts" / "script.py").write_text(
        "from windpipe.engine.workers import in_parallel\n"
        "print('started', flush=True)\n"
        "print(sorted(in_parallel(abs, [(-1,), (-2,)], 2)))\n"
    )
    finished = subprocess.run(
        [sys.executable, "-u", "scripts/script.py"],
        cwd=tmp_path,
        env=os.environ | {"PYTHONPATH": str(CHECKOUT)},
        capture_output=True,
        text=True,
    )
    assert (finished.stdout, finished.stderr) == ("started\n[1, 2]\n", "")


def test_two_processes_give_the_tables_checks_and_report_of_one(finished_farm, tmp_path):
    folder = farms.new_farm(tmp_path / "farm")
    (folder / "farm.yaml").write_text(farms.SETTINGS.replace("processes: 1", "processes: 2"))
    for rows in (farms.scada(before="2022-04-05"), farms.scada()):
        farms.drop(folder, "all", rows)
        command = farms.start("run", folder)
        output = command.communicate()
        assert command.returncode == 0, output
    farms.assert_same_tables(farms.tables(folder), farms.tables(finished_farm))
    pages = [{path.name: path.read_text() for path in each.glob("report/pages/*")} for each in (folder, finished_farm)]
    assert pages[0] == pages[1] != {}


def test_a_task_in_this_process_has_one_thread_even_in_a_library_that_it_imports_itself():
    script = """
from threadpoolctl import threadpool_info
from windpipe.engine.workers import Workers
with Workers(1):
    import numpy, scipy.linalg
    print({pool["num_threads"] for pool in threadpool_info()})
"""
    environment = os.environ | {"OPENBLAS_NUM_THREADS": "2", "OMP_NUM_THREADS": "2"}
    assert subprocess.check_output([sys.executable, "-c", script], env=environment, text=True) == "{1}\n"
