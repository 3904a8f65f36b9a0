import hashlib
import json
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import ruinbook as rb
from ruinbook.coursework import student_data
from ruinbook.coursework._assignments import ASSIGNMENTS
from ruinbook.coursework._identity import Draws, normalise_id

DIGESTS = json.loads((Path(__file__).parent / "fixtures/data-digests.json").read_text())


def digest(assignment, student):
    data = vars(student_data(assignment, student))
    text = json.dumps({name: np.asarray(value).tolist() for name, value in data.items()})
    return hashlib.sha256(text.encode()).hexdigest()[:16]


@pytest.mark.parametrize("assignment", ASSIGNMENTS)
def test_data_are_those_of_the_first_release(assignment):
    assert {student: digest(assignment, student) for student in ("ab123", "007", "zoë")} == (
        DIGESTS[assignment]
    )


@pytest.mark.parametrize("assignment", ASSIGNMENTS)
def test_every_student_of_a_class_has_their_own_data(assignment):
    students = ["7", "07", "007", *(f"s{number}" for number in range(100))]
    assert len({digest(assignment, student) for student in students}) == len(students)


@pytest.mark.parametrize("typed", ["AB123", " ab 123\n", "ａｂ１２３", "ab\u00a0123\u200b"])
def test_case_spaces_and_invisible_characters_are_ignored(typed):
    assert digest("ruin", typed) == digest("ruin", "ab123")


@given(st.text(st.characters(max_codepoint=0x36F)))
def test_normalising_twice_changes_nothing(text):
    assert normalise_id(normalise_id(text)) == normalise_id(text)


def test_draws_have_their_laws():
    draw = Draws("test")
    assert stats.kstest([draw.exponential() for _ in range(4000)], "expon").pvalue > 0.001
    sample = [draw.lognormal(0.5) for _ in range(4000)]
    assert stats.kstest(sample, stats.lognorm(0.5).cdf).pvalue > 0.001
    assert {draw.whole(2, 5) for _ in range(200)} == {2, 3, 4, 5}


@given(st.integers(0, 10**9))
def test_every_id_has_a_problem_with_an_answer(student):
    sample = student_data("ruin-from-data", student)
    losses = sample.amounts - sample.premium * sample.waits
    assert losses.mean() < 0 < losses.max()
    fleets = student_data("experience-rating", student)
    assert rb.buhlmann_straub(fleets.ratios, fleets.weights).between_variance > 0
    cover = student_data("reinsurance", student)
    assert cover.reinsurer_loading > cover.loading
    assert np.log1p(cover.amounts / cover.scale).mean() < 1


def test_bad_arguments_are_named():
    with pytest.raises(ValueError, match="fill in your ID"):
        student_data("ruin", " ")
    with pytest.raises(TypeError, match="student_id must be text"):
        student_data("ruin", 1.5)
    with pytest.raises(ValueError, match="assignment must be one of"):
        student_data("riun", "ab123")
