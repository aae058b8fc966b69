"""What whole histories of real leagues would have raised."""

from benchmarks.accuracy.scoring import blueprint, median, watch
from benchmarks.accuracy.study import Data, Study
from benchmarks.report import Check, Section, table
from pscare_stream.events import Match

FILES = ("nba_1980_2016.csv", "bundesliga_1985.csv", "international_football.csv")

_NAMES = ("NBA, 36 seasons", "Bundesliga, 40 seasons", "International football, from 1872")


def measure(study: Study) -> Data:
    rows = []
    for name, file in zip(_NAMES, FILES, strict=True):
        matches = study.matches(file)
        rows += [{"league": name, **_row(matches, one)} for one in ("sports", "mixture")]
    return {"rows": rows}


def _row(matches: list[Match], criterion: str) -> Data:
    watched = watch(matches, blueprint(criterion))
    confirmed, times = watched.changes("confirmed"), [match.time for match in matches]
    spans = [(times[one.index], times[one.events - 1]) for one in confirmed]
    return {
        "criterion": criterion,
        "confirmed": len(confirmed),
        "at_break": sum(message.at_break for message in confirmed),
        "retracted": len(watched.changes("retracted")),
        "delay": median([message.events - message.index for message in confirmed]),
        "weeks": median([(end - start).days / 7 for start, end in spans if start and end]),
        "size": median([message.size or 0.0 for message in confirmed]),
        "shifts": 500 * len(watched.shifts()) / len(matches),
    }


def report(data: Data) -> Section:
    nba, _, bundesliga, *_ = data["rows"]
    return Section(
        "What to expect",
        [
            "How soon a change can be proved depends on how much a sport's matches say. Basketball "
            "has many matches and telling scores, so nearly every summer is confirmed within the "
            "next season. Football has few of either, and only its large changes are, and "
            "late. There, [item shifts](#item-shifts) and [form](#forecasts) are the timely news.",
            table(
                [
                    *("League", "Criterion", "Changes", "At a break", "Retracted"),
                    *("Median delay", "In weeks", "Median `size`", "Item shifts"),
                ],
                (
                    [
                        *(row["league"], f"`{row['criterion']}`"),
                        *(row[count] for count in ("confirmed", "at_break", "retracted")),
                        *(f"{row[span]:,.0f}" for span in ("delay", "weeks")),
                        *(f"{row['size']:.2f}", f"{row['shifts']:.1f}"),
                    ]
                    for row in data["rows"]
                ),
            ),
            "The delay is in matches, from the position that the `confirmed` message gives. Item "
            "shifts are per 1,000 of a team's games, and up to 1 of them is false.",
        ],
        [
            Check("NBA: a median delay of at most 500", f"{nba['delay']:.0f}", nba["delay"] <= 500),
            Check(
                "Bundesliga: 5 or more confirmed changes",
                str(bundesliga["confirmed"]),
                bundesliga["confirmed"] >= 5,
            ),
        ],
    )
