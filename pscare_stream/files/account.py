"""The one line that says how a file was read."""

from pscare_stream.events import Match
from pscare_stream.files.tidying import Entry
from pscare_stream.formats.table import Table
from pscare_stream.formats.text import Text
from pscare_stream.settings.mapping import FieldMapping
from pscare_stream.wording import count


def account_of(text: Text, table: Table, mapping: FieldMapping, entries: list[Entry]) -> str:
    """Give the counts, the columns as `--map` would take them, and all that was done to rows."""
    matches = [event for _, event in entries if isinstance(event, Match)]
    paths = [f"{field}={path}" for field, path in mapping.paths().items() if path]
    codes = [f"{word}={outcome:g}" for word, outcome in mapping.outcomes.items()]
    parts = [
        ", ".join(_counts(matches, len(entries))),
        " ".join(paths),
        *([f"outcomes {' '.join(codes)}"] if codes else []),
        *table.notes,
        *_doubts(matches),
    ]
    form = ", ".join([table.format, *text.storage])
    return f"read {text.name} ({form}): {'; '.join(filter(None, parts))}"


def _counts(matches: list[Match], events: int) -> list[str]:
    items = {(match.stream, item) for match in matches for item in (match.item_a, match.item_b)}
    streams = {stream for stream, _ in items}
    times = [match.time for match in matches if match.time]
    counts = [count(len(matches), "match"), count(len(items), "item")]
    for number, noun in [
        (sum(match.result == 0.5 for match in matches), "draw"),
        (len(streams) if len(streams) > 1 else 0, "stream"),
        (events - len(matches), "other event"),
    ]:
        counts += [count(number, noun)] if number else []
    if not times:
        return [*counts, "no dates, so in the file's order"] if matches else counts
    counts.append(f"{min(times).date()} to {max(times).date()}")
    if undated := len(matches) - len(times):
        counts.append(f"{undated:,} with no date left in place")
    return counts


def _doubts(matches: list[Match]) -> list[str]:
    """Some exports list every match twice, once from each side, which would count it twice."""
    games = {
        (m.stream, m.time, m.item_a, m.item_b, m.result) for m in matches if m.time and not m.id
    }
    mirrored = sum(
        (stream, time, b, a, 1 - result) in games for stream, time, a, b, result in games
    )
    if mirrored > 0.9 * len(matches):
        return ["every match seems to be listed from both sides, and both rows count"]
    return []
