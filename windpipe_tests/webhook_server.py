"""A webhook on loopback that records what it is sent."""

import json
import threading
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from types import SimpleNamespace


@contextmanager
def webhook_server():
    """`answers` holds the statuses of the next requests, each with a Retry-After or without; None gives no answer."""
    hook, closing = SimpleNamespace(messages=[], answers=[], tries=[], headers=[], delays_s=[]), threading.Event()

    class Handler(BaseHTTPRequestHandler):
        def do_POST(self):
            message = json.loads(self.rfile.read(int(self.headers["Content-Length"])))
            status = hook.answers.pop(0) if hook.answers else 200
            status, retry_after = status if isinstance(status, tuple) else (status, None)
            hook.tries.append(message)
            hook.headers.append(self.headers)
            closing.wait(hook.delays_s.pop(0) if hook.delays_s else 0)
            if status is None:
                closing.wait()
                return
            if status == 200:
                hook.messages.append(message)
            self.send_response(status)
            if retry_after:
                self.send_header("Retry-After", retry_after)
            self.end_headers()

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        hook.url = f"http://127.0.0.1:{server.server_port}/secret-token"
        try:
            yield hook
        finally:
            closing.set()
            server.shutdown()
