"""Opening the port, and serving until the user stops it."""

import socket

import uvicorn
from starlette.applications import Starlette

from windpipe.errors import UserError


def listen(host: str, port: int) -> socket.socket:
    """The port is opened here, so that a failure gets a message with its remedy."""
    try:
        return socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET)
    except OSError as error:
        cause = (error.strerror or str(error)).partition(" (while")[0]
        raise UserError(
            f"Cannot listen on {host}, port {port}: {cause}. Check --host, or give another --port."
        ) from None


def make_server(app: Starlette) -> uvicorn.Server:
    # With `proxy_headers`, a request could claim to come from the proxy.
    return uvicorn.Server(
        uvicorn.Config(
            app,
            proxy_headers=False,
            server_header=False,
            lifespan="off",
            ws="none",
            http="h11",
            log_level="warning",
            timeout_graceful_shutdown=5,
        )
    )
