"""An SMTP server on loopback that records what it is sent."""

import email.policy
import threading
from contextlib import contextmanager
from socketserver import StreamRequestHandler, ThreadingTCPServer
from types import SimpleNamespace


@contextmanager
def mail_server():
    """The next `refusals` messages are turned away, and so is each address in `refused`."""
    mail = SimpleNamespace(messages=[], refusals=0, refused=set())

    class Handler(StreamRequestHandler):
        def handle(self):
            self.wfile.write(b"220 ready\r\n")
            for line in self.rfile:
                verb = line[:4].upper()
                replies = {b"EHLO": b"250-hello\r\n250 AUTH PLAIN", b"AUTH": b"235 welcome", b"QUIT": b"221 bye"}
                if any(address.encode() in line for address in mail.refused):
                    replies[b"RCPT"] = b"550 no such user"
                self.wfile.write((self.receive() if verb == b"DATA" else replies.get(verb, b"250 ok")) + b"\r\n")

        def receive(self):
            self.wfile.write(b"354 go on\r\n")
            content = b"".join(iter(self.rfile.readline, b".\r\n"))
            if mail.refusals:
                mail.refusals -= 1
                return b"451 try later"
            mail.messages.append(email.message_from_bytes(content, policy=email.policy.default))
            return b"250 ok"

    with ThreadingTCPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        port = server.server_address[1]
        mail.url = f"mailto://me:secret@127.0.0.1:{port}?smtp=127.0.0.1&from=farm@example.com&to=ops@example.com"
        try:
            yield mail
        finally:
            server.shutdown()
