"""Open sides, huge boxes, and variables of very different sizes."""

import math
import re

import numpy as np
import pytest
import scipy.optimize
from pytest import approx

import cof
from tests.support import Recorded, essence, sphere

SEEDS = range(3)
OPEN = (None, None)
STRIP = cof.Constraint(lambda x: x[0] + x[1], between=(0, 10))


def saddle(x):
    return (x[0] - 3) ** 2 + x[0] * x[1] + (x[1] + 4) ** 2 - 3


def reach(target, fun, bounds, x0, seed, max_evals=2000, **settings):
    """The result of a run that must get to the target."""
    result = cof.minimize(
        fun, bounds, x0=x0, target=target, seed=seed, max_evals=max_evals, **settings
    )
    assert result.success
    assert result.fun <= target
    return result


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("method", ["auto", "de"])
def test_open_sides(method, seed):
    bounds = [(-1, 1), (-np.inf, 1), (0, None), OPEN]
    fun = Recorded(lambda x: sphere(x - [0.3, 2, -1, 0.7]))
    result = reach(2.001, fun, bounds, [0, -3, 3, 4], seed, 6000, method=method)
    assert result.fun >= 2
    assert np.abs(fun.points).max() < 1e3


@pytest.mark.parametrize("size", [1e9, 1e15, 1e20, 1e30, 1.7e308, np.inf])
def test_huge_bounds_cost_about_as_much_as_tight_ones(size):
    def cost(size):
        runs = [reach(-26.999, saddle, (-size, size), [3, -2], s, constraints=STRIP) for s in SEEDS]
        assert all(run.x == approx([7, -7], abs=0.1) for run in runs)
        return np.median([run.nfev for run in runs])

    assert cost(size) <= 1.5 * cost(50) + 5


@pytest.mark.parametrize("seed", SEEDS)
def test_a_capacitor(seed):
    def misfit(x):
        return (math.log(x[0] / 2e-11) ** 2 if x[0] else math.inf) + (x[1] - 3) ** 2

    result = reach(1e-7, misfit, [(0, 1), (0.01, 1000)], [1e-11, 1], seed, 300)
    assert result.x == approx([2e-11, 3], rel=1e-3, abs=0)


@pytest.mark.parametrize("seed", SEEDS)
def test_time_constants_four_decades_apart(seed):
    times, true = np.geomspace(1e-5, 10, 80), np.array([120, 150, 3e-4, 420, 0.04, 610, 1.7])

    def decay(p):
        with np.errstate(all="ignore"):
            return p[0] + p[1::2] @ np.exp(-times / p[2::2, None])

    bounds, data = [(0, 2000)] + [(0, 2000), (0, 1e6)] * 3, decay(true)
    result = reach(
        5e-3, lambda p: sphere(decay(p) - data), bounds, [200, 200, 1e-4, 300, 0.1, 400, 1], seed
    )
    assert result.x == approx(true, rel=1e-3)


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize(
    ("best", "bounds", "x0"),
    [
        ([1e9, -3e5, 2e-7], None, [1, 1, 1]),
        ([3e18, 2], (0, None), [1, 1]),
        ([2e-9, -3e-12], None, [0, 0]),
        ([2e-3, 0.5], (0, 1), [1e-11, 1e-17]),
        ([7, -0.02], [(-1e20, 1e20)] * 2, None),
        ([2.1e11, 0.3], [(0, 1e12), (0, 0.5)], None),
        ([123456, -7], [cof.Integer(0, None), cof.Integer(None, None)], [1, 1]),
        ([1e12, -777.7], [cof.Real(1, None, log=True), cof.Real(None, 5, step=0.1)], [1, 0]),
    ],
)
def test_an_optimum_many_decades_from_the_start(best, bounds, x0, seed):
    result = reach(1e-8, lambda x: sphere(x / best - 1), bounds, x0, seed)
    assert result.x == approx(best, rel=1e-3, abs=0)


@pytest.mark.parametrize("seed", SEEDS)
def test_no_digits_are_lost(seed):
    best = np.array([1e9 + 0.123, -0.456])
    result = reach(1e-6, lambda x: sphere(x - best), (-1e30, 1e30), [0, 0], seed)
    assert result.x - best == approx([0, 0], abs=1e-3)


@pytest.mark.parametrize("size", [1e7, 1e20])
def test_a_far_bound_is_reached_exactly(size):
    result = reach(-size, lambda x: x[0], (-size, size), [1], 0)
    assert result.x[0] == -size


