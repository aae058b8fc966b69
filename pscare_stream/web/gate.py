"""Who may read: everyone, or those who have the token."""

import hmac
from base64 import b64decode
from contextlib import suppress
from hashlib import sha256

from pscare_stream.errors import UserError
from pscare_stream.settings.secrets import read_secret
from pscare_stream.settings.service import HttpSettings

CHALLENGES = ('Basic realm="pscare-stream", charset="UTF-8"', 'Bearer realm="pscare-stream"')
"""Basic makes a browser ask for the token, and send it to this origin only."""

_PROBES = ("/healthz", "/readyz")


class Gate:
    """Checks requests against the token. A token's file is read anew for each, so it can rotate."""

    def __init__(self, http: HttpSettings | None = None) -> None:
        self._http = http = http or HttpSettings()
        self._open_paths = _PROBES if http.protect_metrics else (*_PROBES, "/metrics")
        self.is_open = not (http.token or http.token_file)
        self._digest = b"" if self.is_open else self._read()

    def admits(self, path: str, authorization: str) -> bool:
        """Whether a request with this `Authorization` header may have `path`."""
        if self.is_open or path in self._open_paths:
            return True
        with suppress(UserError):  # A file caught half replaced leaves the last token in force.
            self._digest = self._read()
        # Digests are of one length, so not even the token's length shows in the time taken.
        return any(
            hmac.compare_digest(sha256(offer.strip()).digest(), self._digest)
            for offer in _offers(authorization)
        )

    def _read(self) -> bytes:
        token = (read_secret(self._http.token, self._http.token_file) or "").strip()
        if not token or not token.isprintable():
            source = self._http.token_file or "PSCARE_HTTP__TOKEN"
            raise UserError(f"{source} must hold the HTTP token, as one line that is not blank")
        return sha256(token.encode()).digest()


def _offers(authorization: str) -> list[bytes]:
    """A browser's prompt has two boxes, and the token will do in either."""
    scheme, _, credentials = authorization.strip().partition(" ")
    with suppress(ValueError):
        if scheme.lower() == "bearer":
            return [credentials.encode("latin-1")]
        if scheme.lower() == "basic":
            return b64decode(credentials).split(b":", 1)
    return []
