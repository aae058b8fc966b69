"""Give each item one spelling, and put each stream's matches in date order."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from datetime import UTC, datetime
from itertools import chain
from typing import NamedTuple

from pscare_stream.events import CovariateUpdate, Event, Match
from pscare_stream.names import fold
from pscare_stream.wording import count, some

_EARLIEST = datetime.min.replace(tzinfo=UTC)


class Entry(NamedTuple):
    """An event, and the line or record of the file that it came from."""

    line: int
    event: Event


def unify_spellings(entries: list[Entry], notes: list[str]) -> None:
    """Give each stream and item its commonest spelling. Names that play each other stay apart."""
    events = [entry.event for entry in entries]
    changed = _respellings(Counter(event.stream for event in events))
    streams: defaultdict[str, list[Event]] = defaultdict(list)
    for event in events:
        if event.stream in changed:
            event.stream = changed[event.stream]
        streams[event.stream].append(event)
    for own in streams.values():
        changed |= _unify_items(own)
    if changed:
        examples = [f"{name!r} as {spelling!r}" for name, spelling in changed.items()]
        notes.append(f"read {some(examples)} (--exact-names keeps them apart)")


def _unify_items(events: list[Event]) -> dict[str, str]:
    pairs = [(event.item_a, event.item_b) for event in events if isinstance(event, Match)]
    uses = Counter(chain.from_iterable(pairs))
    uses.update({event.item: 0 for event in events if isinstance(event, CovariateUpdate)})
    changed = _respellings(uses)
    if changed:
        rivals = {fold(a) for a, b in set(pairs) if fold(a) == fold(b)}
        changed = {name: usual for name, usual in changed.items() if fold(name) not in rivals}
    for event in events if changed else ():
        for field in ("item", "item_a", "item_b", "winner"):
            if (name := getattr(event, field, None)) in changed:
                setattr(event, field, changed[name])
    return changed


def _respellings(uses: Counter[str]) -> dict[str, str]:
    commonest: dict[str, str] = {}
    return {
        name: usual
        for name, _ in uses.most_common()
        if (usual := commonest.setdefault(fold(name), name)) != name
    }


def in_date_order(entries: list[Entry], notes: list[str], *, keep_order: bool) -> list[Entry]:
    """Sort each stream stably by time, within the places that the stream has in the file."""
    streams: defaultdict[str, list[Entry]] = defaultdict(list)
    for entry in entries:
        streams[entry.event.stream].append(entry)
    ordered, early = {}, 0
    for stream, own in streams.items():
        times, latest = list(_sorting_times(own)), _EARLIEST
        for time in times:
            early += time < latest
            latest = max(latest, time)
        ordered[stream] = iter([own[k] for k in sorted(range(len(own)), key=times.__getitem__)])
    if not early:
        return entries
    rows = f"{count(early, 'row')} out of date order"
    notes.append(f"left {rows}" if keep_order else f"sorted {rows}")
    return entries if keep_order else [next(ordered[event.stream]) for _, event in entries]


def _sorting_times(entries: list[Entry]) -> Iterator[datetime]:
    """A match with no time stays behind the one above it, and an amendment behind all above it."""
    previous = latest = _EARLIEST
    versions: dict[str, tuple[Event, datetime]] = {}
    for _, event in entries:
        identity = getattr(event, "id", None)
        if identity in versions:
            version, time = versions[identity]
            time = time if version == event else latest
        elif isinstance(event, Match):
            time = previous = event.time or previous
            latest = max(latest, time)
        else:
            time = latest
        if identity:
            versions[identity] = (event, time)
        yield time
