import select
import signal
import socket

import pytest

from tests.stream.demo.running import running_demo
from tests.tools import fetch


@pytest.fixture
def listener():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        yield listener


@pytest.mark.kafka
def test_on_kafka_it_leaves_the_users_cluster_alone_and_obeys_sigterm(
    java_and_maven, listener, tmp_path
):
    theirs = {"PSCARE_KAFKA__BOOTSTRAP_SERVERS": f"127.0.0.1:{listener.getsockname()[1]}"}
    with running_demo(tmp_path, "--keep-running", **theirs) as demo:
        demo.wait_for("Running on Apache Kafka")
        demo.wait_for(r"(?s)(\[coastal\] change CONFIRMED.*){2}")
        assert len(demo.processes()) == 2
        demo.process.terminate()
        demo.assert_ends_cleanly()
    demo.assert_showed_the_changes()
    assert select.select([listener], [], [], 0)[0] == []


@pytest.mark.kafka
def test_ctrl_c_while_the_broker_starts_leaves_nothing(java_and_maven, tmp_path):
    with running_demo(tmp_path) as demo:
        demo.wait_for_file("*.log")
        demo.process.send_signal(signal.SIGINT)
        demo.assert_ends_cleanly()
    assert demo.errors.endswith("Stopped.\n")


def test_without_java_and_with_its_port_taken_it_plays_on_until_ctrl_c(listener, tmp_path):
    port = listener.getsockname()[1]
    with running_demo(tmp_path, "--keep-running", f"--port={port}", PATH="") as demo:
        url = demo.wait_for(r"Live page: (\S+)\n")[1]
        demo.wait_for(r"\[coastal\] ranking after [2-9],\d+ matches")
        streams = fetch(f"{url}api/streams").json()["streams"]
        assert [row["stream"] for row in streams] == ["coastal", "highland"]
        assert b'pscare_last_confirmation_timestamp_seconds{stream="coastal"}' in (
            fetch(f"{url}metrics").body
        )
        demo.process.send_signal(signal.SIGINT)
        demo.assert_ends_cleanly()
    demo.assert_showed_the_changes()
    assert "embedded in-process feed, not on Kafka: Java is not installed" in demo.output
    assert f"Port {port} is not free" in demo.errors


def test_when_kafka_fails_to_start_it_says_why_and_ends_by_itself(tmp_path):
    tools = tmp_path / "tools"
    tools.mkdir()
    for name in ("java", "mvn"):
        script = """[ "$1" = -version ] && echo 'version "21"' >&2 && exit; echo broken; exit 1"""
        (tools / name).write_text(f"#!/bin/sh\n{script}\n")
        (tools / name).chmod(0o755)
    with running_demo(tmp_path, PATH=str(tools)) as demo:
        demo.assert_ends_cleanly()
    demo.assert_showed_the_changes()
    assert "embedded in-process feed, not on Kafka" in demo.output
    assert "broken" in demo.output
    assert "Larkspur Moose down" in demo.output
    assert " to 1,500 " in demo.output
