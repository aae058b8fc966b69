import re

import pytest
from hypothesis import given
from hypothesis import strategies as st

from pscare_stream.notify.sentences import inert, notice
from tests.stream.notify.alerts import change, shift


def test_a_change_says_who_which_way_how_much_and_since_when():
    assert notice(change()) == (
        "The balance of power has changed in coastal",
        "Results have been different since about 9 January 2026. Chance of beating an average "
        "opponent: Otters up from 50% to 73%; Comets down from 62% to 38%.",
    )


def test_a_followed_item_comes_first_even_if_its_move_is_unsure():
    assert "opponent: Wrens up from 50% to 52% (not yet sure); Otters" in (
        notice(change(), ["Wrens"]).body
    )


def test_a_break_and_a_feed_without_dates():
    assert "since the break before 9 January 2026." in notice(change(at_break=True)).body
    title, body = notice(change(stream="default", time=None, movers=[]))
    assert (title[-7:], body) == ("changed", "Results have been different since about match 501.")


def test_a_retraction_names_its_change():
    title, body = notice(change(status="retracted"))
    assert title == "Withdrawn: the change in coastal"
    assert "since about 9 January 2026 is withdrawn" in body


def test_an_item_shift():
    assert notice(shift()) == (
        "A slump for Otters in coastal",
        "Over the last 14 games, since about 9 January 2026, Otters got weaker. "
        "A match that used to be even would now be won roughly 18% of the time.",
    )
    assert "got stronger" in notice(shift(size=9)).body
    assert "99%" in notice(shift(size=9)).body


@pytest.mark.parametrize(
    "name",
    ["Texas A&M", "St. Pauli", "1. FC Köln", "magnus_c", "O'Neil (Q)", "D.C. United", "阪神"],
)
def test_ordinary_names_are_left_alone(name):
    assert inert(name) == name


@pytest.mark.parametrize("name", ["https://a", "www.example.com", ":tada:", "&lt;", "_a_", "a__b"])
def test_links_emoji_and_entities_are_not(name):
    assert len(inert(name)) == len(name)
    assert not re.search(r"://|\.[a-z]|:t|&l|_", inert(name))


@given(st.text(st.sampled_from("<>@!#*~`|[]{}\\&:;._\n\x1b\u202eab1 "), max_size=300))
def test_no_name_keeps_markup_or_grows_long(name):
    assert not re.search(r"[<>@!#*~`|\[\]{}\\\n\x1b\u202e]", inert(name))
    assert len(inert(name)) <= 80
