import json

import numpy as np
import pytest
from typer.testing import CliRunner

from pscare_stream.cli import app
from pscare_stream.errors import UserError
from pscare_stream.events import Match


def simulate(*arguments):
    return CliRunner().invoke(app, ["simulate", *map(str, arguments)])


def matches(result):
    assert result.exit_code == 0, result.output
    return [Match.model_validate_json(line) for line in result.stdout.splitlines()]


def test_events_go_to_stdout_and_the_truth_to_stderr():
    result = simulate("--items", 4, "--changes", 2, "--regime-length", 60, "--stream", "cup")
    events = matches(result)
    assert len({event.id for event in events}) == len({event.time for event in events}) == 180
    assert {event.stream for event in events} == {"cup"}
    assert len({event.item_a for event in events}) == 4
    for index in (60, 120):
        assert f"True change at index {index} ({events[index].time:%Y-%m-%d})" in result.stderr


def test_a_file_holds_what_stdout_would(tmp_path):
    result = simulate("-o", tmp_path / "league.jsonl")
    assert result.stdout == ""
    assert (tmp_path / "league.jsonl").read_text() == simulate().stdout


def test_two_seeds_share_no_id():
    first, second = ({event.id for event in matches(simulate("--seed", seed))} for seed in (1, 11))
    assert not first & second


@pytest.mark.parametrize(("kind", "moved"), [("league", 6), ("item", 1), ("feature", 0)])
def test_the_truth_file_says_what_changed(tmp_path, kind, moved):
    result = simulate("--items", 6, "--changes", 1, "--kind", kind, "--truth", tmp_path / "truth")
    truth = json.loads((tmp_path / "truth").read_text())
    before, after = truth["scores"]
    assert truth["change_points"] == [800]
    assert sum(before[item] != after[item] for item in before) == moved

    leads, outcomes = [], []
    for event in matches(result)[800:]:
        leads.append(after[event.item_a] - after[event.item_b])
        if kind == "feature":
            leads[-1] = truth["feature_effects"][1] * event.features["rest"]
        outcomes.append(event.outcome)
    assert np.corrcoef(leads, outcomes)[0, 1] > 0.2


def test_draws_and_home_sides():
    events = matches(simulate("--draw-rate", 0.3, "--home-advantage", 0.4, "--changes", 0))
    assert {event.outcome for event in events} == {0, 0.5, 1}
    assert {event.home for event in events} == {"a"}


@pytest.mark.parametrize(
    ("flag", "value"),
    [("--items", 1), ("--draw-rate", 0.9), ("--spread", "nan"), ("--stream", " "), ("--seed", -1)],
)
def test_a_bad_value_names_its_flag(flag, value):
    result = simulate(flag, value)
    assert (result.exit_code, result.stdout) == (2, "")
    assert flag in result.stderr


def test_other_mistakes_are_the_users_to_fix(tmp_path):
    for arguments, cause in [
        (["--regime-length", 10**12], "lower --changes or --regime-length"),
        (["--items", 10**12], "lower --changes or --items"),
        (["-o", tmp_path / "absent" / "league.jsonl"], "cannot write"),
        (["-o", tmp_path / "same", "--truth", tmp_path / "same"], "same file"),
    ]:
        error = simulate(*arguments).exception
        assert isinstance(error, UserError) and cause in str(error)


def test_scores_and_seasons_add_to_the_same_matches():
    full, bare = matches(simulate()), matches(simulate("--no-scores", "--season-length", 0))
    added = {"score_a": None, "score_b": None, "season": None}
    assert [event.model_copy(update=added) for event in full] == bare
    assert all(event.score_a != event.score_b for event in full)
    assert [event.season for event in full[399:401]] == ["1", "2"]


def test_a_break_pauses_the_calendar():
    result = simulate(
        "--changes", 1, "--regime-length", 60, "--season-length=50", "--break-days=90"
    )
    events = matches(result)
    gaps = np.diff([event.time for event in events])
    assert {index + 1: gap.days for index, gap in enumerate(gaps) if gap.days} == {50: 90, 100: 90}
    assert f"index 60 ({events[60].time:%Y-%m-%d})" in result.stderr


@pytest.mark.parametrize(("length", "cause"), [(0, "needs seasons"), (1, "year 9999")])
def test_an_impossible_calendar_is_refused(length, cause):
    error = simulate("--season-length", length, "--break-days", 3000).exception
    assert isinstance(error, UserError) and cause in str(error)
