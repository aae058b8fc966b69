"""What people call their columns. Headings are compared by their letters and digits alone."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from pscare_stream.names import squash
from pscare_stream.settings.mapping import SIDE_FIELDS

_ITEMS, _HOME_AWAY, _WINNER_LOSER = SIDE_FIELDS


class Markers(NamedTuple):
    """The parts of two headings that say which side each is about, as in `team1` and `team2`."""

    first: str
    second: str
    fields: tuple[str, str] = _ITEMS


LETTERS, DIGITS = Markers("a", "b"), Markers("1", "2")
MARKERS = [
    *(Markers("home", away, _HOME_AWAY) for away in ("away", "visitor", "visiting", "road")),
    *(Markers(home, "guest", _HOME_AWAY) for home in ("home", "host")),
    *(Markers(*pair, _HOME_AWAY) for pair in [("heim", "gast"), ("heim", "auswärts")]),
    *(Markers(*pair, _HOME_AWAY) for pair in [("local", "visitante"), ("domicile", "extérieur")]),
    Markers("white", "black", _HOME_AWAY),
    Markers("left", "right"),
    LETTERS,
    DIGITS,
    *(Markers(*pair) for pair in [("one", "two"), ("first", "second"), ("red", "blue")]),
    Markers("h", "a", _HOME_AWAY),
    *(Markers(*pair, _WINNER_LOSER) for pair in [("winner", "loser"), ("winning", "losing")]),
    Markers("w", "l", _WINNER_LOSER),
]
ITEM_NOUNS = (
    *("item", "team", "teamname", "name", "player", "playername", "model", "modelname", "club"),
    *("fighter", "side", "mannschaft", "", "tie", "neutral", "p", "id", "teamid", "playerid"),
)
SCORE_NOUNS = ("score", "teamscore", "goals", "goal", "teamgoal", "scorefulltime", "tore", "goles")
POINT_NOUNS = ("points", "pts", "teampoints", "runs", "sets")
HOME_AWAY_SCORES = (
    *(("fthg", "ftag"), ("hg", "ag"), ("hgoal", "vgoal")),
    *(
        ("fulltimehomegoals", "fulltimeawaygoals"),
        ("scorefulltimehometeam", "scorefulltimeawayteam"),
    ),
)
WINNERS = ("winner", "winningteam", "winnername", "winnerid", "preferred", "choice", "sieger")
OUTCOMES = (
    "outcome",
    "result",
    "ftr",
    "res",
    "fulltimeresult",
    "ergebnis",
    "resultado",
    "résultat",
)
JOINED_SCORES = ("score", "ft", "scoreft", "finalscore", "fulltime", "ftscore")
WIN_NOUNS = ("win", "wins", "won", "teamwin", "teamwins", "winner", "winnermodel")
DRAWS = ("draw", "tie", "isdraw", "istie", "winnertie")
PLAYED = ("played", "completed", "finished", "isplayed", "iscompleted", "isfinished")
STATUSES = ("status", "state", "matchstatus", "gamestatus", "statusshort", "fixturestatusshort")
NEUTRALS = tuple(
    f"{prefix}neutral{noun}"
    for prefix in ("", "is")
    for noun in ("", "site", "venue", "ground", "field", "court", "location")
)
VENUES = ("venue", "location", "wloc", "gamelocation", "homeaway", "site", "home")
DATES = ("datetime", "date", "matchdate", "gamedate", "utcdate", "datum", "fecha")
MOMENTS = ("time", "timestamp", "tstamp", "playedat")
OTHER_MOMENTS = ("kickoff", "starttime", "gameday", "day", "data", "when", "ts", "createdat")
CLOCKS = ("time", "kickoff", "starttime", "gametime", "utctime", "uhrzeit", "hora", "heure")
IDS = ("id", "eventid", "matchid", "gameid")


class Headings:
    """The columns that no field has taken yet."""

    def __init__(self, columns: Iterable[str], taken: Iterable[str] = ()) -> None:
        self._free: dict[str, str] = {}
        for column in columns:
            self._free.setdefault(squash(column), column)
        self.take(*taken)

    def take(self, *columns: str) -> None:
        """Keep columns from being found again."""
        for column in columns:
            self._free.pop(squash(column), None)

    def free(self) -> list[str]:
        """Return the columns that are left."""
        return list(self._free.values())

    def named(self, names: Iterable[str]) -> Iterator[str]:
        """Yield the columns that have one of these names, in the order of the names."""
        return (self._free[name] for name in map(squash, names) if name and name in self._free)

    def pairs(self, markers: Markers, nouns: Iterable[str]) -> Iterator[tuple[str, str]]:
        """Yield the pairs such as `home_score`, `away_score` or `score1`, `score2`."""
        first, second, _ = markers
        for noun in map(squash, nouns):
            shapes = [("", noun), (noun, ""), ("team", noun), ("player", noun), ("p", noun)]
            for before, after in shapes if noun or len(first) > 1 or markers == LETTERS else []:
                pair = list(self.named([before + first + after, before + second + after]))
                if len(pair) == 2:
                    yield pair[0], pair[1]

    def sides(self) -> Iterator[tuple[Markers, tuple[str, str]]]:
        """Yield the pairs of columns that may name the items, the likeliest first."""
        for markers in [LETTERS] if "itema" in self._free else MARKERS:
            for pair in self.pairs(markers, ITEM_NOUNS):
                yield markers, pair
