"""The marking rule, at values worked out from tables of t."""

import pytest

from cof.reproduction.marks import mark
from cof.reproduction.published import Published

SPREAD = [-1.0, 1.0] * 10


@pytest.mark.parametrize(
    ("mean", "expected"),
    [(100.65, "reproduced"), (100.67, "short"), (99.35, "reproduced"), (99.33, "better")],
)
def test_the_allowance_is_welchs(mean, expected):
    # The variances are 20/19 and 1, so t(38) = 2.024 times an error of 0.3204 is 0.6485; the
    # rounding adds 0.005.
    paper = Published(mean="100.00", deviation="1")
    assert mark([mean + step for step in SPREAD], 20, paper) == expected


@pytest.mark.parametrize(("value", "expected"), [(102.1, "reproduced"), (102.2, "short")])
def test_one_run_is_given_the_papers_spread_which_comes_from_its_range(value, expected):
    # t(19) = 2.093 times sqrt(1 + 1/20) is 2.145.
    assert mark([value], 1, Published("98.000", "100.000", "101.735")) == expected


@pytest.mark.parametrize(
    ("printed", "value", "expected"),
    [
        ("680.63", 680.634, "reproduced"),
        ("680.63", 680.636, "short"),
        ("-15", -14.99, "reproduced"),
        ("-15", -14.9, "short"),
    ],
)
def test_rounding_is_half_a_digit_and_at_most_a_thousandth(printed, value, expected):
    assert mark([value] * 5, 5, Published(printed, printed, printed)) == expected


@pytest.mark.parametrize(
    ("feasible", "expected"), [(0, "short"), (4, "reproduced"), (14, "reproduced"), (20, "better")]
)
def test_counts_of_feasible_runs(feasible, expected):
    assert mark([1.0] * feasible, 20, Published(feasible=9)) == expected


def test_short_in_one_respect_is_short():
    paper = Published(mean="5.0", deviation="0.1", feasible=20)
    assert mark([1.0] * 20, 20, paper) == "better"
    assert mark([1.0] * 10, 20, paper) == "short"
    assert mark([], 20, Published(mean="5.0")) == "short"
    assert mark([1.0], 1, Published()) is None
