"""The default solver, on problems whose optimum is known on paper."""

import numpy as np
import pytest
from pytest import approx

import cof
from tests.support import METHODS, Recorded, preset, slow_if, sphere


def rosenbrock(x):
    return float(np.sum(100 * (x[1:] - x[:-1] ** 2) ** 2 + (1 - x[:-1]) ** 2))


def solved(budget, target, fun, bounds, **settings):
    """How many of five seeds reach the target."""
    results = [
        cof.minimize(fun, bounds, max_evals=budget, target=target, seed=seed, **settings)
        for seed in range(5)
    ]
    return sum(result.feasible and result.fun <= target for result in results)


SMOOTH = {
    "no constraints": (600, 1e-8, rosenbrock, [(-2, 2)] * 3, {}),
    "one variable": (60, 1 + 1e-8, lambda x: np.cosh(x[0] - 1), [(-4, 9)], {}),
    # The nearest point to 0.3 with a sum of 40 has all variables at 0.2.
    "200 variables": (
        1500,
        2 + 1e-6,
        lambda x: sphere(x - 0.3),
        [(0, 10)] * 200,
        {"ineq": lambda x: x.sum() - 40},
    ),
    "more equalities than variables": (
        100,
        3.001,
        sum,
        [(0, 5)] * 2,
        {"eq": lambda x: [x[0] - 1, x[1] - 2, x[0] * x[1] - 2, x @ x - 5]},
    ),
    "scales from 1e-6 to 1e9": (
        60,
        2 + 1e-6,
        lambda x: sphere(x / [1e-6, 1e8] - [3, 4]),
        [(0, 1e-5), (0, 1e9)],
        {"ineq": lambda x: 1e9 * (x @ [1e6, 1e-8] - 5)},
    ),
    # The mean of six terms is at least their geometric mean, which is 720 ** (1 / 6).
    "a constraint that is flat where it is violated": (
        800,
        6 * 720 ** (1 / 6) + 1e-4,
        lambda x: x @ np.arange(1, 7),
        [(0, 10)] * 6,
        {"ineq": lambda x: 1 - x.prod()},
    ),
    "a start in very wide bounds": (400, 1e-4, rosenbrock, [(-1e6, 1e6)] * 2, {"x0": [-1.2, 1]}),
    # With the integers at 3, the reals share what is left of the sum: 2 * 0.3**2 + 2 * 0.55**2.
    "integers and reals": (
        500,
        0.785 + 1e-6,
        lambda x: sphere(x - 3.3),
        [(0, 100)] * 4,
        {"integrality": [1, 1, 0, 0], "ineq": lambda x: x.sum() - 11.5},
    ),
}


@pytest.mark.parametrize("name", [slow_if("flat" in name, name) for name in SMOOTH])
def test_smooth_problems_take_few_evaluations(name):
    *arguments, settings = SMOOTH[name]
    assert solved(*arguments, **settings) >= 4


@pytest.mark.slow
def test_an_ill_conditioned_quadratic_takes_about_one_stencil_per_variable():
    rotation = np.linalg.qr(np.random.default_rng(0).normal(size=(25, 25)))[0]
    weights = np.logspace(0, 4, 25)

    def ellipsoid(x):
        return np.square((x - 1) @ rotation) @ weights

    assert solved(2 * 25 * 26, 1e-6, ellipsoid, [(-5, 5)] * 25, vectorized=True) >= 4


def test_outputs_rounded_to_six_digits():
    def report(x):
        return cof.Outcome(float(f"{100 + sphere(x - 1):.6g}"), ineq=float(f"{x.sum():.6g}") - 2)

    assert solved(500, 101.002, report, [(-5, 5)] * 4) >= 4


@pytest.mark.slow
def test_a_search_that_creeps_along_a_saddle_makes_way():
    # With nothing flowing, the pooling problem is almost level in its last variable.
    pooling, auto = cof.problems.get("g23"), cof.presets.auto().build()
    for quality in np.linspace(0.016, 0.02, 7):
        result = auto.run(pooling, x0=[0] * 8 + [quality], seed=0, max_evals=2000, target=-400)
        assert result.feasible
        assert result.fun <= -400


@pytest.mark.slow
def test_sliding_along_a_region_of_failures():
    def fragile(x):
        return np.nan if x[0] < 0.5 else sphere(x)

    assert solved(600, 0.25 + 1e-6, fragile, [(-1, 1)] * 4) >= 4


def test_plateaus_are_left_to_the_other_searches():
    assert solved(4000, 0, lambda x: sphere(np.round(x) - 7), [(-20, 20)] * 4) >= 4


def test_a_longer_run_extends_a_shorter_one():
    def path(budget):
        fun = Recorded(lambda x: np.abs(x - 0.3).sum())
        cof.minimize(fun, [(-1, 1)] * 3, ineq=lambda x: x.sum() - 0.5, max_evals=budget, seed=0)
        return np.array(fun.points)

    longest = path(600)
    assert len(longest) == 600
    for budget in (7, 133, 401):
        assert np.array_equal(path(budget), longest[:budget])


def test_it_ends_by_itself_and_says_why():
    result = cof.minimize(rosenbrock, [(-2, 2)] * 2, seed=0)
    assert result.fun < 1e-9
    assert result.nfev < 20_000
    assert "no improvement" in result.message


@pytest.mark.slow
def test_a_small_lattice_is_not_searched_twice():
    fun = Recorded(lambda x: sphere(x - 3.3))
    result = cof.minimize(fun, [cof.Integer(0, 7)] * 3, ineq=lambda x: x.sum() - 6, seed=0)
    assert result.x.tolist() == [2, 2, 2]
    assert fun.calls <= 8**3


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.slow
def test_one_call_adds_a_refiner_to_any_preset(method):
    algorithm, g07 = preset(method).refiner(cof.refiners.SQP()).build(), cof.problems.get("g07")
    results = [algorithm.run(g07, max_evals=200, seed=seed) for seed in range(3)]
    assert all(result.feasible for result in results)
    assert np.median([result.fun for result in results]) == approx(24.3062091, abs=1e-4)


@pytest.mark.parametrize("width", [6, 100])
@pytest.mark.slow
def test_min_batch_makes_every_batch_whole_rounds(width):
    problem = cof.problems.get("g07")
    run = cof.presets.auto().min_batch(width).build().start(problem, max_evals=20_000, seed=0)
    for _ in range(40):
        points = run.ask()
        assert len(points) % width == 0
        run.tell(problem.evaluate(points))


# The search on models takes one point at a time, and has faded after 1,500 evaluations. At a kink
# the bundle method may still lead for a while, with a stencil and then a single point.
@pytest.mark.parametrize(("fun", "busy"), [(sphere, 7.5), (lambda x: np.abs(x - 0.3).sum(), 6.0)])
@pytest.mark.slow
def test_later_batches_keep_eight_workers_busy(fun, busy):
    sizes = []

    def batched(points):
        sizes.append(len(points))
        return np.array([fun(x) for x in points])

    cof.minimize(batched, [(-2, 2)] * 10, vectorized=True, max_evals=2500, seed=0)
    later = np.array(sizes)[np.cumsum(sizes) > 1500]
    assert later.sum() / np.ceil(later / 8).sum() > busy
