"""One local search at a time, on the unit box."""

import numpy as np
import pytest
from pytest import approx

import cof
from cof.refiners import CMA, SQP
from cof.refiners.sqp.curvature import Curvature, Secant, is_quadratic
from cof.refiners.sqp.noise import measure_noise
from tests.support import context, sphere


def finish(search, problem):
    """The batches that a search asks for, and what it returns."""
    batches = [next(search)]
    try:
        while True:
            batches.append(search.send(problem.evaluate(batches[-1])))
    except StopIteration as end:
        return batches, end.value


def refine(refiner, fun, start, seed=0, **constraints):
    """The batches of one search, and the values of its best point."""
    start = np.array(start, float)
    problem = cof.FunctionProblem(fun, [(0, 1)] * len(start), **constraints)
    own = context(variables=len(start), seed=seed)
    batches, _ = finish(refiner.refine(start, problem.evaluate(start[None]), own), problem)
    values = problem.evaluate(np.vstack(batches))
    return batches, values.take([values.best()])


def test_a_stencil_is_one_batch():
    batches, _ = refine(SQP(), sphere, [0.5] * 6)
    assert np.array_equal(batches[0] != 0.5, np.eye(6, dtype=bool))


def test_sqp_pulls_an_infeasible_point_on_to_an_equality():
    batches, best = refine(SQP(), sum, [0.9, 0.1], eq=lambda x: sphere(x - 0.5) - 0.04, eq_tol=1e-9)
    assert best.feasible[0]
    assert best.fun[0] == approx(1 - 0.2 * np.sqrt(2), abs=1e-7)
    assert sum(map(len, batches)) < 150


def test_sqp_aims_so_far_inside_an_equality_that_six_digits_tell_it_from_the_edge():
    plane = {"eq": lambda x: x.sum() - 1.5, "eq_tol": 0.01}
    (_, trial, *_), _ = refine(SQP(), lambda x: x @ [1, 2, 3], [0.5] * 3, **plane)
    assert 0.009999 < 1.5 - trial.sum() < 0.01 - 5e-8


def test_rounding_that_vanishes_at_an_optimum_does_not_mislead_later_searches():
    problem = cof.FunctionProblem(lambda x: float(f"{sphere(x - 0.3):.6g}"), [(0, 1)] * 3)
    sqp, own = SQP(), context(variables=3)
    for start in np.random.default_rng(0).uniform(0.5, 1, (5, 3)):
        batches, _ = finish(sqp.refine(start, problem.evaluate(start[None]), own), problem)
        assert problem.evaluate(np.vstack(batches)).fun.min() < 1e-4


def test_sqp_soon_gives_up_near_the_least_violation_if_nothing_is_feasible():
    batches, best = refine(SQP(), sum, [0.9, 0.1], ineq=lambda x: sphere(x - 0.4) + 1)
    assert best.violation[0] < 1.03  # It starts at 1.34, and the least is 1.
    assert sum(map(len, batches)) < 100


def test_sqp_slides_along_a_jump():
    _, best = refine(SQP(), lambda x: sphere(x - 0.2) + 5 * (x[0] < 0.5), [0.9, 0.9, 0.9])
    assert best.fun[0] == approx(0.3**2, abs=1e-6)


def test_sqp_takes_no_steep_slope_for_a_jump():
    def valley(unit):
        x = 10 * unit - 5
        return np.sum(100 * (x[1:] - x[:-1] ** 2) ** 2 + (1 - x[:-1]) ** 2)

    starts = np.random.default_rng(0).uniform(0.5, 0.8, (5, 3))
    assert max(refine(SQP(), valley, start)[1].fun[0] for start in starts) < 1e-8


def test_cma_solves_a_kink_on_a_constraint():
    def end(seed):
        limit = {"ineq": lambda x: 1.2 - x.sum()}
        return refine(CMA(), lambda x: np.abs(x - 0.3).max(), [0.9] * 3, seed, **limit)[1]

    ends = [end(seed) for seed in range(3)]
    assert all(best.feasible[0] for best in ends)
    assert np.median([best.fun[0] for best in ends]) == approx(0.1, abs=1e-5)


@pytest.mark.parametrize("deviation", [1e-7, 1e-2])
def test_noise_is_measured(deviation):
    rng, x = np.random.default_rng(0), np.full(2, 0.3)
    problem = cof.FunctionProblem(
        lambda x: sphere(x) + rng.normal(0, deviation), [(0, 1)] * 2, ineq=sum
    )

    def measured():
        y = problem.evaluate(x[None]).outputs[0]
        return finish(measure_noise(x, y, np.ones(2), 1e-12), problem)[1]

    noisy, clean = np.median([measured() for _ in range(30)], axis=0)
    assert noisy == approx(deviation, rel=0.35)
    assert clean < 1e-15


def test_as_many_secants_as_variables_give_a_quadratic_exactly():
    rng = np.random.default_rng(0)
    root = rng.normal(size=(5, 5))
    hessian, directions = root @ root.T, rng.normal(size=(5, 5))
    secants = [Secant(s, (hessian @ s)[None], np.zeros((1, 5))) for s in directions]
    assert is_quadratic(secants)
    assert not is_quadratic([*secants, Secant(root[0], root[:1], np.zeros((1, 5)))])
    curvature = Curvature.of(np.full((1, 5), 50.0))
    for secant in secants:
        curvature = curvature.updated(secant, quadratic=True)
    assert curvature.combined(np.empty(0)) == approx(hessian)
