"""One message's way in: bytes to records, records to events, then the checks."""

from pscare_stream.decoding import decode_event
from pscare_stream.errors import RejectedError
from pscare_stream.events import Event
from pscare_stream.mapping import reshaper
from pscare_stream.settings.load import Settings


class Intake:
    """Decodes a topic's messages. It may be called from several threads at once."""

    def __init__(self, settings: Settings) -> None:
        self._limits = settings.limits
        self._reshape = reshaper(settings.mapping)

    def __call__(self, value: bytes | None) -> list[Event | RejectedError]:
        """Return what each match in a message comes to, in order. There may be none.

        An `UnavailableError` means that the same message must be tried again later.
        """
        try:
            return [decode_event(value, self._limits, self._reshape)]
        except RejectedError as error:
            return [error.with_traceback(None)]
