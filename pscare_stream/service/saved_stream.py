"""One stream's records, checked but not decoded, which is a small part of the cost."""

import time
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, Self

import structlog
from pydantic import TypeAdapter, ValidationError

from pscare_core.errors import CorruptStateError
from pscare_core.pages import Pages
from pscare_stream.events import Event
from pscare_stream.monitor.blueprint import Blueprint
from pscare_stream.monitor.monitor import Monitor
from pscare_stream.monitor.reports import Pulse, Status
from pscare_stream.service.journal import decode_journal
from pscare_stream.service.records import Records, Stored, chunked, fingerprints, joined
from pscare_stream.settings.model import AlertSettings

_STATUS = TypeAdapter(Status)

log = structlog.get_logger()


class Head(Stored):
    """The record that every write of a stream renews."""

    checksum: int
    """The sum of the fingerprints of the stream's other records."""
    journal_entries: int
    confirmed_at: float | None
    confirmation: dict[str, Any] | None = None
    """Where the confirmation of changes stood after the journal. Format 1 has none."""
    ranking_owed: bool = False
    status: dict[str, Any] | None = None
    """A copy of what the other records give, which a release is free to leave out or ignore."""


class _FirstHead(Head):
    journal_alerts: int
    alerts: AlertSettings
    """The settings that were in force for the whole journal."""


class Opened(NamedTuple):
    """A monitor, and the events and processor time that its journal took."""

    monitor: Monitor
    journal_length: int
    journal_seconds: float


@dataclass(frozen=True)
class SavedStream:
    """Holds the bytes until the monitor is needed."""

    name: str
    blueprint: Blueprint
    head: Head
    status: Status | None
    fingerprints: dict[bytes, int]
    pages: Pages
    journal: list[bytes]

    @classmethod
    def checked(cls, name: str, blueprint: Blueprint, records: Records) -> Self:
        """Raise a `StateError` unless the checksums, the format and the settings are right."""
        entries = joined(records)
        if "head" not in entries:
            raise CorruptStateError("its head record is missing")
        head = Head.decode(entries["head"])
        own = chunked(name, "head", entries["head"])
        written = fingerprints({key: value for key, value in records.items() if key not in own})
        if sum(written.values()) != head.checksum:
            raise CorruptStateError("its records do not match their checksum")
        pages = {n.removeprefix("page/"): p for n, p in entries.items() if n.startswith("page/")}
        Monitor.check_settings(blueprint, pages)
        if head.confirmation is None:
            head = _FirstHead.decode(entries["head"])
        journal = [entries[f"journal/{number}"] for number in range(head.journal_entries)]
        return cls(name, blueprint, head, _status_in(head), written, pages, journal)

    def open(self, pulse: Pulse) -> Opened:
        """Decode the checkpoint and take in the journal, or raise a `StateError`."""
        monitor = Monitor.from_pages(self.name, self.blueprint, self.pages)
        events = [event for page in self.journal for event in decode_journal(page)]
        start = time.thread_time()
        if isinstance(self.head, _FirstHead):
            self._redo_format_1(monitor, events, self.head, pulse)
        else:
            monitor.redo(events, self.head.confirmation or {}, pulse)
        return Opened(monitor, len(events), time.thread_time() - start)

    def _redo_format_1(
        self, monitor: Monitor, journal: list[Event], head: _FirstHead, pulse: Pulse
    ) -> None:
        """Only rounding at the very threshold could make the counts differ, so work goes on."""
        found = monitor.redo_format_1(journal, self.pages, head.alerts, pulse)
        if found != head.journal_alerts:
            log.warning(
                "the earlier release published other alerts than its journal gives",
                stream=self.name,
                published=head.journal_alerts,
                found=found,
            )


def status_to_save(monitor: Monitor) -> dict[str, Any]:
    """Return a head's `status`. The count of fits starts again with each owner."""
    fields: dict[str, Any] = _STATUS.dump_python(replace(monitor.status(), fits=0), mode="json")
    return fields


def _status_in(head: Head) -> Status | None:
    """One with other fields than today's is as good as none."""
    try:
        return _STATUS.validate_python(head.status)
    except ValidationError:
        return None
