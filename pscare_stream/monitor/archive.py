"""A stream's latest few thousand alerts, numbered from 1."""

from collections.abc import Iterator, Mapping, Set
from typing import Any

from pydantic import TypeAdapter

from pscare_core.pages import Pages, decode_page, encode_page
from pscare_stream.messages import Alert
from pscare_stream.monitor.reports import NumberedAlert

_PAGE_ALERTS = 50
_PAGES = 100
_ALERT: TypeAdapter[Alert] = TypeAdapter(Alert)


class Archive:
    """Full pages are held encoded, and expire whole."""

    def __init__(self) -> None:
        self._full: dict[int, bytes] = {}
        self._tail: list[dict[str, Any]] = []
        self._tail_number = 0
        self._tail_page: bytes | None = None

    def add(self, alert: dict[str, Any]) -> None:
        """Keep the next alert, given as JSON data."""
        if len(self._tail) == _PAGE_ALERTS:
            self._full[self._tail_number] = encode_page(self._tail)
            self._full.pop(self._tail_number - _PAGES, None)
            self._tail, self._tail_number = [], self._tail_number + 1
        self._tail.append(alert)
        self._tail_page = None

    def search(
        self, before: int | None = None, kind: str | None = None, items: Set[str] | None = None
    ) -> Iterator[NumberedAlert]:
        """Yield, newest first, the alerts of a kind, below a number, that name any of `items`."""
        for page in range(self._tail_number, min(self._full, default=self._tail_number) - 1, -1):
            first = page * _PAGE_ALERTS + 1
            if before is not None and first >= before:
                continue
            alerts = decode_page(self._full[page]) if page in self._full else self._tail
            for number, alert in reversed(list(enumerate(alerts, first))):
                named = (part["item"] for part in alert.get("movers", [alert]))
                wanted = items is None or not items.isdisjoint(named)
                if wanted and kind in (None, alert["type"]) and (before is None or number < before):
                    yield NumberedAlert(number, _ALERT.validate_python(alert))

    def to_pages(self) -> Pages:
        """Only the last page changes."""
        self._tail_page = self._tail_page or encode_page(self._tail)
        pages = {**self._full, self._tail_number: self._tail_page}
        return {f"alerts/{number}": page for number, page in pages.items()}

    def restore(self, pages: Mapping[str, bytes]) -> None:
        """Undo `to_pages`."""
        self._full = {int(name[7:]): pages[name] for name in pages if name.startswith("alerts/")}
        self._tail_number = max(self._full)
        self._tail = decode_page(self._full.pop(self._tail_number))
