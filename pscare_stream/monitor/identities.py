"""What a report means, given what its id has stood for so far."""

from collections.abc import Iterable, Mapping
from typing import Literal

from pscare_core.pages import Pages
from pscare_stream.errors import Cause, RejectedError
from pscare_stream.monitor.blueprint import Blueprint
from pscare_stream.monitor.entry import Entry, day_of, written_day
from pscare_stream.monitor.ledger import VOID, Ledger

_FURTHEST_DAYS = 45
"""Two reports that are dated further apart than this are of different matches."""


class Identities:
    """Knows in full the matches that can still be corrected, and older ones by a hash."""

    def __init__(self, blueprint: Blueprint) -> None:
        self._window = blueprint.model.correction_window
        self._seasonal = blueprint.model.criterion == "sports"
        self._recent: dict[str, Entry] = {}
        self._older = Ledger(blueprint.limits.duplicate_window)

    def __contains__(self, id: str | None) -> bool:
        """Whether a match with this id can still be corrected."""
        return id in self._recent

    def classify(self, entry: Entry) -> Literal["match", "duplicate", "correction"]:
        """Say what a result is, or reject it."""
        if entry.id is None:
            return "match"
        known = self._recent.get(entry.id)
        if known:
            _require_near(entry.id, day_of(known.time), entry)
            _require_an_item(known, entry)
            if entry.margin is None:  # A repeat need not give the score again.
                known = known._replace(margin=None)
            same = self._substance(known) == self._substance(entry.amending(known))
            return "duplicate" if same else "correction"
        said = self._older.find(entry.id)
        if said is None or said.was(VOID):  # A voided id is free to use again.
            return "match"
        _require_near(entry.id, said.day, entry)
        if not said.was(self._substance(entry)):
            raise self._too_late(entry.id)
        return "duplicate"

    def classify_void(self, id: str) -> Literal["void", "duplicate"]:
        """Likewise for a void."""
        if id in self._recent:
            return "void"
        said = self._older.find(id)
        if said is None:
            raise RejectedError(Cause.UNKNOWN_ID, f"no recent match has the id {id!r}")
        if not said.was(VOID):
            raise self._too_late(id)
        return "duplicate"

    def classify_abandoned(
        self, id: str, entry: Entry
    ) -> Literal["void", "duplicate", "unfinished"]:
        """Likewise for a match that was given up. One that was played on a later day stands."""
        known, said = self._recent.get(id), self._older.find(id)
        played = day_of(known.time) if known else said.day if said else None
        if played is None or 0 < day_of(entry.time) < played:
            return "unfinished"
        _require_near(id, played, entry)
        if known:
            _require_an_item(known, entry)
        return self.classify_void(id)

    def add(self, entry: Entry) -> None:
        """Note a new or corrected match."""
        if entry.id is not None:
            self._recent[entry.id] = entry

    def retire(self, entry: Entry) -> None:
        """Note that a match is past correcting."""
        if entry.id is not None:
            del self._recent[entry.id]
            self._older.record(entry.id, self._substance(entry), day_of(entry.time))

    def free(self, id: str) -> None:
        """Note that a match has been voided."""
        del self._recent[id]
        self._older.record(id, VOID, 0)

    def to_pages(self) -> Pages:
        """The recent matches are the timeline's to save."""
        return self._older.to_pages()

    def restore(self, pages: Mapping[str, bytes], recent: Iterable[Entry]) -> None:
        """Undo `to_pages`."""
        self._recent = {entry.id: entry for entry in recent if entry.id is not None}
        self._older.restore(pages)

    def _substance(self, entry: Entry) -> str:
        season = entry.season if self._seasonal else None
        return entry.substance() + (f":in {season}" if season else "")

    def _too_late(self, id: str) -> RejectedError:
        return RejectedError(
            Cause.CORRECTION_TOO_LATE,
            f"match {id!r} is older than model.correction_window ({self._window} matches)",
        )


def _require_near(id: str, known_day: int, entry: Entry) -> None:
    day = day_of(entry.time)
    if day and known_day and abs(day - known_day) > _FURTHEST_DAYS:
        raise RejectedError(
            Cause.ID_CONFLICT,
            f"id {id!r} was a match of {written_day(known_day)}, and this one is of "
            f"{written_day(day)}; give each match its own id, or to mend a date, void it first",
        )


def _require_an_item(known: Entry, entry: Entry) -> None:
    if not {known.item_a, known.item_b} & {entry.item_a, entry.item_b}:
        raise RejectedError(
            Cause.ID_CONFLICT,
            f"id {known.id!r} was {known.item_a!r} against {known.item_b!r}; to replace both "
            "items, void it first",
        )
