import pytest

from pscare_stream.kafka.local_broker import LocalBroker
from tests.stream.kafka import former_release
from tests.stream.site import Site

_MODULES = "org.apache.kafka.common.security"
_LISTENER = "listener.name.sasl_plaintext"
_STRICT = {
    "authorizer.class.name": "org.apache.kafka.metadata.authorizer.StandardAuthorizer",
    "super.users": "User:ANONYMOUS;User:trusted",
    "sasl.enabled.mechanisms": "OAUTHBEARER",
    f"{_LISTENER}.oauthbearer.sasl.jaas.config": (
        f"{_MODULES}.oauthbearer.OAuthBearerLoginModule required "
        'unsecuredLoginStringClaim_sub="broker" unsecuredValidatorRequiredScope="kafka";'
    ),
    f"{_LISTENER}.oauthbearer.connections.max.reauth.ms": "3000",
    "transactional.id.expiration.ms": "5000",
    "transaction.remove.expired.transaction.cleanup.interval.ms": "500",
}


@pytest.fixture(scope="session")
def strict_broker(java_and_maven):
    """Apache Kafka that checks rights, takes unsigned tokens, and soon forgets idle producers.

    The plain listener, which a `Site` uses for itself, may do anything.
    """
    with LocalBroker(("SASL_PLAINTEXT",), _STRICT) as running:
        yield running


@pytest.fixture
def strict_site(strict_broker, tmp_path):
    with Site(strict_broker.bootstrap_servers, tmp_path) as installation:
        yield installation


@pytest.fixture(scope="session")
def release():
    """The folder of the release that wrote format 1."""
    if not (folder := former_release.find()):
        pytest.skip(f"commit {former_release.COMMIT} is not in this checkout's history")
    return folder
