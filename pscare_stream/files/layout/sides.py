"""Find the columns that say who played, where, when and in which league."""

from collections.abc import Iterable
from contextlib import suppress
from typing import Any

from pscare_stream.files.layout import headings as known
from pscare_stream.files.layout.search import Search
from pscare_stream.mapping.dates import AmbiguousDateError, read_clock, read_time
from pscare_stream.mapping.reshape import read_venue
from pscare_stream.mapping.values import find, is_blank
from pscare_stream.names import fold, words


def find_sides(search: Search) -> bool:
    """Find the two columns that name the items. Names are preferred to numbers."""
    if search.has("item_a", "item_b", "home_item", "loser"):
        fields = search.mapping.sides()
        for field in fields:
            search.choose(field, search.headings.named([field]))
        if not all(map(search.has, fields)):
            return False
        first, second = (words(search.paths[field]) for field in fields)
        markers = known.Markers(_own_part(first, second), _own_part(second, first), fields)
    else:
        found = sorted(search.headings.sides(), key=lambda side: search.is_numeric(side[1][0]))
        if not found:
            return False
        markers, pair = found[0]
        search.choose_pair(markers.fields, [pair])
    search.markers = [markers]
    # With the sides in the other order, score1 could be either side's.
    paths = [search.paths.get(field) for field in markers.fields]
    if paths == [column for column in search.table.columns if column in paths]:
        search.markers += [known.LETTERS, known.DIGITS]
    return all(paths)


def _own_part(heading: list[str], other: list[str]) -> str:
    return "".join(word for word in heading if word not in other)


def find_ground(search: Search) -> None:
    """Find who was at home. In a column of H and A, an A means away and not item a."""
    if search.has("item_a"):
        for column in search.headings.named(["home"]):
            used = {fold(str(value)) for value in search.table.values(column)}
            is_odds = (
                search.is_numeric(column)
                and len(used) > 2
                and not search.is_numeric(search.paths["item_a"])
            )
            if used.isdisjoint({"h", "home"}) and not is_odds:
                search.choose("home", [column])
    if not search.has("home"):
        search.choose("venue", search.mostly(read_venue, known.VENUES))
    if not search.has("home", "loser"):
        search.choose("neutral", search.headings.named(known.NEUTRALS))


def find_time(search: Search) -> None:
    """A column called a date must read as one. Any other is used only if it does."""
    filled = [column for column in search.headings.free() if search.table.values(column, 1)]
    dated = [
        column
        for column in filled
        if {"date", "timestamp"} & set(words(column)) and "birth" not in fold(column)
    ]
    search.choose("time", search.mostly(_read_moment, known.MOMENTS))
    search.choose("time", (name for name in search.headings.named(known.DATES) if name in filled))
    search.choose("time", search.mostly(_read_date, dated))
    search.choose("time", search.mostly(_read_moment, known.OTHER_MOMENTS))
    if search.has("time") and search.share(search.paths["time"], _read_day) == 1:
        search.choose("time_of_day", search.mostly(read_clock, known.CLOCKS))


def _read_date(value: Any) -> None:
    with suppress(AmbiguousDateError):
        read_time(value)


def _read_moment(value: Any) -> None:
    """A small number could be a spreadsheet's date, but here it is likelier a count or a length."""
    if str(value).isdecimal() and len(str(value)) < 8:
        raise ValueError
    _read_date(value)


def _read_day(value: Any) -> None:
    with suppress(AmbiguousDateError):
        if any(read_time(value).timetuple()[3:6]):
            raise ValueError


def find_labels(search: Search) -> None:
    """A repeated id is a duplicate or a correction, so outside a feed an id must be unique."""
    for field in ("stream", "season", "void"):
        search.choose(field, search.headings.named([field]))
    if search.has("void") or (search.table.is_json and search.paths.get("item_a") == "item_a"):
        search.choose("id", search.headings.named(["id"]))
    for column in search.headings.named(known.IDS):
        if "id" in search.paths:
            return
        if flaw := _flaw_as_id(search, column):
            search.table.notes.append(f"{column} {flaw}, so it is not taken for the match's id")
        else:
            search.choose("id", [column])


def _flaw_as_id(search: Search, column: str) -> str | None:
    """Row numbers would make the next file that is sent a list of corrections to this one."""
    stream = search.paths.get("stream")
    keys = [
        (str(find(record, stream)) if stream else None, str(value))
        for _, record in search.table.records
        if not is_blank(value := find(record, column))
    ]
    if len(keys) > len(set(keys)):
        return "repeats"
    counts_rows = {value for _, value in keys} <= set(map(str, range(len(keys) + 1)))
    return "numbers the rows" if counts_rows and search.paths.get("item_a") != "item_a" else None


def find_numbers(search: Search, features: Iterable[str], covariates: Iterable[str]) -> None:
    """Find a column for each feature, and one a side for each item covariate."""
    for name in features:
        search.choose(f"features.{name}", search.headings.named([f"features.{name}", name]))
    for name in covariates:
        fields = (f"covariates_a.{name}", f"covariates_b.{name}")
        for field in fields:
            search.choose(field, search.headings.named([field]))
        search.choose_pair(fields, search.pairs([name]))
        if f"covariates.{name}" in search.table.columns:  # Sent as updates, apart from matches.
            for field in fields:
                search.paths.setdefault(field, field)
