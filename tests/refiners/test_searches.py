"""One local search at a time, on the unit box."""

import tracemalloc

import numpy as np
import pytest
from pytest import approx
from scipy.optimize import least_squares

import cof
from cof.descents.sqp.noise import measure_noise
from cof.models.curvature import Curvature, Secant, is_quadratic
from cof.refiners import CMA, SQP
from cof.step.linearisation import Box, Linearisation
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
    assert curvature.combined(np.ones(1)) == approx(hessian)


def test_negative_curvature_across_a_constraint_does_not_shorten_the_step_along_it():
    # The Hessian of 100 x y has no curvature along y = 0, so the step goes to the edge of the box.
    linear = Linearisation(
        np.array([[0.0, 1.0]]), np.zeros(1), np.zeros(1), Box(-np.ones(2), np.ones(2))
    )
    move, _ = linear.minimise(np.array([-1e-3, 1.0]), 100 * np.eye(2)[::-1], np.array([True]))
    assert move == approx([1, 0], abs=1e-6)


def test_a_secant_of_negative_curvature_leaves_a_convex_model_convex():
    secant = Secant(np.array([1.0, 0.0]), np.array([[-5.0, 3.0]]), np.zeros((1, 2)))
    hessian = Curvature.of(np.ones((1, 2))).updated(secant, quadratic=False).combined(np.ones(1))
    assert np.linalg.eigvalsh(hessian).min() > 0
    assert hessian[0, 0] == approx(0.2)


@pytest.mark.parametrize("count", [20, 5000])
def test_restoration_finds_the_least_squared_violation(count):
    rng = np.random.default_rng(0)
    slopes, values = rng.normal(size=(count, 4)), rng.normal(size=count)
    values += slopes @ [0.5, -0.3, 0.2, 0.0]
    box = Box(-np.ones(4), np.ones(4))
    move = Linearisation(slopes, np.full(count, -np.inf), -values, box).restore(count)
    least = least_squares(lambda x: np.maximum(values + slopes @ x, 0), np.zeros(4), bounds=(-1, 1))
    assert move == approx(least.x, abs=1e-3)


@pytest.mark.slow
def test_sqp_solves_a_mesh_of_violated_constraints_in_little_memory():
    angles = np.linspace(0, 2 * np.pi, 20_000)
    normals = np.column_stack([np.cos(angles), np.sin(angles)])
    disc = {"ineq": lambda x: normals @ (x - 0.2) - 0.1}
    tracemalloc.start()
    batches, best = refine(SQP(), sum, [0.9, 0.95], **disc)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert best.feasible[0]
    assert best.fun[0] == approx(0.4 - 0.1 * np.sqrt(2), abs=1e-6)
    assert sum(map(len, batches)) < 60
    assert peak < 100e6


def test_finite_constraints_of_failed_points_give_no_slopes():
    def fun(x):
        return np.nan if x[0] > 0.5 else sphere(x - 0.3)

    limit = {"ineq": lambda x: 1e6 if x[0] > 0.5 else 0.8 - x.sum()}
    assert refine(SQP(), fun, [0.5, 0.9], **limit)[1].fun[0] == approx(0.02, abs=1e-8)


@pytest.mark.parametrize(
    ("limit", "best"),
    [
        # The first three tie at their mean, 0.4; or one falls to 0 and three share the rest.
        (cof.Constraint(np.diff, at_least=0, keep_feasible=True), 0.08),
        (
            cof.Constraint(np.mean, equal_to=0.3, keep_feasible=True),
            0.2**2 + (2.0 - 1.2004) ** 2 / 3,
        ),
    ],
)
def test_guards_do_not_spoil_the_differences(limit, best):
    sqp = cof.Algorithm.of(cof.searches.LocalSearch(SQP()))
    for seed in range(3):
        result = cof.minimize(
            lambda x: sphere(x - [0.6, 0.4, 0.2, 1.0]),
            [(0, 1)] * 4,
            constraints=limit,
            method=sqp,
            max_evals=60,
            seed=seed,
        )
        assert result.fun == approx(best, abs=1e-6)
