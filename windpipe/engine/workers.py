"""Running tasks on the cores there are.

The libraries take longer to import than most tasks take to run. So on Linux one process imports them, and the workers
are forked from it and share its memory. Elsewhere forking is not safe, and each worker imports for itself.
"""

import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, ProcessPoolExecutor, as_completed
from concurrent.futures.process import BrokenProcessPool
from contextlib import contextmanager, suppress
from multiprocessing.connection import Connection
from types import ModuleType
from typing import Any, Self, TypeVar

from threadpoolctl import threadpool_limits

from windpipe.engine.runtime import is_command, tune_process
from windpipe.errors import OUT_OF_MEMORY_REMEDY, RunCutShort

Outcome = TypeVar("Outcome")

_ONE_THREAD = dict.fromkeys(
    ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"), "1"
)
_were_started_early = _is_worker = False
_shared: tuple[Any, ...] = ()
"""In a worker: the first arguments of each task."""


class Workers:
    """Each task gets `shared` as its first arguments. With one process, a task runs here, as soon as it is submitted.

    BLAS gets one thread in any case: more would oversubscribe the cores, and change the last digits of the results.
    """

    def __init__(self, processes: int, *shared: Any) -> None:
        # A daemonic process, such as one of Celery's, may have no children.
        self.processes = 1 if multiprocessing.current_process().daemon else processes
        self._shared = shared
        self._pool: ProcessPoolExecutor | None = None

    def __enter__(self) -> Self:
        if self.processes == 1:
            # A worker has its limit already, and finding the libraries again takes time.
            self._limits = None if _is_worker else _limit_to_one_thread()
        else:
            context = multiprocessing.get_context("forkserver" if _start_importing() else "spawn")
            self._lifeline = context.Pipe(duplex=False)
            start = (self._lifeline[0], dict(os.environ), self._shared)
            self._pool = ProcessPoolExecutor(self.processes, context, _start_worker, start)
        return self

    def __exit__(self, error_type: type[BaseException] | None, *_: object) -> None:
        if not self._pool:
            if self._limits:
                self._limits.restore_original_limits()
            return
        if error_type:
            self._lifeline[1].close()
        self._pool.shutdown(cancel_futures=True)
        for end in self._lifeline:
            end.close()
        if error_type is BrokenProcessPool:
            raise RunCutShort(f"A worker process was killed, perhaps for lack of memory. {OUT_OF_MEMORY_REMEDY}")

    def submit(self, work: Callable[..., Outcome], *arguments: Any) -> Future[Outcome]:
        if self._pool:
            with _starting_processes():
                return self._pool.submit(_run_task, work, *arguments)
        future = Future[Outcome]()
        future.set_result(work(*self._shared, *arguments))
        return future


def _limit_to_one_thread() -> threadpool_limits:
    # A limit reaches only the libraries that are loaded, and SciPy has a BLAS of its own.
    import scipy.linalg  # noqa: F401

    return threadpool_limits(1)


def in_parallel(work: Callable[..., Outcome], tasks: Sequence[tuple[Any, ...]], processes: int) -> Iterator[Outcome]:
    """Each task's outcome, as it finishes."""
    with Workers(min(processes, len(tasks)) or 1) as workers:
        futures = (workers.submit(work, *task) for task in tasks)
        for future in futures if workers.processes == 1 else as_completed(futures):
            yield future.result()


def start_early() -> None:
    """Begin the workers' imports now. Only the command does so, as a user's program may never need workers."""
    global _were_started_early
    _were_started_early = is_command() and _start_importing()


def were_started_early() -> bool:
    """Whether the workers' imports are paid for already, which makes them worth using for the smallest task."""
    return _were_started_early


def _start_importing() -> bool:
    """Start the process that workers are forked from, without waiting for it. Return whether there is one."""
    if sys.platform != "linux":
        return False
    from multiprocessing import forkserver

    forkserver.set_forkserver_preload(["windpipe.farm.preloaded"])
    try:
        with _starting_processes():
            forkserver.ensure_running()
    # Its socket has a path in the temporary folder, which may be too long for one.
    except OSError:
        return False
    return True


@contextmanager
def _starting_processes() -> Iterator[None]:
    """Give new processes this one's module path, and keep Python from running the user's script again in them."""
    variables = _ONE_THREAD | {"PYTHONPATH": os.pathsep.join(sys.path), "PYTHONSAFEPATH": "1"}
    script, before = sys.modules["__main__"], {name: os.environ.get(name) for name in variables}
    sys.modules["__main__"] = ModuleType("__main__")
    os.environ.update(variables)
    try:
        yield
    finally:
        sys.modules["__main__"] = script
        for name, value in before.items():
            os.environ.pop(name) if value is None else os.environ.update({name: value})


def _start_worker(lifeline: Connection, environment: dict[str, str], shared: tuple[Any, ...]) -> None:
    global _shared, _is_worker
    _shared, _is_worker = shared, True
    os.environ.clear()
    os.environ.update(environment | _ONE_THREAD)
    threadpool_limits(1)
    tune_process()
    signal.signal(signal.SIGINT, signal.SIG_IGN)

    def exit_when_cut() -> None:
        """A worker of a killed or failed run must not go on writing."""
        with suppress(EOFError, OSError):
            lifeline.recv()
        os._exit(1)

    threading.Thread(target=exit_when_cut, daemon=True).start()


def _run_task(work: Callable[..., Outcome], *arguments: Any) -> Outcome:
    return work(*_shared, *arguments)
