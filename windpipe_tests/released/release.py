"""The code of each release, taken from git."""

import io
import os
import subprocess
import sys
import tarfile
from pathlib import Path

CHECKOUT = Path(__file__).resolve().parents[2]
FIRST, SECOND = "4053335", "aa545af"
STORE_FORMATS = {FIRST: 1, SECOND: 2}
"""Every released commit, oldest first, with the format of the store that it wrote."""


def is_in_git(commit=FIRST):
    command = ["git", "-C", str(CHECKOUT), "cat-file", "-e", f"{commit}^{{commit}}"]
    try:
        return subprocess.run(command, capture_output=True).returncode == 0
    except FileNotFoundError:
        return False


def unpack(folder, commit=FIRST):
    archive = subprocess.run(["git", "-C", str(CHECKOUT), "archive", commit], capture_output=True, check=True).stdout
    with tarfile.open(fileobj=io.BytesIO(archive)) as files:
        files.extractall(folder, filter="data")
    return folder


def run_script(release, script, *arguments, **variables):
    """What the script prints when its `import windpipe` finds the unpacked release."""
    environment = {name: value for name, value in os.environ.items() if not name.startswith("WINDPIPE_")}
    finished = subprocess.run(
        [sys.executable, str(script), *map(str, arguments)],
        cwd=release,
        env=environment | variables | {"PYTHONPATH": str(release)},
        capture_output=True,
        text=True,
    )
    assert finished.returncode == 0, finished.stderr
    return finished.stdout
