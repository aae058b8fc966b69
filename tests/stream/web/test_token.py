import threading
from base64 import b64encode
from contextlib import contextmanager

import pytest
from pydantic import ValidationError
from structlog.testing import capture_logs

from pscare_stream.errors import UserError
from pscare_stream.service.embedded import EmbeddedFeed
from pscare_stream.service.run import run_service
from pscare_stream.settings.load import load_settings
from pscare_stream.settings.service import HttpSettings
from pscare_stream.web.gate import Gate
from pscare_stream.web.listener import listen
from pscare_stream.web.responses import verdict
from pscare_stream.web.server import serve
from tests.stream.web.worker import Worker
from tests.tools import fetch

TOKEN = "s3cret-töken"


@contextmanager
def guarded(**http):
    """Yield a function from a path and an `Authorization` header to the status."""
    worker, gate = Worker(), Gate(HttpSettings(**http))
    worker.health.ready()
    with serve("127.0.0.1", 0, worker.board, worker.metrics, worker.health, gate) as server:

        def status(path, authorization=None):
            headers = {"Authorization": authorization.encode()} if authorization else {}
            return fetch(server.url + path, headers=headers).status

        status.paths = set(server.routes.handlers)
        yield status


def basic(credentials):
    return f"Basic {b64encode(credentials.encode()).decode()}"


@pytest.mark.parametrize("protect_metrics", [False, True])
def test_only_probes_and_perhaps_metrics_are_open(protect_metrics):
    with guarded(token=TOKEN, protect_metrics=protect_metrics) as status:
        opened = {path for path in status.paths if status(path) != 401}
        assert opened == {"/healthz", "/readyz"} | (set() if protect_metrics else {"/metrics"})
        assert all(status(path, f"Bearer {TOKEN}") != 401 for path in status.paths)


def test_programs_and_browsers_get_in_with_the_whole_token_only():
    right = [f"Bearer {TOKEN}", f"bearer  {TOKEN}", basic(f"me:{TOKEN}"), basic(f"{TOKEN}:")]
    wrong = ["Bearer", f"Bearer {TOKEN[:-1]}", f"Bearer {TOKEN}x", TOKEN, basic(":"), "Basic é"]
    with guarded(token=TOKEN) as status, capture_logs() as logs:
        assert {status("/api/streams", header) for header in right} == {200}
        assert {status("/api/streams", header) for header in wrong} == {401}
    assert logs == []


def test_a_token_in_a_file_rotates_and_a_lost_file_opens_nothing(tmp_path):
    file = tmp_path / "token"
    file.write_text("old\n")
    with guarded(token_file=file) as status:
        assert status("/", "Bearer old") == 200
        file.write_text("new\n")
        for lose in (lambda: None, lambda: file.write_text(""), file.unlink):
            lose()
            assert [status("/", f"Bearer {offer}") for offer in ("old", "", "new")] == [
                401,
                401,
                200,
            ]


@pytest.mark.parametrize("content", [None, "", " \n", "one\ntwo"])
def test_a_file_with_no_token_stops_the_start(tmp_path, content):
    file = tmp_path / "token"
    if content is not None:
        file.write_text(content)
    with pytest.raises(UserError, match=str(file)):
        Gate(HttpSettings(token_file=file))


@pytest.mark.parametrize("http", [{"token": "a", "token_file": "b"}, {"protect_metrics": True}])
def test_settings_that_would_be_ignored_are_refused(http):
    with pytest.raises(ValidationError, match="token_file"):
        HttpSettings(**http)


@pytest.mark.parametrize(
    ("host", "token", "warns"),
    [("0.0.0.0", None, True), ("0.0.0.0", TOKEN, False), ("localhost", None, False)],
)
def test_listening_beyond_loopback_with_no_token_is_warned_of(host, token, warns):
    http = HttpSettings(host=host, port=0, token=token)
    with capture_logs() as logs, listen(http, {"/healthz": lambda _: verdict([])}) as server:
        assert fetch(f"{server.url}/healthz").status == 200
    assert ["PSCARE_HTTP__TOKEN" in line["event"] for line in logs] == [True] * warns


def test_the_service_takes_its_token_from_the_variable(monkeypatch):
    monkeypatch.setenv("PSCARE_HTTP__TOKEN", "s3cret")
    stop, statuses = threading.Event(), []

    def try_both(url):
        for headers in ({}, {"Authorization": "Bearer s3cret"}):
            statuses.append(fetch(f"{url}/api/streams", headers=headers).status)
        stop.set()

    with capture_logs() as logs:
        settings = load_settings(http={"port": 0})
        run_service(settings, stop, feed=EmbeddedFeed(), on_listening=try_both)
    assert statuses == [401, 200]
    assert logs and "s3cret" not in repr([logs, settings])
