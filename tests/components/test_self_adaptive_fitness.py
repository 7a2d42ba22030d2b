"""Farmani and Wright's fitness, against small worked populations and a literal transcription."""

import math

import numpy as np
import pytest
from pytest import approx

from cof.evaluators import SelfAdaptiveFitness
from tests.support import context, values

# (exp(2 t) - 1) / (exp(2) - 1) at t = 1/2 and at t = 2.
HALF, DOUBLE = 1 / (math.e + 1), math.e**2 + 1


def rank(fun, ineq=None, eq=None, **settings):
    return SelfAdaptiveFitness(**settings).rank(values(fun, ineq, eq), context())


@pytest.mark.parametrize(
    ("fun", "ineq", "cost", "best"),
    [
        # B = 10, W = 4, H = 20. The last has t = 1/2, f1 = 8 + 3 and gamma = 1.
        pytest.param([10, 20, 4, 8], [0, 0, 2, 1], [10, 20, 20, 11 + 11 * HALF], 0, id="both"),
        # W = 15 lies above B, so f1 = f and gamma = 5 / 15.
        pytest.param([10, 20, 15, 12], [0, 0, 2, 1], [10, 20, 20, 12 + 4 * HALF], 0, id="second"),
        pytest.param([10, 20, 12], [0, 2, 1], [10, 20, 12], 0, id="W is H: no penalty"),
        pytest.param([10, 4, 6], [0, 2, 1], [10, 10, 9], 0, id="B is H: an infeasible is fittest"),
        # f1 = -12 + 3 and gamma = 5 / |-10|.
        pytest.param(
            [-10, -5, -16, -12], [0, 0, 2, 1], [-10, -5, -5, -9 + 4.5 * HALF], 0, id="negative"
        ),
        pytest.param(
            [-10, -2, -4, -8], [0, 0, 2, 1], [-10, -2, -2, -8 + 4 * HALF], 0, id="negative, second"
        ),
        pytest.param([0, 6, -4, -1], [0, 0, 2, 1], [0, 6, 6, 1 + 6 * HALF], 0, id="f(B) = 0"),
        pytest.param([-3, 6, 0, -1], [0, 0, 2, 1], [-3, 6, 6, -1 + 6 * HALF], 0, id="f(W) = 0"),
        pytest.param([-2, 0, -6, -3], [0, 0, 2, 1], [-2, 0, 0, -1 + HALF], 0, id="f(H) = 0"),
        # The most infeasible member lies above B, so it is not W, and has t = 2, f1 = 12 + 12.
        pytest.param([10, 20, 4, 12], [0, 0, 1, 2], [10, 20, 20, 24 + 24 * DOUBLE], 0, id="t > 1"),
        # B is the least infeasible, and t counts from it: 1/2 for the first, with f1 = 8 + 3.
        pytest.param(
            [8, 10, 4, 20], [2, 1, 3, 1], [11 + 11 * HALF, 10, 20, 20], 1, id="none feasible"
        ),
        pytest.param([10, 20, 6, 4], [0, 0, 1, 1], [10, 20, 24, 20], 0, id="tie below: lower f"),
        pytest.param([10, 20, 12, 16], [0, 0, 1, 1], [10, 20, 15, 20], 0, id="tie above: higher f"),
        pytest.param([3, -1, 0], [0, -1, -2], [3, -1, 0], 1, id="all feasible"),
        pytest.param([3, 1, 2], [5, 5, 5], [3, 1, 2], 1, id="equally infeasible"),
        pytest.param([0, 0, 0], [1, 0, 2], [0, 0, 0], 1, id="objectives all 0"),
        pytest.param([7], [1], [7], 0, id="one member"),
    ],
)
def test_worked_population(fun, ineq, cost, best):
    ranking = rank(fun, ineq)
    assert ranking.cost == approx(cost)
    assert ranking.fitness == approx(max(cost) - np.array(cost))
    assert ranking.elite == best


