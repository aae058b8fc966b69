"""Turn a record of any shape into one of the documented shape."""

from collections.abc import Callable
from datetime import datetime
from functools import partial
from typing import Any, TypeVar

from pscare_stream.decoding import Record
from pscare_stream.errors import Cause, RejectedError
from pscare_stream.mapping.dates import read_clock, read_time
from pscare_stream.mapping.results import Vocabulary, is_unfinished, is_unplayed
from pscare_stream.mapping.values import find, is_blank, read_flag, read_number
from pscare_stream.names import fold, follow_aliases
from pscare_stream.settings.mapping import GROUP_FIELDS, FieldMapping

T = TypeVar("T")

DOCUMENTED_FIELDS = (
    *("item_a", "item_b", "outcome", "score_a", "score_b", "winner"),
    *("home", "time", "id", "stream", "season", "void"),
)
_VENUES = {"h": "a", "home": "a", "a": "b", "away": "b", "@": "b", "n": None, "neutral": None}


class UnplayedError(RejectedError):
    """The record is a fixture with no result."""


class FieldError(RejectedError):
    """One mapped field cannot be read."""

    def __init__(self, cause: Cause, field: str, path: str, value: Any, reason: str) -> None:
        super().__init__(cause, f"{path} is {value!r:.80}, which is {reason}")
        self.field = field
        self.value = value


def reshaper(mapping: FieldMapping) -> Callable[[Record], Record] | None:
    """Return the `reshape` for `decode_event`, or None if the mapping is empty."""
    return None if mapping == FieldMapping() else Reshaper(mapping)


