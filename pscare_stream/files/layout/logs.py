"""Logs have a row for each side of a match. Give each row what only the other one says."""

from collections import Counter
from collections.abc import Hashable, Iterable, Iterator
from typing import Any

from pscare_stream.files.layout.search import SAMPLE, LayoutError, Search
from pscare_stream.mapping import headings as known
from pscare_stream.mapping.scores import outcome_of
from pscare_stream.mapping.values import is_blank, readings
from pscare_stream.names import fold, squash

_FROM_A_SIDE = {"w", "l", "d", "t", "win", "loss", "won", "lost", "draw", "tie"}


def by_id(search: Search) -> bool:
    """Find the opponent of a row that names one side: it is on the other row of the same id."""
    named = [one for one in search.headings.named(known.OWN_SIDES) if not search.is_flag(one)]
    if not named:
        return False
    own, table = min(named, key=search.is_numeric), search.table
    for column in search.headings.named(known.PAIRING_IDS):
        # An id may be a match's only within its day.
        dates = [*search.headings.named(known.DATES)][:1]
        for columns in ([column], [column, *dates]):
            sizes = Counter(Counter(_keys(search, columns)).values())
            if (usual := sizes.most_common(1)[0][0]) == 2 and max(sizes) == 2:
                partners = _partners((key, key) for key in _keys(search, columns))
                search.choose("item_a", [own])
                search.derive("item_b", f"{own}[other row]", _across(table.column(own), partners))
                search.markers, search.partners = [known.OWN], partners
                return True
        if usual > 1:
            raise LayoutError(
                f"has up to {max(sizes)} rows for one {column}: only matches of two sides are read"
            )
    return False


def find_own_side(search: Search) -> None:
    """Beside home and away, a `team` column that is now one and now the other owns the result."""
    results = [*search.headings.named(known.OUTCOMES)][:1]
    if search.is_log or search.has("loser", "outcome", "winner", "score_a") or not results:
        return
    if not {fold(str(value)) for value in search.stated(results[0])} <= _FROM_A_SIDE:
        return
    for own in search.headings.named(known.OWN_SIDES):
        rows = list(search.table.rows(own, *search.sides, most=SAMPLE))
        if all(name in sides for name, *sides in rows) and any(row[0] == row[2] for row in rows):
            everyone = search.table.rows(own, *search.sides, results[0])
            turned = {"w": "l", "l": "w", "win": "l", "won": "l", "loss": "w", "lost": "w"}
            outcomes = (
                turned.get(fold(str(result)), result) if name == second else result
                for name, _, second, result in everyone
            )
            search.derive(
                "outcome", f"{results[0]}[for {search.sides[0]}]", outcomes, own, *results
            )
            search.repeats_matches = True
            return


def score_pairs(search: Search) -> Iterator[tuple[str, ...]]:
    """Yield goals for and against, in the order of the sides."""
    is_turned = squash(search.sides[0]) in known.OPPONENTS
    for names in known.FOR_AND_AGAINST if search.is_log or is_turned else ():
        pair = tuple(search.headings.named(names))
        if all(map(search.is_numeric, pair)):
            yield pair[::-1] if is_turned else pair


def find_own_score(search: Search) -> None:
    """Where a row has only its own side's score, take the opponent's from the other row."""
    if not search.is_log or "score_a" in search.paths:
        return
    column = next(filter(search.is_numeric, search.headings.named(known.OWN_SCORES)), None)
    if column is None or not (search.partners or search.has("time")):
        return
    rows = search.table.rows(search.paths.get("time", ""), *search.sides)
    keys = (
        (hash((str(day), str(a), str(b))), hash((str(day), str(b), str(a)))) for day, a, b in rows
    )
    partners = search.partners or _partners(keys)
    if 2 * partners.count(None) > len(partners):
        return
    others = _across(search.table.column(column), partners)
    most = max(max(readings(value).values(), default=0) for value in search.table.tally(column))
    if most > 3 or squash(column) not in ("pts", "points"):
        search.choose("score_a", [column])
        search.derive("score_b", f"{column}[other row]", others)
    elif not any(search.headings.named(known.OUTCOMES)):  # A league's points, which are no score.
        pairs = (
            map(readings, pair) for pair in zip(search.table.column(column), others, strict=True)
        )
        outcomes = (
            outcome_of(min(a.values()), min(b.values())) if a and b else None for a, b in pairs
        )
        search.derive("outcome", f"{column}[result]", outcomes, column)


def _keys(search: Search, columns: list[str]) -> Iterator[Hashable]:
    for k, row in enumerate(search.table.rows(*columns)):
        yield k if is_blank(row[0]) else "\0".join(map(str, row))


def _partners(keys: Iterable[tuple[Hashable, Hashable]]) -> list[int | None]:
    """Given each row's key and the key of the row it looks for, return that row's place."""
    waiting: dict[Hashable, tuple[int, ...]] = {}
    partners: list[int | None] = []
    for k, (own, sought) in enumerate(keys):
        partners.append(None)
        if first := waiting.pop(sought, None):
            partners[k], partners[first[0]] = first[0], k
            if first[1:]:
                waiting[sought] = first[1:]
        else:
            waiting[own] = (*waiting.get(own, ()), k)
    return partners


def _across(column: Iterable[Any], partners: list[int | None]) -> Iterator[Any]:
    shared: dict[str, Any] = {}
    values = [shared.setdefault(str(value), value) for value in column]
    return (None if k is None else values[k] for k in partners)