def test_each_constraint_counts_by_its_largest_violation():
    # The infeasibilities are 0, 0, 1 + 1 and 1/4 + 3/4. Nobody violates the second inequality.
    ineq, eq = [[0, -1], [0, -1], [4000, -1], [1000, -1]], [1e-4, 0, -0.0041, 0.0031]
    assert rank([10, 20, 4, 8], ineq, eq).cost == approx([10, 20, 20, 11 + 11 * HALF])


def test_a_huge_t_stays_finite_and_last():
    ranking = rank([10, 20, 4, 12], [0, 0, 1e-9, 1e9])
    assert np.isfinite(ranking.fitness).all()
    assert ranking.order[-1] == 3
    assert ranking.cost[:3] == approx([10, 20, 20])


@pytest.mark.parametrize(
    ("bounded", "far", "near"),
    [
        # The fourth member has t = 2 and f1 = 24. The last has t = 1/2 and f1 = 7, below B's 10.
        (False, 24 + 24 * DOUBLE, 7 + 7 * HALF),
        ("floor", 24 + 24 * DOUBLE, 10 + 10 * HALF),
        ("cap", 20, 7 + 7 * HALF),
        (True, 20, 10 + 10 * HALF),
    ],
)
def test_the_floor_and_the_cap_act_apart_and_together(bounded, far, near):
    ranking = rank([10, 20, 4, 12, 4], [0, 0, 2, 4, 1], bounded=bounded)
    assert ranking.cost == approx([10, 20, 20, far, near])
    assert ranking.order[0] == (0 if bounded in ("floor", True) else 4)


def test_the_highest_objective_can_be_taken_after_the_first_penalty():
    # The fourth member has t = 2 and f1 = 24, which is now f(H): gamma = 14 / 10.
    ranking = rank([10, 20, 4, 12], [0, 0, 1, 2], highest="penalised")
    assert ranking.cost == approx([10, 20, 24, 24 + 1.4 * 24 * DOUBLE])
    # Without a first penalty the readings agree.
    ranking = rank([10, 20, 15, 12], [0, 0, 2, 1], highest="penalised")
    assert ranking.cost == approx([10, 20, 20, 12 + 4 * HALF])


@pytest.mark.parametrize(("shift", "near"), [(0, 7 + 7 * HALF), (1, 10 + 10 * HALF)])
def test_the_floor_until_feasible_acts_only_while_no_member_is_feasible(shift, near):
    ranking = rank([10, 20, 4, 4], np.add([0, 0, 2, 1], shift), bounded="floor-until-feasible")
    assert ranking.cost == approx([10, 20, 20, near])


def test_an_unknown_bound_is_refused():
    with pytest.raises(ValueError, match=r"bounded.*Did you mean 'floor'"):
        SelfAdaptiveFitness(bounded="flor")


def transcription(fun, ineq):
    """Equations 4 to 9, one member at a time."""
    members = range(len(fun))
    columns = [[max(g, 0) for g in column] for column in zip(*ineq, strict=True)]
    i = [sum(c[m] / max(c) for c in columns if max(c) > 0) for m in members]
    b = min(members, key=lambda m: (i[m], fun[m]))
    below = [m for m in members if i[m] > 0 and fun[m] < fun[b]]
    if below:
        w = max(below, key=lambda m: (i[m], -fun[m]))
    else:
        w = max(members, key=lambda m: (i[m], fun[m]))
    if i[w] == i[b]:
        return fun
    r, cost = max(fun[b], fun[w]), []
    for m in members:
        t = (i[m] - i[b]) / (i[w] - i[b])
        f1 = fun[m] + t * (fun[b] - fun[w]) if below else fun[m]
        rise = (math.exp(min(2 * t, 600)) - 1) / (math.exp(2) - 1)
        cost.append(f1 + (max(fun) - r) / abs(r) * abs(f1) * rise)
    assert cost[w] == approx(max(fun))
    return cost


def test_random_populations_agree_with_the_equations():
    rng = np.random.default_rng(0)
    for _ in range(300):
        fun = (rng.normal(size=6) + rng.choice([-10, 0, 10])).tolist()
        ineq = (rng.normal(size=(6, 3)) + rng.choice([-1, 0, 1])).tolist()
        assert rank(fun, ineq).cost == approx(transcription(fun, ineq))