@pytest.mark.parametrize(
    ("fun", "bounds", "settings", "words"),
    [
        (lambda x: x[0] + x[1] ** 2, None, {}, r"unbounded below.* x\[0\] went to -"),
        (lambda x: -sum(x), (0, None), {"ineq": lambda x: x[0] - 2 * x[1]}, "unbounded below"),
        (lambda x: -sum(x), (0, None), {"eq": lambda x: x @ [0.3, -0.7] - 1}, "unbounded below"),
        (lambda x: -math.log(x[0]), (1, None), {}, "unbounded below"),
        (lambda x: -x[0], cof.Integer(0, None), {}, "unbounded below"),
        (lambda x: 1 / x[0], (1, None), {}, "no finite optimum"),
    ],
)
def test_a_problem_without_an_optimum_says_so(fun, bounds, settings, words):
    for seed in SEEDS[:2]:
        result = cof.minimize(fun, bounds, x0=[1, 1], seed=seed, max_evals=3000, **settings)
        assert re.search(words, result.message)
        assert not result.success


def test_a_maximum_is_unbounded_above():
    assert "unbounded above" in cof.maximize(sum, x0=[1], seed=0).message


@pytest.mark.parametrize("bounds", [None, [(0, None), OPEN], scipy.optimize.Bounds(-np.inf, 1e20)])
def test_through_scipy(bounds):
    for seed in SEEDS:
        result = scipy.optimize.minimize(
            scipy.optimize.rosen,
            [0.1, 3],
            method=cof.scipy_method,
            bounds=bounds,
            options={"seed": seed, "target": 1e-8},
        )
        assert result.x == approx([1, 1], abs=1e-3)


def test_an_open_side_needs_a_start():
    with pytest.raises(ValueError, match=r"\(0, inf\) of 'gain' are open, so the run needs x0"):
        cof.minimize(sphere, {"a": (0, 1), "gain": (0, None)})


@pytest.mark.parametrize("method", ["farmani-wright", "conga"])
def test_bit_strings_need_a_finite_box(method):
    with pytest.raises(ValueError, match=r"needs a finite box.* of 'x\[0\]' are open"):
        cof.minimize(sphere, (0, None), x0=[1], method=method)
    with pytest.warns(RuntimeWarning, match="evenly over a finite box"):
        cof.minimize(sphere, (-1e20, 1e20), x0=[1], method=method, max_evals=5)


def test_a_run_resumes_across_windows(tmp_path):
    def run(max_evals, **settings):
        return cof.minimize(fun, x0=[1, 1], seed=0, max_evals=max_evals, **settings)

    fun = Recorded(lambda x: sphere(x - [1e5, -3]))
    run(40, checkpoint=tmp_path / "run.db")
    resumed = run(120, checkpoint=tmp_path / "run.db")
    assert fun.calls == 120
    assert essence(resumed) == essence(run(120))


def test_points_told_in_any_order_across_windows():
    problem, rng = cof.ExternalProblem([OPEN] * 2), np.random.default_rng(0)
    algorithm = cof.presets.auto().build()
    run = algorithm.start(problem, x0=[1, 1], seed=0, target=1e-6, asynchronous=True)
    for _ in range(3000):
        if not run.done:
            run.ask(4 - len(run.pending))
            point = run.pending[[rng.integers(len(run.pending))]]
            run.tell([sphere(point[0] / [1e5, -3] - 1)], points=point)
    assert run.result.fun <= 1e-6


@pytest.mark.parametrize("bound", [OPEN, (-1e20, 1e20), cof.Real(1e-3, None, log=True)])
def test_rounded_points_answer_pending_ones_beyond_the_first_window(bound):
    x0 = [1] if bound != (-1e20, 1e20) else None
    algorithm = cof.presets.auto().build()
    run = algorithm.start(cof.ExternalProblem([bound]), x0=x0, seed=0, asynchronous=True)
    while not 1e5 < (point := run.ask())[0, 0] < 1e12:
        run.tell([abs(point[0, 0] - 1e9)])
    run.tell([0], points=3 * point)
    assert len(run.pending) == 1
    run.tell([0], points=[[float(f"{point[0, 0]:.2g}")]])
    assert len(run.pending) == 0


@pytest.mark.parametrize(
    ("variable", "x0", "taken"),
    [
        ((0, 0.7), np.float32([0.7]), 0.7),
        ((0.7, 1), np.float32([0.7]), 0.7),
        ((0, 0.3), [0.1 + 0.2], 0.3),
        (cof.Discrete(np.arange(0, 5000, 0.1)), [0.3], 3 * 0.1),
        (cof.Discrete(np.arange(-1, 1, 0.1)), [0], np.arange(-1, 1, 0.1)[10]),
        (cof.Real(0, 5000, step=0.1), [3 * 0.1], 0.3),
        (cof.Real(0, 5000, step=0.1), np.float32([4321.7]), 4321.7),
    ],
)
def test_a_start_that_is_off_by_rounding(variable, x0, taken):
    assert cof.minimize(sphere, [variable], x0=x0, max_evals=1).x[0] == taken


@pytest.mark.parametrize("x0", [0.70001, 0.35, np.inf])
def test_a_start_that_is_off_by_more(x0):
    with pytest.raises(ValueError, match=r"x\[0\] must be from 0 to 0.7 in steps of 0.1"):
        cof.minimize(sphere, [cof.Real(0, 0.7, step=0.1)], x0=[x0])


