import gzip
import json
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pscare_core.form import Form, ShiftDetector, Undoable
from pscare_core.pages import decode_page, encode_page
from tests.core.form.feeds import YEAR, altered, scored

MATCHES = scored(count=700, items=8, season=90, jump=1.5)[0]
OTHERS = [
    altered(match, a=f"new {k % 5}", home="b", time=k * YEAR, season=str(k))
    for k, match in enumerate(scored(count=150, seed=2)[0])
]


def saved(model):
    return encode_page(model.state())


@settings(max_examples=25)
@given(
    sports=st.booleans(),
    detours=st.dictionaries(st.integers(0, 699), st.sampled_from([1, 5, 32, 33, 150]), max_size=4),
    restart=st.booleans(),
)
def test_undone_matches_leave_no_trace(sports, detours, restart):
    plain, form = Form(sports=sports), Undoable(Form(sports=sports), 150)
    for index, match in enumerate(MATCHES):
        if count := detours.get(index):
            for other in OTHERS[:count]:
                form.observe(*other)
            if restart:
                form = Undoable.from_state(decode_page(saved(form)), Form.from_state, 150)
            form.undo(count)
            assert saved(form.model) == saved(plain)
        assert form.observe(*match)[:5] == plain.observe(*match)[:5]


def test_a_shift_detector_undoes_its_alerts_and_is_restored_to_the_bit():
    def update(detector, match, position):
        return detector.update(*match[:5], position=position, margin=match[5], season=match[6])

    plain, detector, raised = ShiftDetector(50, sports=True), ShiftDetector(50, sports=True), 0
    for position, match in enumerate(MATCHES):
        for mistake in (match, OTHERS[position % 150]):
            memento = detector.memento(*mistake[:2])
            update(detector, mistake, position)
            detector.undo(memento)
        update(detector.copy(), OTHERS[0], position)
        if position % 100 == 99:
            detector = ShiftDetector.from_state(decode_page(saved(detector)), 50)
        shifts = update(detector, match, position)
        assert shifts == update(plain, match, position)
        raised += len(shifts)
    assert raised and saved(detector) == saved(plain)


def test_the_window_can_be_undone_and_not_much_more_is_kept():
    form = Undoable(Form(), 100)
    for match in MATCHES:
        form.observe(*match)
    with pytest.raises(ValueError, match="can undo up to"):
        form.undo(200)
    form.undo(100)
    assert form.model.latest_time == MATCHES[-101][4]


def test_a_refused_match_is_not_remembered_and_numpy_numbers_can_be_saved():
    form = Undoable(Form(sports=True), 10)
    form.observe("x", "y", np.int64(1), None, np.float32(5), np.int64(3))
    with pytest.raises(ValueError, match="itself"):
        form.observe("x", "x", 1)
    form = Undoable.from_state(decode_page(saved(form)), Form.from_state, 10)
    form.undo(1)
    assert saved(form.model) == saved(Form(sports=True))


def format_1(name):
    """Pages written by the first release, the matches that came next, and its answers to them."""
    path = Path(__file__).with_name("format_1.json.gz")
    then = json.loads(gzip.decompress(path.read_bytes()))
    return decode_page(bytes.fromhex(then["pages"][name])), then


def test_a_form_of_format_1_goes_on_as_it_would_have():
    state, then = format_1("form")
    form = Form.from_state(state)
    assert [form.update(*match) for match in then["later"]] == pytest.approx(then["chances"])


def test_a_shift_detector_of_format_1_goes_on_as_it_would_have():
    state, then = format_1("shifts")
    detector = ShiftDetector.from_state(state, 50)
    found = [
        [shift.item, shift.onset, pytest.approx(shift.size)]
        for position, match in enumerate(then["later"], start=300)
        for shift in detector.update(*match, position=position)
    ]
    assert found and found == then["shifts"]


@pytest.mark.parametrize("name", ["form after 2206", "form after 1926"])
def test_a_wild_date_in_format_1_ages_no_more_ratings(name):
    (state, then), clean = format_1(name), Form.from_state(format_1("form")[0])
    form = Form.from_state(state)
    assert form.latest_time == pytest.approx(clean.latest_time, abs=YEAR / 100)
    untouched = [item for item in form.items if item not in then["wild"]]
    assert np.allclose([*map(form.rating, untouched)], [*map(clean.rating, untouched)], atol=0.05)
    assert min(abs(form.rating(item)[0]) for item in then["wild"]) > 0.01
