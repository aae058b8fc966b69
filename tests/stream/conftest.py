import os
import shutil
import subprocess

import pytest

from pscare_stream.kafka.local_broker import LocalBroker, why_unavailable
from tests.stream.site import Site

PLAIN_PASSWORD = "plain-s3cret"
KEY_PASSWORD = "key-s3cret"


def pytest_collection_modifyitems(items):
    for item in items:
        if "broker" in item.fixturenames:
            item.add_marker("kafka")


@pytest.hookimpl(wrapper=True)
def pytest_runtest_call(item):
    """Add to a failure what the running workers were doing, and why a broker has died."""
    try:
        return (yield)
    except Exception as error:
        for worker in getattr(item.funcargs.get("site"), "spawned", ()):
            if worker.poll() is None:
                error.add_note(worker.account())
        if (broker := item.funcargs.get("broker")) and broker._process.poll() is not None:
            error.add_note(str(broker._failure("The broker has ended")))
        raise


def unavailable(reason):
    (pytest.fail if os.environ.get("REQUIRE_KAFKA") == "1" else pytest.skip)(reason)


@pytest.fixture(scope="session")
def java_and_maven():
    if reason := why_unavailable():
        unavailable(reason)


@pytest.fixture(scope="session")
def certificates(tmp_path_factory):
    """A folder with self-signed NAME.crt and NAME.key for `broker` and `client`, or None."""
    if not shutil.which("openssl"):
        return None
    folder = tmp_path_factory.mktemp("certificates")
    for name, lock in (("broker", "-nodes"), ("client", f"-passout pass:{KEY_PASSWORD}")):
        command = (
            f"openssl req -x509 -newkey rsa:2048 -days 2 -subj /CN={name} {lock} "
            f"-addext subjectAltName=IP:127.0.0.1 -keyout {name}.key -out {name}.crt"
        )
        subprocess.run(command.split(), cwd=folder, check=True, capture_output=True)
    both = (folder / "broker.key").read_text() + (folder / "broker.crt").read_text()
    (folder / "broker.pem").write_text(both)
    return folder


@pytest.fixture(scope="session")
def broker(java_and_maven, certificates):
    """Apache Kafka, shared by all tests, with a listener for each security protocol."""
    listeners = ("SASL_PLAINTEXT", *(("SSL", "SASL_SSL") if certificates else ()))
    properties = {"sasl.enabled.mechanisms": "PLAIN,SCRAM-SHA-256,SCRAM-SHA-512"}
    properties["log.cleaner.backoff.ms"] = "500"
    modules = {
        "plain": f'plain.PlainLoginModule required user_alice="{PLAIN_PASSWORD}";',
        "scram-sha-256": "scram.ScramLoginModule required;",
        "scram-sha-512": "scram.ScramLoginModule required;",
    }
    for listener in ("sasl_plaintext", "sasl_ssl"):
        for mechanism, module in modules.items():
            name = f"listener.name.{listener}.{mechanism}.sasl.jaas.config"
            properties[name] = f"org.apache.kafka.common.security.{module}"
    if certificates:
        properties |= {
            "ssl.keystore.type": "PEM",
            "ssl.keystore.location": str(certificates / "broker.pem"),
            "ssl.truststore.type": "PEM",
            "ssl.truststore.location": str(certificates / "client.crt"),
            "listener.name.ssl.ssl.client.auth": "required",
        }
    with LocalBroker(listeners, properties) as running:
        yield running


@pytest.fixture
def site(broker, tmp_path):
    with Site(broker.bootstrap_servers, tmp_path) as installation:
        yield installation
