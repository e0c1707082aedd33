"""Dagster's code server, web server and daemon, on loopback."""

import ctypes
import os
import shutil
import signal
import socket
import subprocess
import sys
import sysconfig
import tempfile
import time
from collections.abc import Callable
from contextlib import ExitStack, suppress
from pathlib import Path

import yaml

from windpipe.errors import UserError
from windpipe.farm.folder import Farm
from windpipe.pipeline.instance import open_instance
from windpipe.pipeline.namespace import LOCATION
from windpipe.progress import progress

LOOPBACK = "127.0.0.1"
_STOPS_WITHIN_S = 30
_PR_SET_PDEATHSIG = 1


def serve(farm: Farm, port: int) -> int:
    """Until Ctrl-C or SIGTERM. If one of the three stops, all do, so that a service manager starts them again."""
    try:
        socket.create_server((LOOPBACK, port)).close()
    except OSError as error:
        raise UserError(
            f"Port {port} cannot be used ({os.strerror(error.errno or 0)}). Give another with --port."
        ) from error
    with open_instance(farm):
        pass
    if farm.settings_error:
        progress(f"Warning: running on the last good settings. {farm.settings_error}")
    progress(f"Dagster's UI will be at http://{LOOPBACK}:{port}. Drop exports into {farm.inbox}. Ctrl-C stops it.")
    # Started in the background, SIGINT is ignored. Dagster's servers would inherit that, and then ignore SIGTERM too.
    for stopping in (signal.SIGINT, signal.SIGTERM):
        signal.signal(stopping, signal.default_int_handler)
    with suppress(KeyboardInterrupt), ExitStack() as cleanup:
        scratch = Path(cleanup.enter_context(tempfile.TemporaryDirectory(prefix="windpipe-")))
        code_socket, workspace = scratch / "code", scratch / "workspace.yaml"
        location = {"socket": str(code_socket), "location_name": LOCATION}
        workspace.write_text(yaml.safe_dump({"load_from": [{"grpc_server": location}]}))
        servers: dict[str, subprocess.Popen[bytes]] = {}

        def start(name: str, program: str, *options: str | Path) -> None:
            arguments = [_installed(program), *options, "--log-level", "warning"]
            servers[name] = subprocess.Popen(arguments, cwd=farm.dagster_home, preexec_fn=_ending_with_this_process())
            cleanup.callback(_stop, servers[name])

        code = ["--module-name", "windpipe.definitions", "--location-name", LOCATION, "--socket", str(code_socket)]
        start("code server", "dagster", "code-server", "start", *code)
        _wait(servers, until=code_socket.exists)
        address = ["--host", LOOPBACK, "--port", str(port)]
        start("web server", "dagster-webserver", "--workspace", workspace, *address, "--dagster-log-level", "warning")
        start("daemon", "dagster-daemon", "run", "--workspace", workspace)
        _wait(servers, until=lambda: False)
    return 0


def _installed(program: str) -> str:
    """Beside this Python by preference, as a service's PATH may not hold its environment."""
    if path := shutil.which(program, path=sysconfig.get_path("scripts")) or shutil.which(program):
        return path
    raise UserError(f"{program} was not found beside {sys.executable} or on the PATH. Install windpipe again.")


def _wait(servers: dict[str, subprocess.Popen[bytes]], until: Callable[[], bool]) -> None:
    while not until():
        time.sleep(0.2)
        for name, server in servers.items():
            if server.poll() is not None:
                raise UserError(f"Dagster's {name} has stopped, with status {server.returncode}. See the lines above.")


def _stop(server: subprocess.Popen[bytes]) -> None:
    server.terminate()
    try:
        server.wait(_STOPS_WITHIN_S)
    except subprocess.TimeoutExpired:
        server.kill()
        server.wait()


def _ending_with_this_process() -> Callable[[], object] | None:
    """Else a `windpipe ui` that was killed would leave a daemon behind, and the next would run beside it."""
    if sys.platform != "linux":
        return None
    prctl = ctypes.CDLL(None).prctl
    return lambda: prctl(_PR_SET_PDEATHSIG, signal.SIGTERM)
