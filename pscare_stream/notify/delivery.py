"""What all destinations share: the parcel, how an attempt fails, and how long to wait after it."""

import hashlib
import logging
import random
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, datetime
from email.utils import parsedate_to_datetime
from typing import Protocol, Self

import requests

from pscare_stream.messages import Alert

_FIRST_WAIT_SECONDS = 1.0
_LONGEST_RETRY_AFTER_SECONDS = 3_600.0

# These libraries log URLs, at every level.
for _library in ("apprise", "requests", "urllib3"):
    logging.getLogger(_library).setLevel(logging.CRITICAL + 1)
    logging.getLogger(_library).propagate = False


@dataclass(frozen=True)
class Parcel:
    """An alert, and its bytes as they are on the topic."""

    alert: Alert
    body: bytes

    @property
    def key(self) -> str:
        """The same for every attempt to deliver this message, from any process."""
        return hashlib.sha256(self.body).hexdigest()[:32]


class DeliveryError(Exception):
    """An attempt failed. The text is all ours: a library's, or a server's, may hold the URL."""

    def __init__(self, reason: str, retry_after: float = 0.0) -> None:
        super().__init__(reason)
        self.retry_after = retry_after

    @classmethod
    def of_answer(cls, response: requests.Response) -> Self:
        """Describe an answer that was not a success."""
        asked = seconds_asked(response.headers.get("Retry-After", ""), datetime.now(UTC))
        return cls(f"the answer was HTTP {response.status_code}", asked)

    @classmethod
    def of_exception(cls, error: BaseException) -> Self:
        """Describe any other failure by its kind alone."""
        if isinstance(error, requests.Timeout | TimeoutError):
            return cls("there was no answer in time")
        if isinstance(error, requests.exceptions.SSLError):
            return cls("TLS failed: check the scheme, and that the certificate is trusted")
        if isinstance(error, requests.ConnectionError):
            return cls("the connection failed")
        return cls(f"sending failed with {type(error).__name__}")


class Destination(Protocol):
    """Where a route's alerts go."""

    def takes(self, alert: Alert) -> bool:
        """Say whether this destination has a use for such an alert."""

    def send(self, parcel: Parcel) -> None:
        """Make one attempt, and raise unless the destination has accepted the alert."""


def seconds_asked(retry_after: str, now: datetime) -> float:
    """Read a Retry-After header, as seconds or as a date. Nonsense is 0, and an hour the most."""
    seconds = 0.0
    try:
        seconds = float(retry_after)
    except ValueError:
        with suppress(ValueError, OverflowError):
            date = parsedate_to_datetime(retry_after)
            seconds = (date.replace(tzinfo=date.tzinfo or UTC) - now).total_seconds()
    return min(seconds, _LONGEST_RETRY_AFTER_SECONDS) if seconds > 0 else 0.0


def backoff(failures: int, longest: float) -> float:
    """Return the wait after so many failures in a row: doubled each time, less up to a half."""
    return min(longest, _FIRST_WAIT_SECONDS * 2.0 ** min(failures - 1, 32)) * random.uniform(0.5, 1)