class Reshaper:
    """Applies a mapping. A field that is not mapped is read under its documented name.

    A record in the documented shape that has none of the feed's own keys only has its items
    renamed, so that `produce` can share a topic with a feed that needs the mapping.
    """

    def __init__(
        self, mapping: FieldMapping, time_reader: Callable[[Any], datetime] | None = None
    ) -> None:
        mapped = mapping.paths()
        taken = {key for path in mapped.values() if path for key in (path, path.split(".")[0])}
        unmapped = {field: field for field in DOCUMENTED_FIELDS if field not in taken}
        self._paths = {field: path for field, path in (unmapped | mapped).items() if path}
        self._own_keys = taken - {*DOCUMENTED_FIELDS, *GROUP_FIELDS}
        self._groups = {group: list(getattr(mapping, group)) for group in GROUP_FIELDS}
        self._sides = mapping.sides()
        self._at_home = bool(mapping.home_item or mapping.neutral)
        self._words = vocabulary_of(mapping)
        self._aliases = follow_aliases(mapping.aliases)
        self._time = time_reader or partial(read_time, order=mapping.date_order)
        self._number = partial(read_number, decimal=mapping.decimal or "point")

    def __call__(self, record: Record) -> Record:
        if self._is_documented(record):
            return self._renamed(record)
        found = {
            field: value
            for field, path in self._paths.items()
            if (value := find(record, path)) is not None and value != ""
        }
        event: Record = {"stream": found["stream"]} if "stream" in found else {}
        if not is_blank(found.get("id")):
            event["id"] = found["id"]
        if "void" in found and self._read(found, "void", read_flag):
            return event | {"void": True}
        event |= self._result(found)
        event["item_a"] = self._name(found, self._sides[0])
        event["item_b"] = self._name(found, self._sides[1])
        if type(found.get("season")) in (str, int) and not is_blank(found["season"]):
            event["season"] = found["season"]
        event["home"] = self._home(found)
        if "time" in found and not is_blank(found["time"]):
            event["time"] = self._read(found, "time", self._time)
            if not is_blank(found.get("time_of_day")):
                event["time"] += self._read(found, "time_of_day", read_clock)
        for group, names in self._groups.items():
            if names:
                event[group] = self._numbers(found, group, names)
            elif isinstance(record.get(group), dict):
                event[group] = record[group]
        return event

    def _is_documented(self, record: Record) -> bool:
        if "item_a" in record or record.get("void") is True:
            return bool(self._own_keys) and self._own_keys.isdisjoint(record)
        return "covariates" in record and "item" in record

    def _renamed(self, record: Record) -> Record:
        names = {field: record.get(field) for field in ("item_a", "item_b", "item", "winner")}
        return record | {
            field: self._alias(name) for field, name in names.items() if isinstance(name, str)
        }

    def _alias(self, name: str) -> str:
        return self._aliases.get(fold(name), name) if self._aliases else name

    def _read(self, found: Record, field: str, reader: Callable[[Any], T]) -> T:
        try:
            return reader(found[field])
        except ValueError as error:
            raise self._error(Cause.BAD_FIELD, found, field, str(error)) from None

    def _error(self, cause: Cause, found: Record, field: str, reason: str) -> FieldError:
        return FieldError(cause, field, self._paths[field], found[field], reason)

    def _name(self, found: Record, field: str) -> str:
        if field not in found:
            raise RejectedError(Cause.MISSING_FIELD, f"{self._paths.get(field, field)} is missing")
        if type(found[field]) not in (str, int):
            raise self._error(Cause.BAD_FIELD, found, field, "not a name")
        return self._alias(str(found[field]))

    def _named_side(self, found: Record, field: str) -> float | None:
        """Return 1 if the field holds the first side's name, and 0 if the second's."""
        name = fold(self._alias(str(found[field])))
        for side, outcome in zip(self._sides, (1.0, 0.0), strict=True):
            if name == fold(self._name(found, side)):
                return outcome
        return None

    def _result(self, found: Record) -> Record:
        """Return every result that the record states. The event checks that they agree."""
        if "status" in found and is_unfinished(found["status"]):
            raise UnplayedError(Cause.MISSING_FIELD, f"no result yet: {found['status']!r:.80}")
        if "draw" in found and self._read(found, "draw", read_flag):
            return {"outcome": 0.5}
        stated: Record = {
            field: self._read(found, field, self._number)
            for field in ("score_a", "score_b")
            if not is_unplayed(found.get(field))
        }
        if (outcome := self._outcome(found, "outcome")) is not None:
            stated["outcome"] = outcome
        if "loser" in self._sides:
            return self._won(found, stated)
        if (outcome := self._outcome(found, "winner")) is not None:
            winner = self._sides[outcome == 0]
            stated["winner"] = "draw" if outcome == 0.5 else self._name(found, winner)
        if len(stated) == 1 and stated.keys() < {"score_a", "score_b"}:
            raise RejectedError(Cause.MISSING_FIELD, "only one side has a score")
        if not stated and (outcome := self._words.own("")) is not None:
            return {"outcome": outcome}
        if not stated:
            raise UnplayedError(Cause.MISSING_FIELD, "no result")
        return stated

    def _won(self, found: Record, stated: Record) -> Record:
        """The side listed as the winner won, unless the scores or the outcome say it drew."""
        if all(is_unplayed(found.get(side)) for side in self._sides):
            raise UnplayedError(Cause.MISSING_FIELD, "no result")
        level = "score_a" in stated and stated["score_a"] == stated.get("score_b")
        if level or stated.get("outcome") == 0.5:
            return stated
        return stated | {"winner": self._name(found, "winner")}

    def _outcome(self, found: Record, field: str) -> float | None:
        value = found.get(field)
        if value is None:
            return None
        outcome = self._words.own(value)
        if outcome is None and field == "winner":
            outcome = self._named_side(found, field)
        if outcome is None:
            outcome = self._words.side(value) if field == "winner" else self._words.outcome(value)
        if outcome is None and not is_unplayed(value):
            reason = "neither side nor a draw" if field == "winner" else "not a known result"
            raise self._error(Cause.UNKNOWN_OUTCOME, found, field, reason)
        return outcome

    def _home(self, found: Record) -> str | None:
        if "neutral" in found and self._read(found, "neutral", read_flag):
            return None
        if not is_blank(found.get("venue")):
            return self._read(found, "venue", read_venue)
        if self._at_home or is_blank(found.get("home")):
            return "a" if self._at_home else None
        word = fold(str(found["home"]))
        if (side := {"a": 1.0, "b": 0.0}.get(word)) is None:
            side = self._named_side(found, "home")
        if side is None and word not in ("n", "neutral"):
            raise self._error(Cause.BAD_FIELD, found, "home", "not a, b or either side's name")
        return None if side is None else "a" if side else "b"

    def _numbers(self, found: Record, group: str, names: list[str]) -> dict[str, float] | None:
        return {
            name: self._read(found, f"{group}.{name}", self._number)
            for name in names
            if not is_blank(found.get(f"{group}.{name}"))
        } or None


def vocabulary_of(mapping: FieldMapping) -> Vocabulary:
    """Return the words for results that go with a mapping's columns."""
    path_a, path_b = (getattr(mapping, side) or side for side in mapping.sides())
    return Vocabulary(path_a, path_b, bool(mapping.home_item), mapping.outcomes)


def read_venue(value: Any) -> str | None:
    """Read where the first side played, and return who was at home."""
    try:
        return _VENUES[fold(str(value))]
    except KeyError:
        raise ValueError("not home, away or neutral") from None
