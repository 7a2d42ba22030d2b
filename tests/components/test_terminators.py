"""Stopping rules and their combinations."""

import math

import pytest

import cof
from cof.terminators import Evaluations, Generations, Stall, Target, Time


def status(**fields):
    return cof.Status(50, 2, 3.0, 1.0, 0.0, False, 4, ())._replace(**fields)


@pytest.mark.parametrize(
    ("terminator", "progress"),
    [
        (Evaluations(200), 0.25),
        (Evaluations(10), 1),
        (Generations(5), 0.4),
        (Time(4), 0.75),
        (Time(0), 1),
        (Evaluations(200) | Time(4), 0.75),
        (Evaluations(200) & Time(4), 0.25),
    ],
    ids=str,
)
def test_progress(terminator, progress):
    assert terminator.progress(status()) == progress


@pytest.mark.parametrize(
    ("fields", "reached"),
    [
        ({"fun": 2.0}, 1),
        ({"fun": 2.1}, 0),
        ({"fun": 0.0, "violation": 1e-12}, 0),
        ({"fun": 2.1, "maximize": True}, 1),
        ({"fun": 1.9, "maximize": True}, 0),
        ({"fun": math.nan, "violation": math.inf}, 0),
    ],
)
def test_a_target_needs_a_feasible_point_and_keeps_the_users_sign(fields, reached):
    assert Target(2).progress(status(**fields)) == reached


@pytest.mark.parametrize(
    ("rows", "progress"),
    [
        ([(10, 9, 0), (20, 1, 0), (50, 1, 0)], 0.3),
        ([(10, 1.0005, 0), (20, 1, 0), (50, 1, 0)], 0.4),
        ([(10, 1, 5), (30, 1, 0), (50, 1, 0)], 0.2),
        ([(10, 9, 5), (30, 7, 2), (50, 1, 2)], 0.2),
        ([(10, math.nan, math.inf), (50, math.nan, math.inf)], 0.4),
        ([(10, 9, 0), (50, 1, 0)], 0),
    ],
)
def test_stall_counts_from_the_last_real_improvement(rows, progress):
    history = [cof.Record(*row, 1.0) for row in rows]
    now = status(fun=history[-1].fun, violation=history[-1].violation, history=history)
    assert Stall(60, per_variable=10, tolerance=1e-3).progress(now) == progress


def test_combinations_pass_on_hard_limits_and_reasons():
    either, both = Evaluations(70) | Time(2), Evaluations(7) & Evaluations(40)
    assert (either.max_evals, either.max_time) == (70, 2)
    assert (both.max_evals, both.max_time) == (40, math.inf)
    assert either.reason(status()) == "the time limit of 2 s was reached"
    assert "7 evaluations was reached and the limit of 40" in both.reason(status())
    with pytest.raises(TypeError):
        either | 100
