"""The search on models, alone, on problems whose optimum is known on paper."""

import numpy as np
import pytest
from pytest import approx

import cof
from cof.models.interpolant import Interpolant
from cof.searches import TrustRegion
from tests.support import sphere

ALONE = cof.Algorithm.of(TrustRegion())


def costs(target, fun, bounds, budget=400, **settings):
    """The evaluations that each of five seeds needs, in rising order."""
    results = [
        cof.minimize(
            fun, bounds, method=ALONE, max_evals=budget, target=target, seed=seed, **settings
        )
        for seed in range(5)
    ]
    return sorted(r.nfev if r.feasible and r.fun <= target else np.inf for r in results)


def fitted(function, size=3, count=30):
    rng = np.random.default_rng(0)
    centre, points = np.full(size, 0.5), rng.uniform(0.3, 0.7, (count, size))
    outputs = np.array([function(x) for x in points])
    at_centre, rates = np.array(function(centre)), np.full(size, 20.0)
    return Interpolant(centre, np.eye(size), at_centre, points, outputs, rates), points


def mixed(x):
    return [x @ x + x[0] * x[1], np.exp(8 * x.sum()), 1 / (0.05 + x[0]) + np.sin(3 * x[2])]


def test_models_pass_through_their_points_and_predict_others():
    models, points = fitted(mixed)
    assert models.values(points) == approx(np.array([mixed(x) for x in points]), rel=1e-3)
    others = np.random.default_rng(1).uniform(0.4, 0.6, (5, 3))
    true = np.array([mixed(x) for x in others])
    assert models.values(others)[:, 0] == approx(true[:, 0], rel=1e-6)
    assert models.values(others) == approx(true, rel=0.1)


def test_the_models_derivatives_are_those_of_their_values():
    models, _ = fitted(mixed)
    x, steps, weights = np.array([0.45, 0.55, 0.52]), 1e-4 * np.eye(3), np.array([1, 1e-5, -2])
    taylor = models.taylor(x)
    slopes = (models.values(x + steps) - models.values(x - steps)).T / 2e-4
    assert taylor.jacobian == approx(slopes, rel=1e-4, abs=1e-5)
    bends = [
        weights @ (models.taylor(x + h).jacobian - models.taylor(x - h).jacobian) for h in steps
    ]
    assert taylor.hessian(weights) == approx(np.array(bends) / 2e-4, rel=1e-3, abs=1e-2)


def test_a_quadratic_programme_costs_a_few_gradients():
    # The nearest point to 1 with a sum of 3 has all six variables at 0.5.
    spent = costs(1.5 + 1e-6, lambda x: sphere(x - 1), [(-2, 2)] * 6, ineq=lambda x: x.sum() - 3)
    assert spent[2] <= 6 * 7


def test_linear_limits_with_large_terms_are_met_and_not_missed_by_rounding():
    def limits(x):
        return 1e6 + 3e4 * np.array([1 - x[0] - x[1], 1 - x[1] - x[2], 1 - x[0] - x[2]]) - 1e6

    assert costs(1.5 + 1e-5, np.sum, [(0, 2)] * 3, ineq=limits)[-1] <= 15


def test_it_slides_along_the_edge_of_a_region_that_fails():
    def fragile(x):
        return np.nan if x[0] + x[1] < 1 else sphere(x)

    assert costs(0.505, fragile, [(-1, 2)] * 3)[3] <= 200


def test_thirty_catalogue_sizes_are_soon_feasible():
    # Only designs with nearly the largest size everywhere are.
    sizes, weights = [cof.Discrete([1, 2, 4, 8, 16, 32])] * 30, np.linspace(1, 2, 30)
    settings = {"method": ALONE, "max_evals": 120, "target": 1e9}
    for seed in range(3):
        result = cof.minimize(
            np.sum, sizes, ineq=lambda x: weights @ (1 / x) - 2, seed=seed, **settings
        )
        assert result.feasible


def test_a_better_basin_is_found_from_a_start_in_a_worse_one():
    def wells(x):
        return min(3 + sphere(x + 1), 1 + sphere(x - 1.2))

    assert costs(1.001, wells, [(-2, 2)] * 4, x0=[-1.2] * 4)[3] <= 150


def test_an_equality_that_all_points_break_does_not_explain_a_failure():
    """g14 takes the logarithm of its variables, which fails on the faces of the box."""
    problem, shares = cof.problems.get("g14"), []
    for seed in range(3):
        run = ALONE.start(problem, seed=seed, max_evals=128, asynchronous=True)
        while not run.done:
            points = run.ask(16)
            run.tell(problem.evaluate(points), points=points)
        shares.append(run.result.failures / run.result.nfev)
    assert np.mean(shares) < 0.25


@pytest.mark.parametrize("sentinel", [999.0, 1e6, 1e20])
def test_a_large_number_that_stands_for_failure_costs_as_much_as_nan(sentinel):
    def model(failure):
        def outcome(x):
            if x[0] + x[1] > 0.4 or x[2] > 0.3:
                return cof.Outcome(failure, ineq=failure)
            return cof.Outcome(1 + sphere(x - 0.5) / 10, ineq=x.sum())

        return outcome

    # The nearest point to 0.5 with a sum of 0 is the origin.
    marked, nan = (costs(1.126, model(value), [(-2, 2)] * 5) for value in (sentinel, np.nan))
    assert marked[2] <= 1.5 * nan[2] < np.inf


def test_a_pole_on_a_bound_does_not_spoil_the_models():
    # By Lagrange, each x is in proportion to the fourth root of its load.
    loads = np.array([61, 37, 19, 7, 1])
    least = (loads**0.25).sum() ** (4 / 3)
    spent = costs(1.01 * least, np.sum, [(0.01, 100)] * 5, ineq=lambda x: loads @ x**-3.0 - 1)
    assert spent[2] <= 90
