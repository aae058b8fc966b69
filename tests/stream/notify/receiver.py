"""An HTTP server on loopback that keeps what it is sent, and answers as it is told to."""

import json
import threading
import time
from contextlib import contextmanager, suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from types import SimpleNamespace

from tests.tools import eventually

SECRET_PATH = "/hooks/s3cret-path"
TRICKLE = "trickle"


class Receiver(ThreadingHTTPServer):
    def __init__(self):
        super().__init__(("127.0.0.1", 0), _Handler)
        self.address = f"http://127.0.0.1:{self.server_port}"
        self.url = self.address + SECRET_PATH
        self.requests = []
        self.script = []
        """Answers to use up first: TRICKLE, or a status and headers."""
        self.status = 200
        self.closing = threading.Event()

    def accepted(self):
        return [json.loads(one.body) for one in self.requests if one.status == 200]

    def await_accepted(self, count):
        eventually(lambda: len(self.accepted()) >= count)
        return self.accepted()


class _Handler(BaseHTTPRequestHandler):
    def do_POST(self):
        server, body = self.server, self.rfile.read(int(self.headers["Content-Length"]))
        answer = server.script.pop(0) if server.script else (server.status, {})
        status, headers = (None, {}) if answer is TRICKLE else answer
        server.requests.append(
            SimpleNamespace(
                path=self.path, headers=self.headers, body=body, status=status, at=time.monotonic()
            )
        )
        if answer is TRICKLE:
            with suppress(OSError):
                while not server.closing.wait(0.1):
                    self.wfile.write(b"H")
            return
        self.send_response(status)
        for name, value in {"Content-Length": "2", **headers}.items():
            self.send_header(name, value)
        self.end_headers()
        with suppress(OSError):
            self.wfile.write(b"ok")

    def log_message(self, *_):
        pass


@contextmanager
def receiving():
    with Receiver() as receiver:
        threading.Thread(target=receiver.serve_forever, args=(0.02,), daemon=True).start()
        try:
            yield receiver
        finally:
            receiver.closing.set()
            receiver.shutdown()
