"""A monitor, with what it takes to keep its stored state current at a constant cost per event."""

import time
from typing import Any, Self

import structlog

from pscare_core.errors import CorruptStateError
from pscare_core.pages import Pages
from pscare_stream.events import Event
from pscare_stream.monitor.blueprint import Blueprint
from pscare_stream.monitor.monitor import Monitor
from pscare_stream.monitor.reports import Applied, Pulse, no_pulse
from pscare_stream.service.journal import as_taken, decode_journal, encode_journal
from pscare_stream.service.pacing import Pace
from pscare_stream.service.records import Records, Stored, Writes, chunked, fingerprints, joined
from pscare_stream.settings.model import AlertSettings

log = structlog.get_logger()


class _Head(Stored):
    checksum: int
    """The sum of the fingerprints of the stream's other records."""
    journal_entries: int
    confirmed_at: float | None
    confirmation: dict[str, Any] | None = None
    """Where the confirmation of changes stood after the journal. Format 1 has none."""
    ranking_owed: bool = False


class _FirstHead(_Head):
    journal_alerts: int
    alerts: AlertSettings
    """The settings that were in force for the whole journal."""


class StoredStream:
    """Stored as a checkpoint of the monitor and a journal of the events accepted since.

    An alert always brings a checkpoint. What was published is therefore on record, and recovery
    never has to work it out.
    """

    def __init__(self, name: str, blueprint: Blueprint, monitor: Monitor | None = None) -> None:
        self.name = name
        self.monitor = monitor or Monitor(name, blueprint)
        self.pace = Pace()
        self.confirmed_at: float | None = None
        self.journal_length = 0
        self.journal_seconds = 0.0
        """The processor time that the journal's events took."""
        self.seconds_per_match = 0.0
        self._unwritten: list[Event] = []
        self._journal_entries = 0
        self._written: dict[bytes, int] = {}
        self._needs_checkpoint = True

    @classmethod
    def restore(
        cls, name: str, blueprint: Blueprint, records: Records, pulse: Pulse = no_pulse
    ) -> Self:
        """Undo the writes that left `records`, or raise a `StateError`."""
        entries = joined(records)
        head, written = _checked_head(name, entries, records)
        pages = {n.removeprefix("page/"): p for n, p in entries.items() if n.startswith("page/")}
        stream = cls(name, blueprint, Monitor.from_pages(name, blueprint, pages))
        journal = [
            event
            for number in range(head.journal_entries)
            for event in decode_journal(entries[f"journal/{number}"])
        ]
        start = time.thread_time()
        if head.confirmation is None:
            stream._redo_format_1(journal, pages, _FirstHead.decode(entries["head"]), pulse)
        else:
            stream.monitor.redo(journal, head.confirmation, pulse)
        stream.journal_length, stream.journal_seconds = len(journal), time.thread_time() - start
        stream.confirmed_at, stream.pace.owed = head.confirmed_at, head.ranking_owed
        stream._journal_entries, stream._written = head.journal_entries, written
        stream._needs_checkpoint = head.confirmation is None
        return stream

    def apply(self, event: Event, pulse: Pulse = no_pulse) -> Applied:
        """Give the monitor an event, and remember it for the next write."""
        start = time.thread_time()
        applied = self.monitor.apply(event, pulse)
        if applied.changed:
            seconds = time.thread_time() - start
            self._unwritten.append(as_taken(event, applied))
            self.journal_length += 1
            self.journal_seconds += seconds
            self.pace.owed = True
            if applied.effect == "match":
                self.seconds_per_match += (seconds - self.seconds_per_match) / 16
        for alert in applied.alerts:
            self._needs_checkpoint = True
            if alert.type == "change" and alert.status == "confirmed":
                self.confirmed_at = time.time()
        return applied

    def write(self, *, checkpoint: bool) -> Writes:
        """Return what brings the stored state up to date. If it is not stored, discard `self`."""
        writes = self._checkpoint() if checkpoint or self._needs_checkpoint else self._journal()
        self._unwritten.clear()
        head = _Head(
            checksum=sum(self._written.values()),
            journal_entries=self._journal_entries,
            confirmed_at=self.confirmed_at,
            confirmation=self.monitor.confirmation(),
            ranking_owed=self.pace.owed,
        )
        return {**writes, **chunked(self.name, "head", head.encode())}

    def snapshot(self) -> Records:
        """Return the whole state as a checkpoint, for a place that holds none of it."""
        self._written = {}
        return {key: value for key, value in self.write(checkpoint=True).items() if value}

    def _redo_format_1(
        self, journal: list[Event], pages: Pages, head: _FirstHead, pulse: Pulse
    ) -> None:
        """Only rounding at the very threshold could make the counts differ, so work goes on."""
        found = self.monitor.redo_format_1(journal, pages, head.alerts, pulse)
        if found != head.journal_alerts:
            log.warning(
                "the earlier release published other alerts than its journal gives",
                stream=self.name,
                published=head.journal_alerts,
                found=found,
            )

    def _journal(self) -> Writes:
        if not self._unwritten:
            return {}
        page = encode_journal(self._unwritten)
        records = chunked(self.name, f"journal/{self._journal_entries}", page)
        self._journal_entries += 1
        self._written |= fingerprints(records)
        return dict(records)

    def _checkpoint(self) -> Writes:
        """Write the chunks that have changed, and delete the journal and the pages now gone."""
        records: Records = {}
        for name, page in self.monitor.to_pages().items():
            records |= chunked(self.name, f"page/{name}", page)
        before, self._written = self._written, fingerprints(records)
        self.journal_length, self.journal_seconds, self._journal_entries = 0, 0.0, 0
        self._needs_checkpoint = False
        changed = {key: v for key, v in records.items() if before.get(key) != self._written[key]}
        return {**changed, **dict.fromkeys(key for key in before if key not in records)}


def _checked_head(
    name: str, entries: dict[str, bytes], records: Records
) -> tuple[_Head, dict[bytes, int]]:
    if "head" not in entries:
        raise CorruptStateError("its head record is missing")
    head = _Head.decode(entries["head"])
    own = chunked(name, "head", entries["head"])
    written = fingerprints({key: value for key, value in records.items() if key not in own})
    if sum(written.values()) != head.checksum:
        raise CorruptStateError("its records do not match their checksum")
    return head, written
