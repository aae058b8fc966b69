"""The repository's root, system tools, and ways to wait for and ask a server."""

import http.client
import json
import os
import shutil
import socket
import time
from pathlib import Path
from types import SimpleNamespace
from urllib.parse import urlsplit

import pytest

ROOT = Path(__file__).resolve().parents[1]


def find_tool(*names, required_by):
    """Return the first of `names` on PATH. Without one, skip, or fail if `required_by` is set."""
    for name in names:
        if path := shutil.which(name):
            return path
    give_up = pytest.fail if os.environ.get(required_by) else pytest.skip
    give_up(f"{names[0]} is not installed")


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return listener.getsockname()[1]


def eventually(condition, seconds=180):
    """Return the first true value of `condition()`. The limit only ends a test that has failed."""
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, "the condition never came true"
        time.sleep(0.05)
    return value


def fetch(url, method="GET", headers=None):
    parts = urlsplit(url)
    connection = http.client.HTTPConnection(parts.netloc, timeout=120)
    try:
        connection.request(method, f"{parts.path}?{parts.query}", headers=headers or {})
        reply = connection.getresponse()
        body = reply.read()
    finally:
        connection.close()
    return SimpleNamespace(
        status=reply.status, headers=reply.headers, body=body, json=lambda: json.loads(body)
    )
