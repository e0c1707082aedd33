"""Settings of memory and exit, for the processes that are windpipe's own."""

import atexit
import ctypes
import gc
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager

_M_TRIM_THRESHOLD, _M_MMAP_THRESHOLD = -1, -3
_GLIBC = libc if sys.platform == "linux" and hasattr(libc := ctypes.CDLL(None), "malloc_trim") else None
_is_command = False


def run_as_command() -> None:
    """Note that this process is the `windpipe` command, and not a user's program that calls windpipe."""
    global _is_command
    _is_command = True
    # Without this, Python spends seconds at the end looking for cycles among the libraries' objects.
    atexit.register(gc.freeze)


def is_command() -> bool:
    return _is_command


@contextmanager
def importing_libraries() -> Iterator[None]:
    """Hide what is imported from the garbage collector, since it lasts as long as the process anyway."""
    if not _is_command:
        yield
        return
    gc.disable()
    try:
        yield
    finally:
        gc.freeze()
        gc.enable()


def tune_process() -> None:
    """Collect garbage less often, and keep freed memory for reuse. Together these save a fifth of a run's time."""
    gc.set_threshold(50_000, 10, 10)
    if _GLIBC:
        # One heap, so that what Arrow frees can serve numpy.
        os.environ.setdefault("ARROW_DEFAULT_MEMORY_POOL", "system")
        _GLIBC.mallopt(_M_MMAP_THRESHOLD, 32 << 20)
        _GLIBC.mallopt(_M_TRIM_THRESHOLD, 64 << 20)


def release_memory(*, thorough: bool = False) -> None:
    """Give back what a finished piece of work has left.

    `thorough` also frees cycles that have lived long, such as a farm's ledgers. It is slow unless the libraries were
    imported under `importing_libraries`.
    """
    gc.collect(2 if thorough else 1)
    if _GLIBC:
        _GLIBC.malloc_trim(0)
