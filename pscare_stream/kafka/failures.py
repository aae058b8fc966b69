"""Tell the failures that may pass from those that need the operator, and put them into words."""

import re
from collections.abc import Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager

from kafka import errors

from pscare_stream.errors import UserError


class UnreachableError(UserError):
    """No broker answered, or no token could be had. Unlike a refused login, this may pass."""


PASSING = (errors.KafkaError, UnreachableError, CancelledError, OSError)
"""Worth another try with new clients, unless `require_passing` objects."""

_RIGHTS = 'Give the user the rights under "Access lists" in the manual\'s page on operations'
_LIMITS = "Check the kafka settings against the broker's limits"
_LASTING: dict[type[errors.KafkaError], str] = {
    errors.TopicAuthorizationFailedError: f"the user lacks a right to a topic. {_RIGHTS}",
    errors.GroupAuthorizationFailedError: f"the user may not read the group. {_RIGHTS}",
    errors.TransactionalIdAuthorizationFailedError: (
        f"the user may not write the group's transactional ids. {_RIGHTS}"
    ),
    errors.ClusterAuthorizationFailedError: f"the user lacks a right to the cluster. {_RIGHTS}",
    errors.InvalidSessionTimeoutError: f"it will not have kafka.session_timeout_ms. {_LIMITS}",
    errors.InvalidTransactionTimeoutError: (
        f"it will not have kafka.transaction_timeout_ms. {_LIMITS}"
    ),
    errors.InconsistentGroupProtocolError: "another program uses this kafka.group_id",
    errors.MessageSizeTooLargeError: "a record is too large. Raise the topics' max.message.bytes",
    errors.UnsupportedCodecError: "the input is compressed in a way that is not known",
}


def is_a(error: BaseException, kind: type[errors.KafkaError]) -> bool:
    """Like `isinstance`, also for an error that the client has wrapped in another's text."""
    return isinstance(error, kind) or kind.__name__ in str(error)


def require_passing(error: BaseException) -> None:
    """Stop on a failure that trying again cannot cure.

    A login that fails midway is not one: a new client reads the secret again, and decides.
    """
    if reason := _lasting(error):
        raise UserError(f"Kafka refuses this worker: {reason}") from None


@contextmanager
def explained() -> Iterator[None]:
    """Turn the client's errors into a message, for work that does not try again."""
    try:
        yield
    except errors.KafkaError as error:
        reason = _lasting(error) or _brief(error)
        raise UserError(f"Kafka could not do what was asked: {reason}") from None


def _lasting(error: BaseException) -> str | None:
    found = (f"{why} ({_brief(error)})" for kind, why in _LASTING.items() if is_a(error, kind))
    return next(found, None)


def _brief(error: BaseException) -> str:
    """Leave out the request and the response, which the client quotes whole."""
    return re.sub(r": Request '.*", "", str(error), flags=re.DOTALL)
