"""The parts of the speed page that are about large leagues. Nothing here is timed."""

from benchmarks.report import Section, page, table
from benchmarks.speed import real_files
from benchmarks.speed.__main__ import _sections_of
from benchmarks.speed.real_files import FOOTBALL, NBA, Times


def test_the_parts_that_are_not_measured_again_keep_their_text(tmp_path):
    sections = [
        Section("One", ["word " * 50 + "end", table("ab", [[1, 2]])]),
        Section("Two", ["x"]),
    ]
    text = page(["# Speed"], [], sections, verdicts=False)
    (tmp_path / "speed.md").write_text(text)
    assert page(["# Speed"], [], [*_sections_of(tmp_path / "speed.md").values()], False) == text


def test_a_target_is_not_met_by_being_slow_or_by_lacking_the_first_release():
    slow, alone = Times(5.0, 8.0, 1.0, 4.9, 1.0), Times(1.0, 1.0, 1.0, float("nan"), float("nan"))
    checks = real_files._checks({"small": slow, NBA: slow, FOOTBALL: alone})
    assert [check.met for check in checks] == [False] * 4