def test_any_window_gives_valid_points():
    rng = np.random.default_rng(0)

    def variable():
        size = 10.0 ** rng.integers(-12, 12)
        lower, upper = -rng.choice([0, 1, 1e5, 1e22, np.inf]), rng.choice([1, 1e5, 1e22, np.inf])
        return [
            (cof.Real(lower * size, upper * size), rng.choice([0, size])),
            (cof.Real(size, 2 * upper * size, log=True), size),
            (cof.Integer(lower, upper), rng.integers(2)),
            (cof.Real(None if lower else 0, None, step=0.25), 0.75),
            (cof.Discrete([1, size]), size),
        ][rng.integers(5)]

    for seed in range(40):
        bounds, x0 = zip(*[variable() for _ in range(3)], strict=True)
        best = rng.normal(size=3) * 10.0 ** rng.integers(-9, 9, 3)
        fun = Recorded(lambda x, best=best: np.abs(x - best).sum())
        cof.minimize(fun, bounds, x0=x0, method="de", seed=seed, max_evals=300)
        points, space = np.array(fun.points), cof.Space(bounds)
        assert np.isfinite(points).all()
        assert ((space.lower <= points) & (points <= space.upper)).all()
        for column, one in zip(points.T, bounds, strict=True):
            if isinstance(one, cof.Integer) or getattr(one, "step", None):
                assert not (column % (one.step or 1)).any()


def as_fit(residuals, bounds, **settings):
    return cof.least_squares(residuals, bounds, **settings)


def as_sum(residuals, bounds, **settings):
    def total(x):
        with np.errstate(all="ignore"):
            return sphere(residuals(x))

    return cof.minimize(total, bounds, **settings)


def lorentzian(t, m, a, h):
    return a * h / ((t - m) ** 2 + h**2)


def gaussian(t, m, a, h):
    return a * np.exp(-(((t - m) / h) ** 2))


def edge(t, m, a, h):
    return a * np.tanh((t - m) / h)


@pytest.mark.parametrize("form", [as_fit, pytest.param(as_sum, marks=pytest.mark.slow)])
@pytest.mark.parametrize(
    ("shape", "span", "true", "start", "shifts"),
    [
        (lorentzian, (-0.6, 0), (-0.293, 4.5e7, 0.012), (-0.28, 6e7, 0.02), (-62.6, 1e9)),
        (gaussian, (0, 2), (0.93, 40, 0.11), (1, 30, 0.15), (656.3, -1e7)),
        (edge, (-20, 40), (11, 2e-3, 3), (8, 1e-3, 5), (273.15, 1.7e9)),
    ],
)
def test_a_shift_at_most_doubles_the_cost(form, shape, span, true, start, shifts):
    def cost(shift):
        times, offset = np.linspace(*span, 200) + shift, np.array([shift, 0, 0])
        data = shape(times, *(true + offset))
        settings = {"x0": start + offset, "target": 1e-8 * data @ data, "max_evals": 200}
        runs = [form(lambda p: shape(times, *p) - data, None, seed=s, **settings) for s in SEEDS]
        assert all(run.x - offset == approx(true, rel=2e-3) for run in runs)
        return np.median([run.nfev for run in runs])

    assert max(map(cost, shifts)) <= 2 * cost(0.0)


@pytest.mark.parametrize("form", [as_fit, pytest.param(as_sum, marks=pytest.mark.slow)])
@pytest.mark.parametrize(
    ("model", "true", "start"),
    [
        (lambda a, b: b * np.log(1 + np.array([1e-3, 1e-2, 0.1]) / a), (4.5e-27, 1.8), (1e-14, 1)),
        (lambda k, e: np.log(k) + e / np.array([0.5, 1, 3]), (2e-13, 7), (1, 1)),
        (lambda c, n: (np.array([1, 30, 900]) / c) ** (0.1 * n), (3e-9, 0.8), (1e-2, 1)),
    ],
)
def test_a_variable_that_sinks_by_decades_towards_a_pole(form, model, true, start):
    def residuals(x):
        with np.errstate(all="ignore"):
            return model(*x) - model(*true)

    target = 1e-14 * sphere(model(*true))
    for seed in SEEDS:
        result = form(residuals, (0, None), x0=start, target=target, max_evals=150, seed=seed)
        assert result.x == approx(true, rel=1e-3, abs=0)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("count", "place", "drop", "start"),
    [(1000, 250, 10, 500), (300, 210, -4, 100), (80, 30, 6, 60)],
)
def test_a_jump_is_found_within_the_data(count, place, drop, start):
    data, rows = np.random.default_rng(0).random(count), np.arange(count)
    data[:place] -= drop
    least = place * data[:place].var() + (count - place) * data[place:].var()
    for seed in SEEDS[:2]:
        result = as_sum(
            lambda p: np.where(rows < p[0], p[1], p[2]) - data,
            None,
            x0=[start, 0, 0],
            target=1.001 * least,
            seed=seed,
        )
        assert "target" in result.message
        assert math.ceil(result.x[0]) == place
