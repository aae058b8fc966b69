"""Recognise the ids of matches that are past correcting, in 24 bytes each."""

from array import array
from collections.abc import Mapping
from hashlib import blake2b
from typing import NamedTuple

import numpy as np

from pscare_core.pages import Pages, decode_page, encode_page

VOID = ""
"""The substance of a match that has been voided."""

_PAGE_IDS = 512
_FIELDS = 3


class Said(NamedTuple):
    """What an id last stood for."""

    substance_hash: int
    day: int
    """0 if it is not known."""

    def was(self, substance: str) -> bool:
        """Whether it was this."""
        return self.substance_hash == hashed(substance)


class Ledger:
    """Hashes of at least the last `size` ids, and what each said. Whole pages expire."""

    def __init__(self, size: int) -> None:
        self._size = size
        self._rows = array("Q")  # An id's hash and its `Said`, then the next id's.
        self._places: dict[int, int] = {}
        self._pages: dict[int, bytes] = {}
        self._first = 0  # The page that `_rows` starts with.

    def record(self, id: str, substance: str, day: int) -> None:
        """Remember what an id stands for."""
        if self._size:
            key = hashed(id)
            self._places[key] = len(self._rows)
            self._rows.extend((key, hashed(substance), day))
            if len(self._rows) >= _FIELDS * (self._size + 4 * _PAGE_IDS):
                self._expire()

    def find(self, id: str) -> Said | None:
        """What was last recorded for an id."""
        place = self._places.get(hashed(id))
        return None if place is None else Said(*self._rows[place + 1 : place + _FIELDS])

    def to_pages(self) -> Pages:
        """Full pages never change."""
        pages, step = {}, _FIELDS * _PAGE_IDS
        for number, start in enumerate(range(0, len(self._rows), step), self._first):
            rows = self._rows[start : start + step]
            pages[f"ids/{number}"] = page = self._pages.get(number) or encode_page(np.array(rows))
            if len(rows) == step:
                self._pages[number] = page
        return pages

    def restore(self, pages: Mapping[str, bytes]) -> None:
        """Undo `to_pages`."""
        numbers = sorted(int(name[4:]) for name in pages if name.startswith("ids/"))
        for number in numbers:
            self._rows.frombytes(decode_page(pages[f"ids/{number}"]).tobytes())
        self._first = min(numbers, default=0)
        self._pages = {number: pages[f"ids/{number}"] for number in numbers[:-1]}
        self._index()

    def _expire(self) -> None:
        expired = (len(self._rows) // _FIELDS - self._size) // _PAGE_IDS
        del self._rows[: _FIELDS * _PAGE_IDS * expired]
        self._first += expired
        self._pages = {
            number: page for number, page in self._pages.items() if number >= self._first
        }
        self._index()

    def _index(self) -> None:
        places = range(0, len(self._rows), _FIELDS)
        self._places = dict(zip(self._rows[::_FIELDS], places, strict=True))


def hashed(text: str) -> int:
    """64 bits, the same in every release."""
    return int.from_bytes(blake2b(text.encode(errors="surrogatepass"), digest_size=8).digest())
