"""A monitor, with what it takes to keep its stored state current at a constant cost per event."""

import json
import time
from dataclasses import replace
from typing import Self

from pscare_core.errors import CorruptStateError
from pscare_core.pages import decode_page, encode_page
from pscare_stream.decoding import validate_event
from pscare_stream.errors import RejectedError
from pscare_stream.events import Event, encode_event
from pscare_stream.monitor.blueprint import Blueprint
from pscare_stream.monitor.monitor import Monitor
from pscare_stream.monitor.reports import Applied, Pulse, no_pulse
from pscare_stream.service.pacing import Pace
from pscare_stream.service.records import Records, Stored, Writes, chunked, fingerprints, joined
from pscare_stream.settings.model import AlertSettings, Limits


class _Head(Stored):
    checksum: int
    """The sum of the fingerprints of the stream's other records."""
    journal_entries: int
    journal_alerts: int
    alerts: AlertSettings
    limits: Limits
    """With `alerts`, the settings that were in force for the whole journal."""
    confirmed_at: float | None


class StoredStream:
    """Stored as a checkpoint of the monitor and a journal of the events accepted since."""

    def __init__(self, name: str, blueprint: Blueprint, monitor: Monitor | None = None) -> None:
        self.name = name
        self.monitor = monitor or Monitor(name, blueprint)
        self.confirmed_at: float | None = None
        self.journal_length = 0
        self.journal_seconds = self.seconds_per_match = 0.0
        self.pace = Pace()
        self._blueprint = blueprint
        self._unwritten: list[Event] = []
        self._journal_entries = 0
        self._journal_alerts = 0
        self._written: dict[bytes, int] = {}
        self._needs_checkpoint = True

    @classmethod
    def restore(
        cls, name: str, blueprint: Blueprint, records: Records, pulse: Pulse = no_pulse
    ) -> Self:
        """Undo the writes that left `records`, or raise a `StateError`.

        The journal is replayed under the alert settings and limits it was written under. Newer
        ones could raise an alert there that nobody will hear, or miss one that was published.
        """
        entries = joined(records)
        head, written = _checked_head(name, entries, records)
        pages = {
            entry.removeprefix("page/"): page
            for entry, page in entries.items()
            if entry.startswith("page/")
        }
        former = replace(blueprint, alerts=head.alerts, limits=head.limits)
        monitor = Monitor.from_pages(name, former, pages)
        journal = [
            line
            for number in range(head.journal_entries)
            for line in decode_page(entries[f"journal/{number}"]).splitlines()
        ]
        _replay(journal, monitor, head)
        if former != blueprint:
            monitor = Monitor.from_pages(name, blueprint, monitor.to_pages())

        stream = cls(name, blueprint, monitor)
        stream.confirmed_at = head.confirmed_at
        stream.journal_length = len(journal)
        stream._journal_entries = head.journal_entries
        stream._journal_alerts = head.journal_alerts
        stream._written = written
        stream._needs_checkpoint = former != blueprint
        return stream

    def apply(self, event: Event, pulse: Pulse = no_pulse) -> Applied:
        """Give the monitor an event, and remember it for the next write."""
        applied = self.monitor.apply(event, pulse)
        if applied.changed:
            self.pace.owed = True
            self._unwritten.append(event)
            self.journal_length += 1
        for alert in applied.alerts:
            self._journal_alerts += 1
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
            journal_alerts=self._journal_alerts,
            alerts=self._blueprint.alerts,
            limits=self._blueprint.limits,
            confirmed_at=self.confirmed_at,
        )
        return {**writes, **chunked(self.name, "head", head.encode())}

    def snapshot(self) -> Records:
        """Return the whole state as a checkpoint, for a place that holds none of it."""
        self._written = {}
        return {key: value for key, value in self.write(checkpoint=True).items() if value}

    def _journal(self) -> Writes:
        page = encode_page(b"\n".join(map(encode_event, self._unwritten)))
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
        self.journal_length = self._journal_entries = self._journal_alerts = 0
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


def _replay(journal: list[bytes], monitor: Monitor, head: _Head) -> None:
    try:
        events = (validate_event(json.loads(line), head.limits) for line in journal)
        same = sum(len(monitor.apply(event).alerts) for event in events) == head.journal_alerts
    except RejectedError:
        same = False
    if not same:
        raise CorruptStateError(
            "its latest events do not give the alerts that were published for them. After an "
            "upgrade, run the earlier release once more and stop it with SIGTERM"
        )
