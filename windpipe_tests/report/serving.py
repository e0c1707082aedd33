"""A real server on a free port of loopback, and requests to it exactly as they are given."""

import json
import threading
from contextlib import closing, contextmanager
from dataclasses import dataclass
from http.client import HTTPConnection, HTTPMessage

from windpipe.farm.output.portfolio import by_folder_name
from windpipe.server.access import Access
from windpipe.server.app import make_app
from windpipe.server.listening import listen, make_server

LOOPBACK = "127.0.0.1"


@dataclass
class Reply:
    status: int
    headers: HTTPMessage
    text: str


@dataclass
class Server:
    port: int

    @property
    def address(self):
        return f"http://{LOOPBACK}:{self.port}/"

    def get(self, path, **headers):
        return self.ask("GET", path, None, headers)

    def post(self, path, answer, **headers):
        return self.ask("POST", path, json.dumps(answer), {"Content-Type": "application/json"} | headers)

    def ask(self, method, path, body, headers):
        with closing(HTTPConnection(LOOPBACK, self.port, timeout=120)) as connection:
            connection.request(method, path, body, headers)
            reply = connection.getresponse()
            return Reply(reply.status, reply.headers, reply.read().decode(errors="replace"))


@contextmanager
def served(*folders, **access):
    server = make_server(make_app(by_folder_name(folders), Access.of(LOOPBACK, **access)))
    with listen(LOOPBACK, 0) as listener:
        thread = threading.Thread(target=server.run, args=([listener],))
        thread.start()
        try:
            yield Server(listener.getsockname()[1])
        finally:
            server.should_exit = True
            thread.join()
