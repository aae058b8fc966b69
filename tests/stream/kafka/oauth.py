"""Unsigned tokens, which the strict broker takes, and an OAuth server that grants them."""

import base64
import json
import threading
import time
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qs, unquote_plus

CLIENT_SECRET = "client s3cret:&"


def token(user="trusted", seconds=600, scope="kafka"):
    claims = {"sub": user, "iat": time.time() - 900, "exp": time.time() + seconds, "scope": scope}
    parts = (json.dumps(part).encode() for part in ({"alg": "none"}, claims))
    return "".join(base64.urlsafe_b64encode(part).decode().rstrip("=") + "." for part in parts)


def login(broker, **more):
    """Return the settings that log in to the strict broker."""
    where = {"bootstrap_servers": broker.addresses["SASL_PLAINTEXT"]}
    return where | {"security_protocol": "SASL_PLAINTEXT", "sasl_mechanism": "OAUTHBEARER"} | more


class _Grants(BaseHTTPRequestHandler):
    def do_POST(self):
        form = parse_qs(self.rfile.read(int(self.headers["Content-Length"])).decode())
        basic = base64.b64decode(self.headers["Authorization"].removeprefix("Basic ")).decode()
        client, secret = map(unquote_plus, basic.split(":"))
        if self.server.is_down:
            status, body = 503, {}
        elif secret != CLIENT_SECRET or form["grant_type"] != ["client_credentials"]:
            status, body = 401, {"error": "invalid_client", "error_description": secret}
        else:
            self.server.granted.append(token(client, self.server.seconds, *form["scope"]))
            status = 200
            body = {"access_token": self.server.granted[-1], "expires_in": self.server.seconds}
        self.send_response(status)
        self.end_headers()
        self.wfile.write(json.dumps(body).encode())

    def log_message(self, *_):
        pass


@contextmanager
def oauth_server(seconds=600):
    with ThreadingHTTPServer(("127.0.0.1", 0), _Grants) as server:
        server.seconds, server.granted, server.is_down = seconds, [], False
        server.settings = {
            "sasl_oauth_token_url": f"http://127.0.0.1:{server.server_port}/token",
            "sasl_oauth_client_id": "trusted",
            "sasl_oauth_client_secret": CLIENT_SECRET,
            "sasl_oauth_scope": "kafka",
        }
        threading.Thread(target=server.serve_forever, args=(0.05,), daemon=True).start()
        try:
            yield server
        finally:
            server.shutdown()
