import gzip
import json
from pathlib import Path

import pytest

from pscare_stream.errors import UserError
from pscare_stream.events import encode_event
from tests.core.test_exactness import CASES
from tests.stream.feeds import changes, league, undisturbed

EVENTS = league("cup", changes=1)


def lines_of(events):
    return b"\n".join(map(encode_event, events))


@pytest.fixture
def file(command):
    Path("league.jsonl").write_bytes(lines_of(EVENTS))
    return "league.jsonl"


def test_json_is_the_monitors_messages_and_then_a_summary(replayed, file):
    *messages, summary = replayed(file)
    assert messages == [one.model_dump(mode="json") for one in undisturbed(EVENTS)["cup"]]
    assert (summary["type"], summary["events"], summary["item_count"]) == ("summary", 500, 6)
    assert [segment["start"] for segment in summary["segments"]] == [0, *summary["change_points"]]


def test_text_has_dates_leaders_and_movers(command, file):
    (change,) = changes(undisturbed(EVENTS)["cup"])
    result = command("replay", file)
    first, second = result.stdout.split("Regime ")[1:]
    assert first.startswith("1: 2020-01-01 to 2020-01-2")
    assert "leaders  Fernhollow Anvils +" in first
    assert f"confirmed at match {change.events}" in second
    assert "Fernhollow Anvils -" in second.partition("movers")[2].splitlines()[0]
    assert result.stderr.startswith("read league.jsonl (JSON Lines): 500 matches, 6 items")
    assert result.stderr.count("\n") == 1


def test_gzip_on_standard_input(replayed, file):
    assert replayed("-", stdin=gzip.compress(lines_of(EVENTS))) == replayed(file)


@pytest.mark.parametrize("criterion", ["mixture", "two-part"])
def test_the_flags_reach_the_model(replayed, criterion):
    case = json.loads(next(path for path in CASES if path.stem == "covariates").read_text())
    Path("events.json").write_text(json.dumps(case["events"]))
    rows = [[item, *row] for item, row in case["covariates"].items()]
    header = ["item", *(f"z{k}" for k in range(1, len(rows[0])))]
    Path("z.csv").write_text("\n".join(",".join(map(str, row)) for row in [header, *rows]))
    summary = replayed(
        *("events.json", "--covariates", "z.csv", "--criterion", criterion),
        *("--horizon", case["horizon"], "--min-segment", case["min_segment"]),
    )[-1]
    expected = case["expected"][criterion]
    assert summary["code_length"] == pytest.approx(expected["code_length"][-1], abs=1e-5)
    assert summary["change_points"] == expected["change_points"]
    assert list(summary["segments"][0]["beta"]) == header[1:]


def test_the_automatic_horizon_is_the_number_of_matches(replayed, file):
    assert replayed(file, "--horizon", "auto") == replayed(file, "--horizon", 500) != replayed(file)


def test_home_advantage_can_be_turned_off(replayed):
    Path("games.csv").write_text("home,away,result\n" + "A,B,H\nB,A,H\n" * 20)
    assert replayed("games.csv")[-2]["home_advantage"] > 1
    assert replayed("games.csv", "--no-home-advantage")[-2]["home_advantage"] is None


def test_streams_are_kept_apart_and_can_be_chosen(replayed, file):
    Path("two.jsonl").write_bytes(lines_of(league("other", seed=2) + EVENTS))
    assert [one for one in replayed("two.jsonl") if one["stream"] == "cup"] == replayed(file)
    assert replayed("two.jsonl", "--only", "cup") == replayed(file)


def test_refused_events_are_named_and_counted(command, file):
    Path(file).write_bytes(lines_of(EVENTS) + b'\n{"stream": "cup", "id": "?", "void": true}\n{')
    with pytest.raises(UserError, match=r"(?s)line 502: not JSON.*--skip-bad-rows"):
        command("replay", file)
    result = command("replay", file, "--json", "--skip-bad-rows")
    assert "line 501 (unknown_id)" in result.stderr
    assert json.loads(result.stdout.splitlines()[-1])["rejected"] == 2


def test_a_feature_is_used_once_it_is_asked_for(command, replayed):
    command("simulate", "--kind", "feature", "--changes", 1, "-o", "rest.jsonl")
    assert "not used without --feature rest" in command("replay", "rest.jsonl").stderr
    assert replayed("rest.jsonl")[-1]["change_points"] == []
    found = replayed("rest.jsonl", "--feature", "rest")[-1]["change_points"]
    assert found == [pytest.approx(800, abs=50)]


def test_a_constant_covariate_is_named(command):
    Path("games.csv").write_text("winner,loser\nA,B\nB,C\n")
    Path("z.csv").write_text("team,flat,pay\nA,1,5\nB,1,6\nC,1,9\n")
    result = command("replay", "games.csv", "--covariates", "z.csv")
    assert "warning: covariate 'flat' is constant" in result.stderr
    assert "nan" not in result.stdout


def test_the_items_of_the_covariates_are_found_in_any_column(command):
    Path("games.csv").write_text("winner,loser\nA,B\nB,C\n")
    Path("first.csv").write_text("team,pay,age\nA,5,30\nB,6,22\nC,9,25\n")
    Path("last.csv").write_text("pay,age,team\n5,30,A\n6,22,B\n9,25,C\n")
    first, last = (
        command("replay", "games.csv", "--json", "--covariates", name)
        for name in ("first.csv", "last.csv")
    )
    assert '"beta":{"pay":' in first.stdout
    assert last.stdout == first.stdout
    assert "the items are in 'team': the service needs it headed item" in last.stderr


def test_a_name_cannot_drive_the_terminal(command):
    Path("games.csv").write_text('winner,loser\n"\x1b[2JA",B\n')
    output = command("replay", "games.csv").output
    assert "\\x1b[2JA" in output
    assert "\x1b" not in output


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (["--horizon", "soon"], "whole number or auto"),
        (["--min-segment", 0], "model.min_segment"),
        (["--only", "other"], "streams are cup"),
        (["--plot", "league.bmp"], "must end in"),
        (["--plot", "absent/league.png"], "folder that exists"),
        (["--rankings", "league.jsonl"], "would overwrite"),
        (["--covariates", "absent.csv"], "cannot read absent.csv"),
        (["--map", "outcome"], "FIELD=COLUMN"),
    ],
)
def test_a_mistake_is_named(command, file, flags, cause):
    with pytest.raises(UserError, match=cause):
        command("replay", file, *flags)


def test_produce_sends_what_replay_reads(command, replayed):
    Path("games.csv").write_text("Date;Home;Away;FTR\n14/02/21;A;B;D\n13/02/21;B;A;H\n")
    sent = command("produce", "games.csv", "--dry-run", "--stream", "cup").stdout
    assert [json.loads(line)["outcome"] for line in sent.splitlines()] == [1, 0.5]
    assert replayed("-", stdin=sent) == replayed("games.csv", "--stream", "cup")
