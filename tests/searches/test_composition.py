"""Features beside one another cost the default solver no more than each does alone."""

import numpy as np
import pytest

import cof

SEEDS = range(3)


def median_cost(fun, bounds, target, budget=200, seeds=SEEDS, **options):
    runs = [
        cof.minimize(fun, bounds, target=target, max_evals=budget, seed=seed, **options)
        for seed in seeds
    ]
    return np.median([run.nfev if run.feasible and run.fun <= target else np.inf for run in runs])


@pytest.mark.parametrize("name", ["g04", "g07", "g09", "g10"])
def test_a_category_that_nothing_reads_costs_next_to_nothing(name):
    problem = cof.problems.get(name)
    bounds = list(zip(problem.space.lower, problem.space.upper, strict=True))

    def simulate(x):
        values = problem.evaluate(np.array(x[: len(bounds)], dtype=float)[None])
        return cof.Outcome(values.fun[0], ineq=values.ineq[0])

    target = problem.best_fun + 0.01 * abs(problem.best_fun)
    labelled = median_cost(simulate, [*bounds, cof.Categorical(["a", "b"])], target)
    assert labelled <= 1.3 * median_cost(simulate, bounds, target) + 5 < np.inf


def test_a_guard_is_exact_beside_an_integer():
    seen = []

    def product(x):
        seen.append(x[2])
        return x[0] * x[1]

    guard = cof.Constraint(product, at_least=1, keep_feasible=True)
    bounds = [(0.1, 10), (0.1, 10), cof.Integer(0, 5)]
    assert median_cost(lambda x: x[0] + x[1], bounds, 2 + 1e-6, constraints=guard) <= 20
    assert set(seen) <= set(range(6))


@pytest.mark.slow
def test_a_guard_on_integers_costs_no_more_than_the_same_plain_constraint():
    def cost(guarded):
        total = cof.Constraint(np.sum, equal_to=100, keep_feasible=guarded)
        bounds, options = [cof.Integer(0, 100, shape=10)], {"constraints": total, "seeds": range(5)}
        return median_cost(lambda x: np.sum(1 / (x + 10)), bounds, 0.5 + 1e-9, 100, **options)

    assert cost(guarded=True) <= cost(guarded=False) < np.inf


@pytest.mark.slow
@pytest.mark.parametrize("size", [60, 61])
def test_sixty_variables_are_no_cliff(size):
    # Ten limits each push one variable 0.5 from its centre, but for a slight bend.
    centre = np.random.default_rng(0).uniform(-1, 1, size)

    def simulate(x):
        d = x - centre
        return cof.Outcome(
            1 + d @ d + 0.1 * np.sum(d**4), ineq=0.5025 - d[:10] - 0.01 * d[:10] ** 2
        )

    least = 1 + 10 * (0.5**2 + 0.1 * 0.5**4)
    assert median_cost(simulate, [(-2, 2)] * size, 1.001 * least, 350, range(1)) <= 350


def test_variables_that_the_function_rounds_are_found_early():
    def simulate(x):
        whole = np.round(x[:3])
        return 1 + np.sum((whole - [3.3, -7.2, 5.4]) ** 2) + np.sum((x[3:] - 0.1 * whole[0]) ** 2)

    least = 1 + 0.3**2 + 0.2**2 + 0.4**2
    assert median_cost(simulate, [(-10.4, 10.4)] * 5, least + 1e-6, 450) < np.inf


def test_a_fit_through_its_residuals_needs_a_fraction_of_the_evaluations():
    times = np.linspace(0, 4, 30)

    def residuals(b):
        return b[0] * np.exp(-b[1] * times) + b[2] - (2 * np.exp(-0.7 * times) + 0.3)

    bounds = [(0, 5), (0, 3), (-1, 1)]
    summed = median_cost(lambda b: np.sum(residuals(b) ** 2), bounds, 1e-8)
    assert median_cost(residuals, bounds, 1e-8, objective=cof.SumOfSquares()) <= min(
        0.5 * summed, 40
    )


def test_a_worst_case_of_many_items_needs_few_evaluations():
    # The best line through t^2 on [0, 1] misses it by an eighth (Chebyshev).
    times = np.linspace(0, 1, 501)

    def errors(b):
        misses = b[0] + b[1] * times - times**2
        return np.concatenate([misses, -misses])

    assert median_cost(errors, [(-2, 2)] * 2, 0.125 + 1e-6, objective=cof.Worst()) <= 15


@pytest.mark.slow
def test_more_variables_than_a_dense_matrix_suits_are_moved_in_blocks():
    centre = np.linspace(-1, 1, 1200)
    options = {"vectorized": True, "seeds": range(1)}
    bounds = [(-2, 2)] * len(centre)
    assert (
        median_cost(lambda x: np.square(x - centre).sum(axis=1), bounds, 1e-3, 15_000, **options)
        < np.inf
    )
