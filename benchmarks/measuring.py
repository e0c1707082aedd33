"""Wall time and peak memory of a command, with all the processes that it starts; and printing results."""

import compileall
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import chain
from pathlib import Path

import psutil

from windpipe_tests.released import release

Line = tuple[str, str, str, bool | None]
"""What was measured, the figure, the target, and whether that is met."""


@dataclass
class Cost:
    wall_s: float
    memory_gb: float
    """Peak of all processes together. On Linux, a page that several of them share counts once."""

    def __str__(self) -> str:
        return f"{self.wall_s:.0f} s, {self.memory_gb:.2f} GB"


def windpipe(*arguments: object, source: Path | None = None) -> Cost:
    """`source` is a folder with another version of the package, which is then the one that runs."""
    environment = os.environ | ({"PYTHONPATH": str(source)} if source else {})
    command = [sys.executable, "-m", "windpipe", *map(str, arguments)]
    with tempfile.TemporaryFile("w+") as output:
        started, peak_bytes = time.perf_counter(), 0
        process = psutil.Popen(command, stdout=output, stderr=output, env=environment, cwd=source)
        while True:
            with suppress(psutil.NoSuchProcess):
                family = [process, *process.children(recursive=True)]
                peak_bytes = max(peak_bytes, sum(map(_own_bytes, family)))
            with suppress(psutil.TimeoutExpired, subprocess.TimeoutExpired):
                status = process.wait(0.5)
                break
        wall_s = time.perf_counter() - started
        if status:
            output.seek(0)
            sys.exit(f"windpipe {arguments} failed:\n{output.read()}")
    return Cost(wall_s, peak_bytes / 1e9)


def _own_bytes(process: psutil.Process) -> int:
    return process.memory_full_info().pss if sys.platform == "linux" else process.memory_info().rss


def unpacked_release(scratch: Path) -> Path:
    """The first release, from git. Both versions are compiled, as an installed package is."""
    source = release.unpack(scratch / "release")
    for folder in (source, release.CHECKOUT):
        compileall.compile_dir(folder / "windpipe", quiet=1)
    return source


def folder_mb(folder: Path) -> float:
    return sum(path.stat().st_size for path in folder.rglob("*") if path.is_file()) / 1e6


def print_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    for row in chain([header, ["---"] * len(header)], rows):
        print("| " + " | ".join(map(str, row)) + " |", flush=True)
    print(flush=True)


def print_verdicts(lines: Iterable[Line]) -> None:
    verdicts = {True: "met", False: "MISSED", None: ""}
    print_table(("Measure", "Measured", "Target", ""), ((*line[:3], verdicts[line[3]]) for line in lines))
