"""The options with which a client encrypts and logs in."""

import ssl
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from pscare_stream.errors import UserError
from pscare_stream.kafka.failures import UnreachableError
from pscare_stream.kafka.tokens import tokens_for
from pscare_stream.settings.secrets import read_secret
from pscare_stream.settings.service import KafkaSettings


def security_options(settings: KafkaSettings) -> dict[str, Any]:
    """Read secrets and certificates anew for each client, so that rotated files are picked up."""
    options = {
        "security_protocol": settings.security_protocol,
        "ssl_context": _tls(settings) if "SSL" in settings.security_protocol else None,
    }
    if tokens := tokens_for(settings):
        tokens.current()  # fails here with its reason, where the client would only time out
        return options | {"sasl_mechanism": "OAUTHBEARER", "sasl_oauth_token_provider": tokens}
    return options | {
        "sasl_mechanism": settings.sasl_mechanism,
        "sasl_plain_username": settings.sasl_username,
        "sasl_plain_password": read_secret(settings.sasl_password, settings.sasl_password_file),
    }


def refused_login(
    settings: KafkaSettings, place: str, failure: BaseException, began: float
) -> UserError:
    """Say that the broker at `place` has refused a login that `began` then, and what to check."""
    tokens = tokens_for(settings)
    if not tokens:
        return UserError(
            f"{place} refused the login of {settings.sasl_username!r} ({failure}). "
            "Check kafka.sasl_mechanism, kafka.sasl_username and the password"
        )
    kind = UnreachableError if tokens.forget(began) else UserError
    return kind(
        f"{place} refused the token from {tokens.origin} ({failure}). Check that the broker takes "
        f"{settings.sasl_mechanism}, and the token's issuer, audience, scope and expiry"
    )


def _tls(settings: KafkaSettings) -> ssl.SSLContext:
    with _reading("kafka.ssl_ca_file"):
        context = ssl.create_default_context(cafile=settings.ssl_ca_file)
    if settings.ssl_cert_file:
        password = read_secret(settings.ssl_key_password, settings.ssl_key_password_file)
        with _reading("kafka.ssl_cert_file with kafka.ssl_key_file and its password"):
            context.load_cert_chain(settings.ssl_cert_file, settings.ssl_key_file, password or "")
    return context


@contextmanager
def _reading(what: str) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise UserError(f"cannot use {what}: {error.strerror}") from None
