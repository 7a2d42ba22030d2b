"""The one step, on models that are exact, so that its answers are known on paper."""

import numpy as np
import pytest
from pytest import approx

import cof
from cof.core import quadratic
from cof.core.goals import Largest, Squares
from cof.core.limits import Limits
from cof.core.space import Space
from cof.models.base import Taylor
from cof.models.goals import composed
from cof.models.interpolant import Interpolant
from cof.step.region import Region
from cof.step.rounding import dive
from cof.step.subproblem import Subproblem

FREE = Limits(np.empty(0), np.empty(0))
AT_MOST_0 = Limits(np.array([-np.inf]), np.zeros(1))


class Quadratics:
    """Outputs `constant + slope @ x + x @ hessian @ x / 2`."""

    def __init__(self, constants, slopes, hessians=None):
        self.constants, self.slopes = np.array(constants, float), np.array(slopes, float)
        flat = np.zeros((*self.slopes.shape, self.slopes.shape[1]))
        self.hessians = flat if hessians is None else np.array(hessians, float)

    def values(self, points):
        return np.array([self.taylor(x).values for x in points])

    def taylor(self, x):
        bent = self.hessians @ x
        values = self.constants + (self.slopes + 0.5 * bent) @ x
        return Taylor(values, self.slopes + bent, lambda w: np.tensordot(w, self.hessians, 1))


def around(*centre, radius=1.0):
    return Region.cube(np.array(centre), radius)


@pytest.mark.parametrize("unit", [1e-9, 1.0, 1e9])
def test_the_multiplier_is_in_the_users_units(unit):
    # The least x + y on a disc of radius 0.5 about (1, 1) is 2 - sqrt(2 b), for b = 0.25.
    disc = [np.zeros((2, 2)), 2 * unit * np.eye(2)]
    model = Quadratics([0, 1.75 * unit], [[1, 1], [-2 * unit] * 2], disc)
    problem = Subproblem.of(model, AT_MOST_0, around(0.7, 0.6))._replace(tolerance=1e-9)
    step = problem.solve(iterations=12)
    assert step.x == approx([1 - 0.5 / np.sqrt(2)] * 2)
    assert step.multipliers * unit == approx([np.sqrt(2)])


def test_a_limit_out_of_reach_is_approached():
    model = Quadratics([0, 0.9], [[1, 0], [-1, 0]])
    step = Subproblem.of(model, AT_MOST_0, around(0.2, 0.5, radius=0.1)).solve()
    assert not step.consistent
    assert step.x == approx([0.3, 0.5])


def test_a_worst_case_ends_in_its_kink():
    # x, y and 1 - x - y are all equal at a third.
    pieces = Quadratics([0, 0, 1], [[1, 0], [0, 1], [-1, -1]])
    step = Subproblem.of(composed(Largest(), pieces, 3), FREE, around(0.9, 0.1)).solve()
    assert step.x == approx([1 / 3, 1 / 3])
    assert step.shares == approx([1 / 3] * 3, rel=1e-3)


def test_linear_residuals_are_fitted_in_one_step():
    rng = np.random.default_rng(0)
    matrix = rng.normal(size=(8, 3))
    data = matrix @ [0.2, 0.5, 0.7] + rng.normal(0, 0.05, 8)
    model = composed(Squares(), Quadratics(-data, matrix), 8)
    step = Subproblem.of(model, FREE, around(0.5, 0.5, 0.5)).solve()
    assert step.x == approx(np.linalg.lstsq(matrix, data)[0])


@pytest.mark.parametrize("loss", ["linear", "soft_l1", "cauchy"])
def test_the_slopes_of_a_sum_of_squares_are_those_of_its_values(loss):
    rng = np.random.default_rng(0)
    inner = Quadratics(rng.normal(size=5), rng.normal(size=(5, 2)), [np.eye(2)] * 5)
    model, x, h = composed(Squares(loss, 0.5), inner, 4), np.array([0.3, 0.6]), 1e-6 * np.eye(2)
    slopes = (model.values(x + h) - model.values(x - h)).T / 2e-6
    assert model.taylor(x).jacobian == approx(slopes, rel=1e-5)


def test_thousands_of_items_share_a_kernel_and_a_constraint_keeps_its_own():
    rng, times = np.random.default_rng(0), np.linspace(0, 1, 3000)

    def outputs(x):
        return np.append(x[0] * np.exp(-x[1] * times), np.exp(8 * x.sum()))

    centre, points, other = np.full(2, 0.5), rng.uniform(0.3, 0.7, (20, 2)), np.array([0.45, 0.58])
    table = np.array([outputs(x) for x in points])
    model = Interpolant(centre, np.eye(2), outputs(centre), points, table, np.ones(2), alike=3000)
    predicted = model.values(other[None])[0]
    assert predicted[:-1] == approx(outputs(other)[:-1], rel=1e-3)
    assert predicted[-1] == approx(outputs(other)[-1], rel=0.05)


def test_a_dive_takes_the_further_level_where_the_nearer_breaks_a_limit():
    space = Space([cof.Integer(0, 9), cof.Real(0, 1)])
    least = 0.5 * (space.to_unit(np.array([[3.0, 0], [3.0, 0]]))[:, 0].sum()) + 0.02
    model = Quadratics([0, least], [[1, 1], [-1, 0]])
    problem = Subproblem.of(model, AT_MOST_0, around(0.85, 0.5))
    assert space.from_unit(dive(problem, problem.solve(), space).x[None])[0] == approx([4, 0])


def test_an_inexact_solution_that_breaks_a_row_is_refused(monkeypatch):
    rows = quadratic.Polyhedron(np.ones((1, 2)), np.ones(1), np.full(1, np.inf))
    assert rows.minimise(np.zeros(2), np.eye(2))[0] == approx([0.5, 0.5])
    answer = np.array([0.4, 0.4]), 0.0, 4, {"lam": np.zeros(1)}
    monkeypatch.setattr(quadratic.daqp, "solve", lambda *_, **__: answer)
    assert rows.minimise(np.zeros(2), np.eye(2)) is None


def test_a_constant_constraint_on_its_limit_does_not_block_the_step():
    model = Quadratics([0, 0], [[1, 0], [0, 0]])
    step = Subproblem.of(model, AT_MOST_0, around(0.5, 0.5, radius=0.1)).solve()
    assert step.consistent
    assert step.x == approx([0.4, 0.5])
