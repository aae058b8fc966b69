"""Put the parts' sections together as docs/accuracy.md and docs/paper.md."""

from collections.abc import Mapping, Sequence

from benchmarks.accuracy.study import Study
from benchmarks.report import Section, page, table

_SOURCES = (
    ("`nba_1980_2016.csv`, `nba_24_teams.csv`", "FiveThirtyEight's NBA Elo data (CC BY 4.0): "
     "regular seasons, today's franchise names, as "
     "`date,season,home,away,home_score,away_score,neutral`. The second has the paper's 24 teams"),
    ("`bundesliga_1985.csv`", "James Curley's engsoccerdata (free for non-commercial use, with "
     "credit): the top tier from 1985, as `date,season,home,away,home_score,away_score`"),
    ("`nba_24_covariates.csv`", "Team averages of Basketball-Reference figures "
     "(sumitrodatta/bball-reference-datasets) and of salaries (garysutton/statisticsplaybook)"),
    ("`international_football.csv`", "martj42/international_results (CC0)"),
    ("`atp_2023.csv`", "Jeff Sackmann's tennis_atp (CC BY-NC-SA 4.0)"),
    ("`llm_votes.csv`", "Dmitry Ustalov's LLMFAO crowd votes (CC BY 4.0)"),
    ("`nhl_newest_first.csv`", "fivethirtyeight/checking-our-work-data (CC BY 4.0)"),
    ("`premier_league_1993.csv`, `premier_league_2004.csv`",
     "football-data.co.uk, through jokecamp/FootballData (MIT)"),
)  # fmt: skip


def render(
    study: Study,
    sections: Sequence[Section],
    skipped: Mapping[str, str],
    cost: str,
    verdicts: bool = True,
) -> str:
    """Return the page. `skipped` has the reason for each part that has no section."""
    opening = [
        "# Accuracy",
        "How soon changes are found, how often an alert is false, and how well results are "
        "forecast. One set of defaults serves every sport. Where a feed has no scores, dates or "
        "seasons, `sports` is `mixture`. [The paper](paper.md) has the comparisons with published "
        "methods. This page is [generated](#regenerating-this-page).",
    ]
    regenerating = [
        "    PSCARE_DATA=FOLDER make accuracy",
        f"This run had `--seed {study.seed}`, and took {cost}, with [the paper's page](paper.md). "
        '`ARGS="--only PART"` measures one part and takes the others from the last run, and '
        "`--scale 0.1` gives a quick look. The repository does not carry the public files; "
        "without them in `FOLDER`, the parts that need them are skipped.",
        "**The NBA and Bundesliga figures are not out of sample.** The share of strength that is "
        "carried over a break, the width of the `sports` interval and the check for movement were "
        "chosen with both files and their splices in view, `alerts.min_evidence` with the NBA "
        "file, and form's constants as [its page says](form.md#where-the-defaults-come-from). "
        "The simulated leagues were in view too, on other seeds. The still feeds of real scores "
        "were not.",
        table(["File", "Source"], _SOURCES),
    ]
    sections = [*sections, Section("Regenerating this page", regenerating)]
    return page(opening, _notes(study, skipped), sections, verdicts)


def render_paper(
    study: Study, sections: Sequence[Section], skipped: Mapping[str, str], verdicts: bool = True
) -> str:
    """Return the page of comparisons with published results."""
    opening = [
        "# The paper",
        "Which claims of Han and Lee, *Change Point Detection in Pairwise Comparison Data with "
        "Covariates*, reproduce, and how `mixture` compares with DPLR, the method that they "
        "compare with. This page is [generated](accuracy.md#regenerating-this-page).",
    ]
    return page(opening, _notes(study, skipped), sections, verdicts)


def _notes(study: Study, skipped: Mapping[str, str]) -> list[str]:
    notes = [f"**Skipped `{part}`:** {reason}." for part, reason in skipped.items()]
    if study.scale != 1:
        notes.append(f"**Simulations ran at {study.scale:g} times their full size.**")
    return notes
