"""An HTTP server for any set of routes, on threads of its own."""

import errno
import gzip
import socket
import socketserver
import threading
from collections.abc import Iterator, Mapping
from contextlib import AbstractContextManager, contextmanager, suppress
from http import HTTPStatus
from http.server import BaseHTTPRequestHandler
from ipaddress import ip_address
from typing import Any

import structlog

from pscare_stream.errors import UserError
from pscare_stream.settings.service import HttpSettings
from pscare_stream.web.gate import CHALLENGES, Gate
from pscare_stream.web.responses import Handler, Response, Router, failure

_HEADERS = {
    "Cache-Control": "no-store",
    "Content-Security-Policy": (
        "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; "
        "connect-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'; "
        "require-trusted-types-for 'script'"
    ),
    "Referrer-Policy": "no-referrer",
    "X-Content-Type-Options": "nosniff",
}
_WORTH_COMPRESSING = 4096
_LOOPBACK_FOR = {"0.0.0.0": "127.0.0.1", "::": "::1"}


class Server(socketserver.ThreadingTCPServer):
    """Listens as soon as it is made. A slow client holds up only its own thread."""

    allow_reuse_address = True
    daemon_threads = True
    request_queue_size = 128

    def __init__(self, host: str, port: int, routes: Router, gate: Gate | None = None) -> None:
        self.routes, self.gate = routes, gate or Gate()
        if ":" in host:
            self.address_family = socket.AF_INET6
        super().__init__((host, port), _Handler)

    @property
    def url(self) -> str:
        """Where a browser on this machine finds the page, with no slash at the end."""
        host, port = self.socket.getsockname()[:2]
        host = _LOOPBACK_FOR.get(host, host)
        return f"http://[{host}]:{port}" if ":" in host else f"http://{host}:{port}"


def listen(http: HttpSettings, handlers: Mapping[str, Handler]) -> AbstractContextManager[Server]:
    """Serve these paths while the block runs, behind the token if there is one."""
    return serving(http.host, http.port, Router(handlers), Gate(http))


@contextmanager
def serving(host: str, port: int, routes: Router, gate: Gate | None) -> Iterator[Server]:
    """Serve while the block runs. Port 0 takes any free port."""
    try:
        server = Server(host, port, routes, gate)
    except OSError as error:
        if error.errno == errno.EADDRINUSE:
            raise UserError(
                f"port {port} on {host} is already in use: stop what is using it, or choose "
                "another with PSCARE_HTTP__PORT"
            ) from None
        raise UserError(
            f"cannot listen on {host}, port {port}: {error.strerror}. "
            "Check PSCARE_HTTP__HOST and PSCARE_HTTP__PORT"
        ) from None
    with server:
        if server.gate.is_open and not ip_address(server.socket.getsockname()[0]).is_loopback:
            structlog.get_logger().warning(
                "listening beyond loopback with no token: anyone who reaches the port can read "
                "everything. Set PSCARE_HTTP__TOKEN or http.token_file",
                host=host,
            )
        threading.Thread(target=server.serve_forever, args=(0.1,), name="http", daemon=True).start()
        try:
            yield server
        finally:
            server.shutdown()


class _Handler(BaseHTTPRequestHandler):
    server: Server
    timeout = 10

    def handle(self) -> None:
        with suppress(ConnectionError):  # the client has gone
            super().handle()

    def do_GET(self) -> None:
        path, _, query = self.path.partition("?")
        if not self.server.gate.admits(path, self.headers.get("Authorization", "")):
            reason = "send the token as `Authorization: Bearer TOKEN`, or as a browser's password"
            challenges = (("WWW-Authenticate", challenge) for challenge in CHALLENGES)
            self._send(failure(HTTPStatus.UNAUTHORIZED, reason), *challenges)
            return
        try:
            response = self.server.routes.respond(path, query)
        except Exception:
            structlog.get_logger().exception("request failed", path=path)
            response = failure(HTTPStatus.INTERNAL_SERVER_ERROR, "see the worker's log")
        self._send(response)

    do_HEAD = do_GET

    def _refuse(self) -> None:
        refusal = failure(HTTPStatus.METHOD_NOT_ALLOWED, "every route is read-only")
        self._send(refusal, ("Allow", "GET, HEAD"))

    do_POST = do_PUT = do_PATCH = do_DELETE = _refuse

    def _send(self, response: Response, *extra: tuple[str, str]) -> None:
        body, headers = response.body, [*_HEADERS.items(), *extra]
        if len(body) > _WORTH_COMPRESSING and "gzip" in self.headers.get("Accept-Encoding", ""):
            body = gzip.compress(body, compresslevel=1)
            headers.append(("Content-Encoding", "gzip"))
        self.send_response(response.status)
        self.send_header("Content-Type", response.content_type)
        self.send_header("Content-Length", str(len(body)))
        for name, value in headers:
            self.send_header(name, value)
        self.end_headers()
        if self.command != "HEAD":
            self.wfile.write(body)

    def version_string(self) -> str:
        return "pscare-stream"

    def log_message(self, format: str, *args: Any) -> None:
        """Keep probes, scrapes and the page's polling out of the log."""
