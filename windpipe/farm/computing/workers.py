"""Running independent tasks on the cores there are."""

import os
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from typing import Any, TypeVar

from threadpoolctl import threadpool_limits

from windpipe.runtime import tune_process

Outcome = TypeVar("Outcome")


def in_parallel(work: Callable[..., Outcome], tasks: Sequence[tuple[Any, ...]], processes: int) -> Iterator[Outcome]:
    """Each task's outcome, as it finishes.

    BLAS gets one thread in any case: more would oversubscribe the cores, and change the last digits of the results.
    """
    if processes == 1 or len(tasks) <= 1:
        for task in tasks:
            with threadpool_limits(1):
                outcome = work(*task)
            yield outcome
        return
    from joblib import Parallel, delayed, parallel_config

    with parallel_config("loky", inner_max_num_threads=1, initializer=_start_worker, initargs=(os.getpid(),)):
        pool = Parallel(processes, return_as="generator_unordered", batch_size=1, max_nbytes=None)
    yield from pool(delayed(work)(*task) for task in tasks)


def _start_worker(parent: int) -> None:
    tune_process()

    def exit_with_parent() -> None:
        """A worker of a killed run must not go on writing."""
        while os.getppid() == parent:
            time.sleep(0.1)
        os._exit(1)

    threading.Thread(target=exit_with_parent, daemon=True).start()
