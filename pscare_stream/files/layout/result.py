"""Find the columns that say who won. All that are found must agree on every row."""

from collections.abc import Callable, Iterable
from functools import partial
from typing import Any

from pscare_stream.files.layout import headings as known
from pscare_stream.files.layout.search import SAMPLE, Search
from pscare_stream.mapping.reshape import vocabulary_of
from pscare_stream.mapping.results import is_unfinished, is_unplayed
from pscare_stream.mapping.values import find, read_flag
from pscare_stream.names import fold
from pscare_stream.settings.mapping import RESULT_FIELDS

_CODES = (
    {"1": 1.0, "2": 0.0, "x": 0.5},
    {"a": 1.0, "b": 0.0, "d": 0.5, "draw": 0.5, "tie": 0.5},
)


def find_result(search: Search) -> bool:
    """Find the scores, the outcome and the winner, unless the user has mapped one of them."""
    if search.has("loser"):
        search.choose_pair(("score_a", "score_b"), _score_pairs(search))
    elif not search.has(*RESULT_FIELDS):
        search.choose_pair(("score_a", "score_b"), _score_pairs(search))
        _find_verdict(search)
    if search.has("loser", "outcome"):
        search.choose("draw", search.mostly(read_flag, known.DRAWS))
    named = search.headings.named
    statuses = [column for column in named(known.STATUSES) if not search.is_numeric(column)]
    for column in [*named(known.PLAYED), *statuses]:
        if any(map(is_unfinished, search.table.values(column))):
            search.choose("status", [column])
    return search.has("outcome", "winner") or (search.has("score_a") and search.has("score_b"))


def whole_column_codes(search: Search) -> dict[str, float]:
    """Return the meaning of codes that only a whole column makes plain: 1, X, 2, or A, B."""
    for column in filter(None, map(search.paths.get, ["outcome", "winner"])):
        used = {fold(str(value)) for value in search.table.values(column) if not is_unplayed(value)}
        for codes in _CODES:
            is_plain = used <= codes.keys() and used & {"2", "b"}
            if is_plain and not _names_a_side(search, column) and not search.has("loser"):
                return {word: codes[word] for word in sorted(used)}
    return {}


def _score_pairs(search: Search) -> Iterable[tuple[str, ...]]:
    pairs: list[tuple[str, ...]] = [*search.pairs(known.SCORE_NOUNS)]
    if search.has("home_item"):
        pairs += (tuple(search.headings.named(names)) for names in known.HOME_AWAY_SCORES)
    pairs += search.pairs(known.POINT_NOUNS)
    pairs = [pair for pair in pairs if len(pair) == 2]
    return sorted(pairs, key=lambda pair: not search.is_numeric(pair[0]))


def _find_verdict(search: Search) -> None:
    """Beside scores, a column counts only if it reads as a result, for it may be a margin."""
    named, vocabulary = search.headings.named, vocabulary_of(search.mapping)
    as_side, as_outcome = partial(_must, vocabulary.side), partial(_must, vocabulary.outcome)
    winners, doubtful = list(named(known.WINNERS)), []
    for column in [*named(known.OUTCOMES), *winners]:
        field, reader = ("winner", as_side) if column in winners else ("outcome", as_outcome)
        if _names_a_side(search, column):
            search.choose("winner", [column])
        elif search.share(column, reader) > 0.9:
            search.choose(field, [column])
        else:
            doubtful.append((field, [column]))
    for field, columns in [
        ("outcome", search.mostly(as_outcome, known.JOINED_SCORES)),
        ("outcome", _win_flags(search)),
        *doubtful,
    ]:
        if not search.has(*RESULT_FIELDS):
            search.choose(field, columns)


def _must(reader: Callable[[Any], float | None], value: Any) -> None:
    if reader(value) is None:
        raise ValueError


def _win_flags(search: Search) -> Iterable[str]:
    """Find `home_win`, unless `away_win` shows that it hides draws which nothing else marks."""
    has_draws = any(search.headings.named(known.DRAWS))
    names = [search.markers[0].first + noun for noun in known.WIN_NOUNS]
    for first, second in search.pairs(known.WIN_NOUNS)[:1]:
        flags = ((find(row, first), find(row, second)) for _, row in search.table.records)
        hides_draws = any(one == other and not is_unplayed(one) for one, other in flags)
        names = [] if hides_draws and not has_draws else [first]
    return search.mostly(read_flag, names)


def _names_a_side(search: Search, column: str) -> bool:
    sides = [search.paths[field] for field in search.markers[0].fields]
    rows = [row for _, row in search.table.records[:SAMPLE] if not is_unplayed(find(row, column))]
    hits = sum(
        fold(str(find(row, column))) in [fold(str(find(row, side))) for side in sides]
        for row in rows
    )
    # Codes such as 1 or A match an item's name now and then, but never name a third item.
    items = {fold(str(find(row, side))) for row in rows for side in sides}
    strangers = sum(fold(str(find(row, column))) in items for row in rows) - hits
    return hits > 0 and strangers <= hits / 10
