import os
import socket

import pytest

from tests.stream.notify.receiver import receiving


@pytest.fixture(autouse=True)
def loopback_only(monkeypatch):
    """No name but 127.0.0.1 resolves and no proxy is used, so nothing can reach a real service."""
    resolve = socket.getaddrinfo

    def resolve_loopback(host, *arguments, **options):
        assert host == "127.0.0.1", f"a test asked for {host}"
        return resolve(host, *arguments, **options)

    monkeypatch.setattr(socket, "getaddrinfo", resolve_loopback)
    for name in [name for name in os.environ if name.lower().endswith("_proxy")]:
        monkeypatch.delenv(name)


@pytest.fixture
def receiver():
    with receiving() as server:
        yield server


@pytest.fixture
def other():
    with receiving() as server:
        yield server
