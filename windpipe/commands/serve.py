"""`windpipe serve`."""

import argparse
import os
from contextlib import suppress
from pathlib import Path

from windpipe.commands.options import add_farms_argument, port_argument
from windpipe.progress import progress

SUMMARY = "serve one work list for several farms, their reports, and forms to answer alerts"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_farms_argument(parser)
    parser.add_argument("--port", metavar="N", type=port_argument, default=8000, help="default: 8000")
    parser.add_argument(
        "--host",
        metavar="ADDRESS",
        default="127.0.0.1",
        help="default: 127.0.0.1. One that other machines can reach needs WINDPIPE_PASSWORD, or --proxy",
    )
    parser.add_argument("--proxy", metavar="IP", default="", help="the address of a proxy that asks for a password")
    parser.add_argument("--site", metavar="URL", default="", help="what people type, such as https://wind.example.com")


def execute(folders: list[Path], port: int, host: str, proxy: str, site: str) -> int:
    from windpipe import clock
    from windpipe.farm.output.portfolio import by_folder_name, farm_line
    from windpipe.phrases import counted
    from windpipe.server.access import PASSWORD_VARIABLE, Access
    from windpipe.server.app import make_app
    from windpipe.server.listening import listen, make_server

    access, farms = Access.of(host, os.environ.get(PASSWORD_VARIABLE, ""), proxy, site), by_folder_name(folders)
    with listen(host, port) as listener, suppress(KeyboardInterrupt):
        for line in (farm_line(folder, clock.now()) for folder in farms.values()):
            if line.snapshot is None:
                progress(f"Warning: {line.name}: {line.problems[0]}")
        if access.password and not access.is_on_loopback:
            progress("Warning: the password is sent unencrypted. Outside a trusted network, use a proxy with HTTPS.")
        address = f"http://{f'[{host}]' if ':' in host else host}:{port}/"
        print(f"Serving {counted(len(farms), 'farm')} at {address} until Ctrl+C.", flush=True)
        make_server(make_app(farms, access)).run([listener])
    return 0
