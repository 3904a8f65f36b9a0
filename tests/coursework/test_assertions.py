import sys

import numpy as np
import pytest

import ruinbook as rb
from ruinbook.coursework import check_function, check_value


@pytest.mark.parametrize(
    ("value", "expected", "message"),
    [
        (None, 1, "return statement"),
        ("1", 1, "real numbers"),
        (True, 1, "real numbers"),
        ([[1], [1, 2]], [1, 1], "real numbers"),
        (np.nan, 1, "but got nan"),
        (1, [1, 1], r"shape \(2,\), but got a single number"),
        ([], 1, "expected a single number"),
        (0, 1e-12, "but got 0"),
        ([[1, 2], [3, 4.01]], [[1, 2], [3, 4]], r"position \[1, 1\]"),
    ],
)
def test_wrong_answers_are_explained(value, expected, message):
    with pytest.raises(AssertionError, match=message):
        check_value(value, expected)


def test_the_tolerance_is_relative_to_the_right_answer():
    check_value(100.49, 100, rtol=0.005)
    with pytest.raises(AssertionError):
        check_value(100.51, 100, rtol=0.005)


def test_a_function_may_not_borrow_from_the_package_under_any_name():
    alias, law = rb.claim_law, rb.claim_law([1, 3])
    for function in (lambda x: alias(x).mean(), lambda x: law.mean()):
        with pytest.raises(AssertionError, match="calls ruinbook"):
            check_function(function, [[1, 3]], 2)
    check_function(np.mean, [[1, 3]], 2)


def test_a_function_cannot_spoil_its_arguments_or_leave_the_watch_on():
    def spoil(values):
        values[0] = 0
        raise KeyError

    values, before = np.ones(2), sys.getprofile()
    with pytest.raises(KeyError):
        check_function(spoil, [values], 0)
    assert values[0] == 1
    assert sys.getprofile() is before
