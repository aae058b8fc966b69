"""The words that people use for a result. One that is not listed is never guessed at."""

import re
from collections.abc import Mapping
from typing import Any

from pscare_stream.mapping.values import is_blank, readings
from pscare_stream.names import fold, squash, words

_DRAWS = ("draw", "drawn", "drew", "tie", "tied", "d", "x", "tiebothbad", "bothbad", "bothgood")
_WINS = ("w", "win", "won", "true")
_LOSSES = ("l", "loss", "lost", "lose", "false")
_UNPLAYED = {
    *("*", "?", "v", "vs", "tbd", "tba", "p-p", "pp", "ppd", "-:-", "postponed", "cancelled"),
    *("canceled", "abandoned", "scheduled", "unplayed", "not played", "no result"),
}
_UNFINISHED = {
    *("false", "no", "0", "pending", "timed", "notstarted", "ns", "upcoming", "fixture", "pre"),
    *("live", "inplay", "inprogress", "paused", "halftime", "ht", "suspended", "pst", "canc"),
    *map(squash, _UNPLAYED),
} - {""}
_POINTS = r"(\d+(?:[.,]5)?|1/2)"
_SCORE = re.compile(
    rf"(?:\(\d+\) ?)?{_POINTS} ?[-–—−:] ?{_POINTS}(?: ?\([^()]*\))?(?: ?(?:a\.?e\.?t|\d?ot|so))?"
)


def is_unplayed(value: Any) -> bool:
    """Say whether a value stands where a fixture's result will be."""
    if isinstance(value, str) and not value.isdecimal():
        return is_blank(value) or fold(value) in _UNPLAYED
    return value is None


def is_unfinished(status: Any) -> bool:
    """Say whether a status means that the score, such as 0-0 before the start, is no result."""
    return squash(str(status)).removeprefix("status") in _UNFINISHED


class Vocabulary:
    """Reads results as 1, 0 or 0.5 from the first side, or as None if it cannot.

    A side may be called by its column or by what sets that column apart: `HomeTeam` against
    `AwayTeam` makes `home` and `away` words, and `model_a` against `model_b` makes `a` and `b`.
    """

    def __init__(self, path_a: str, path_b: str, at_home: bool, own: Mapping[str, float]) -> None:
        self._own = {fold(word): outcome for word, outcome in own.items()}
        self._sides = dict.fromkeys(_DRAWS, 0.5)
        if at_home:
            self._sides |= {"home": 1, "h": 1, "away": 0, "a": 0, "hometeam": 1, "awayteam": 0}
        for path, other, outcome in [(path_a, path_b, 1), (path_b, path_a, 0)]:
            # Paths such as teams.0 and teams.1 may count from zero, so their numbers say nothing.
            named = words(re.sub(r"\.\d+", "", path))
            for word in {squash(path), *named} - set(words(other)):
                if self._sides.setdefault(word, outcome) != outcome:
                    del self._sides[word]

    def own(self, value: Any) -> float | None:
        """Read one of the words that the settings define."""
        return self._own.get(fold(str(value))) if self._own else None

    def side(self, value: Any) -> float | None:
        """Read a word that says which side won."""
        text = fold(str(value))
        if readings(text):
            return self._sides.get(text.removesuffix(".0"))
        return self._sides.get(re.sub(r"(?<=.)(wins?|won)$", "", squash(text)))

    def outcome(self, value: Any) -> float | None:
        """Read a number, a score such as 2-1, a word such as `won`, or a side."""
        text = "-".join(map(str, value)) if isinstance(value, list) else fold(str(value))
        text = text.replace("\N{FRACTION SLASH}", "/")
        if score := _SCORE.fullmatch(text):
            lead = _points(score[1]) - _points(score[2])
            return 0.5 if lead == 0 else float(lead > 0)
        if text in ("1/2", "="):
            return 0.5
        if text in _WINS or text in _LOSSES:
            return float(text in _WINS)
        if numbers := readings(text).values():
            return next((number for number in numbers if number in (0, 0.5, 1)), None)
        return self.side(text)


def _points(text: str) -> float:
    return 0.5 if text == "1/2" else float(text.replace(",", "."))
