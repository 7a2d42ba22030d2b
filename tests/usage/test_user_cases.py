"""Small inputs that have tripped other optimisers, through every method."""

# ruff: noqa: E731
import itertools
import random
import threading
import tracemalloc

import numpy as np
import pytest
import scipy.optimize
from pytest import approx

import cof
from tests.support import METHODS, Recorded, essence, sphere

pytestmark = pytest.mark.parametrize("method", METHODS)

# `auto` and `de` mostly end by their own rules. The papers' take up to 60 million evaluations.
BUDGETS = {"auto": 400, "de": 4000, "farmani-wright": 7000, "conga": 5000, "mca": 20_000}
LINE, SQUARE = [(0, 1)], [(0, 1)] * 2


def lean(method):
    """M-CA with 5 children per pair: with 50, a small budget is over in a few generations."""
    return cof.presets.mca(k=5) if method == "mca" else method


def solve(method, fun, bounds, **settings):
    settings = {"seed": 0, "max_evals": BUDGETS[method]} | settings
    return cof.minimize(fun, bounds, method=lean(method), **settings)


def briefly(method, fun, bounds=SQUARE, **settings):
    settings = {"seed": 0, "max_evals": 40 if method == "auto" else 300} | settings
    return cof.minimize(fun, bounds, method=method, **settings)


def typical(method, fun, bounds, **settings):
    """The median of three seeds by objective, all of which must be feasible."""
    results = [solve(method, fun, bounds, seed=seed, **settings) for seed in range(3)]
    assert all(result.success and result.feasible for result in results)
    return sorted(results, key=lambda result: result.fun)[1]


def test_an_impossible_constraint(method):
    reach = cof.Constraint(lambda x: x[0], at_least=2, name="reach")
    result = solve(method, lambda x: x[0], LINE, constraints=reach)
    assert (result.x[0], result.violation) == approx((1, 1), abs=1e-3)
    assert not result.feasible
    assert not result.success
    assert "'reach'" in result.message
    assert "must be >= 2" in result.message


@pytest.mark.slow
def test_no_settings(method):
    problem = {
        "fun": lambda x: np.square(x).sum(axis=-1),
        "bounds": [(0, 2)] * 2,
        "ineq": lambda x: 1 - x.sum(axis=-1),
    }
    if method in ("auto", "de"):
        result = cof.minimize(**problem, method=method, seed=0)
        assert result.nfev < 100_000
    else:
        result = typical(method, **problem, vectorized=True, max_evals=12 * BUDGETS[method])
    assert result.success
    assert result.fun == approx(0.5, abs=1e-3)


EQUALITIES = {
    "circle": (lambda x: x.sum(axis=1), [(-2, 2)] * 2, lambda x: (x**2).sum(axis=1) - 1, -1.4142),
    "weights": (lambda w: w**2 @ [1, 2, 4], [(0, 1)] * 3, lambda w: w.sum(axis=1) - 1, 4 / 7),
}


@pytest.mark.parametrize("name", EQUALITIES)
def test_an_equality(method, name):
    fun, bounds, eq, best = EQUALITIES[name]
    budget = 80 if method == "auto" else 20_000
    result = typical(method, fun, bounds, eq=eq, vectorized=True, max_evals=budget)
    assert abs(eq(result.x[None])[0]) <= 1e-4
    assert result.fun >= best - 1e-3
    # The papers' algorithms reach a thin feasible set, but hardly move along it.
    if method in ("auto", "de"):
        assert result.fun == approx(best, abs=1e-3)


def test_functions_that_fail_outside_the_box(method):
    def inside(x):
        if not ((x >= 0) & (x <= 1)).all():
            raise ValueError(x)
        return x.sum(axis=1)

    # M-CA's children lie between their parents, so only its rare mutations approach a corner.
    budget = BUDGETS[method] * (20 if method == "mca" else 1)
    settings = {"vectorized": True, "target": 5e-4, "max_evals": budget}
    result = typical(method, inside, SQUARE, ineq=lambda x: inside(x) - 5, **settings)
    assert result.fun == approx(0, abs=1e-3)


@pytest.mark.parametrize("bad", [np.nan, np.inf, -np.inf, np.ma.masked], ids=str)
def test_no_value_in_half_of_the_box(method, bad):
    fun = Recorded(lambda x: bad if x[0] < 0 else (x[0] - 0.5) ** 2)
    result = solve(method, fun, [(-1, 1)], x0=-0.5, target=1e-7)
    assert result.x[0] == approx(0.5, abs=1e-3)
    assert result.failures == sum(x[0] < 0 for x in fun.points) > 0


def test_the_largest_float_as_a_sign_of_failure(method):
    huge = np.finfo(float).max
    outcome = lambda x: cof.Outcome(huge, ineq=huge) if x[0] < 0 else cof.Outcome(x, ineq=0.5 - x)
    assert solve(method, outcome, [(-1, 1)], target=0.5005).fun == approx(0.5, abs=1e-3)


def test_a_constraint_that_is_nan_is_not_met(method):
    floor = cof.Constraint(lambda x: np.nan if x[0] < 0 else x[0], at_least=0.5)
    result = typical(method, lambda x: x[0], [(-1, 1)], constraints=floor, target=0.5005)
    assert result.fun == approx(0.5, abs=1e-3)


def test_nan_everywhere(method):
    result = solve(method, lambda x: np.nan, SQUARE, ineq=lambda x: -1.0, max_evals=1000)
    assert (result.success, result.feasible, result.x.shape) == (False, False, (2,))
    assert result.failures == result.nfev
    assert "All 1,000 evaluations failed" in result.message
    assert "NaN" in str(result)


@pytest.mark.parametrize("kind", [ValueError, KeyboardInterrupt, SystemExit])
def test_an_exception_on_call_500(method, kind):
    error = kind("the mesh broke")

    def fragile(x):
        if fun.calls == 500:
            raise error
        return sphere(x - 0.3)

    fun = Recorded(fragile)
    skip = {} if kind is ValueError else {"on_error": "skip"}
    with pytest.raises(kind) as caught:
        solve(method, fun, SQUARE, max_evals=600, **skip)
    assert caught.value is error
    assert str(fun.points[-1].tolist()) in "".join(error.__notes__)
    result = cof.best_so_far(error)
    assert (fun.calls, result.nfev, result.success) == (500, 499, False)
    assert result.fun == min(sphere(x - 0.3) for x in fun.points[:-1])


def test_every_seventh_call_raises(method):
    fun = Recorded(lambda x: sphere(x - 0.3) if fun.calls % 7 else 1 / 0)
    result = solve(method, fun, SQUARE, on_error="skip")
    assert result.success
    assert result.fun == approx(0, abs=1e-3)
    assert (result.nfev, result.failures) == (fun.calls, fun.calls // 7)


@pytest.mark.parametrize("ineq", [lambda x: x[0] <= 0.15, lambda x: [x[1], float(x[0]) <= 0.15]])
def test_a_constraint_that_returns_a_bool(method, ineq):
    with pytest.raises(TypeError, match=r"ineq must return a number.*x\[0\] - 0.15"):
        briefly(method, sphere, ineq=ineq, on_error="skip")


@pytest.mark.parametrize("vectorized", [False, True])
def test_functions_that_overwrite_their_argument_and_share_a_buffer(method, vectorized):
    buffer = np.empty(100_000)

    def untidy(function):
        def call(x):
            value = function(x)
            x[...] = np.nan
            buffer[: value.size] = value
            return buffer[: value.size]

        return call

    fun, ineq = (lambda x: np.square(x).sum(axis=-1)), (lambda x: 1 - x.sum(axis=-1))
    clean = briefly(method, fun, ineq=ineq, vectorized=vectorized)
    result = briefly(method, untidy(fun), ineq=untidy(ineq), vectorized=vectorized)
    assert essence(result) == essence(clean)


@pytest.mark.parametrize("form", [np.array, np.atleast_1d, np.atleast_2d, int, np.float32, np.int8])
def test_forms_of_one_number(method, form):
    steps = lambda x: float(round(100 * x[0]))
    assert essence(briefly(method, lambda x: form(steps(x)))) == essence(briefly(method, steps))


@pytest.mark.parametrize(
    ("returned", "came"), [(None, "None"), ("1.5", "'1.5'"), (2j, "2j"), ((1.0, 2.0), "2 values")]
)
def test_an_objective_that_returns_no_number(method, returned, came):
    def weight(x):
        return returned

    with pytest.raises(TypeError, match=rf"objective fun \(weight\) must return .* got {came}"):
        briefly(method, weight, on_error="skip")


def test_a_constraint_that_changes_its_length(method):
    def stresses(x):
        return [-1.0] * (2 if fun.calls < 30 else 3)

    fun = Recorded(sphere)
    with pytest.raises(ValueError, match=r"stresses.*got 3 values after 2"):
        briefly(method, fun, ineq=stresses, on_error="skip")


def test_forms_of_bounds(method):
    pairs = [(-1, 2), (3, 5)]
    forms = (
        np.array(pairs),
        scipy.optimize.Bounds([-1, 3], [2, 5]),
        zip([-1, 3], [2, 5], strict=True),
    )
    expected = essence(briefly(method, sphere, pairs))
    for bounds in (*forms, dict(zip("ab", pairs, strict=True)), [cof.Real(*p) for p in pairs]):
        assert essence(briefly(method, sphere, bounds)) == expected


@pytest.mark.parametrize("bad", [(2, 1), (0, np.inf), (np.nan, 1), (None, 1), (), (1, 2, 3), 5])
def test_bad_bounds_name_the_variable(method, bad):
    fun = Recorded(sphere)
    for bounds, name in (([(0, 1), bad], r"x\[1\]"), ({"depth": bad}, "'depth'"), ([], "empty")):
        with pytest.raises(ValueError, match=name):
            briefly(method, fun, bounds)
    assert not fun.calls


@pytest.mark.slow
def test_a_small_integer_programme(method):
    fun = Recorded(lambda x: 5 * x[0] + 4 * x[1])
    result = cof.maximize(
        fun,
        [(0, 10)] * 2,
        ineq=lambda x: [6 * x[0] + 4 * x[1] - 24, x[0] + 2 * x[1] - 6],
        integrality=[True, True],
        method=method,
        seed=0,
    )
    assert (result.x.tolist(), result.fun) == ([4, 0], 20)
    assert fun.calls == result.nfev <= 121


def test_an_integer_with_fractional_bounds(method):
    assert briefly(method, lambda x: x[0], [(0.2, 3.7)], integrality=[True]).x.tolist() == [1]
    with pytest.raises(ValueError, match=r"x\[0\] must hold an integer"):
        briefly(method, lambda x: x[0], [(0.2, 0.7)], integrality=[True])


def test_fixed_variables(method):
    fun = Recorded(lambda x: sphere(x - 2))
    assert solve(method, fun, [(1, 5), (3, 3)], target=1 + 1e-7).x == approx([2, 3], abs=1e-3)
    assert {x[1] for x in fun.points} == {3}
    for settings in ({}, {"cache": False}, {"x0": [0.1, 3]}):
        fun = Recorded(sphere)
        result = cof.minimize(fun, [(0.1, 0.1), (3, 3)], method=method, **settings)
        assert (result.x.tolist(), result.nfev, fun.calls, result.success) == ([0.1, 3], 1, 1, True)


@pytest.mark.parametrize("x0", [0.2, 0.9, 1 / 3])
def test_the_start_is_evaluated_exactly(method, x0):
    fun = Recorded(lambda x: float(x[0] != x0))
    result = briefly(method, fun, [(0.2, 0.9)], x0=x0)
    assert fun.points[0].tolist() == result.x.tolist() == [x0]


@pytest.mark.parametrize("vectorized", [False, True])
@pytest.mark.parametrize("budget", [1, 20, 101])
def test_small_budgets(method, budget, vectorized):
    fun = Recorded(lambda x: x.sum(axis=-1))
    result = briefly(method, fun, max_evals=budget, vectorized=vectorized, x0=[[0.5, 0.5], [1, 1]])
    assert result.nfev == len(np.vstack(fun.points)) == budget


@pytest.mark.parametrize(("shift", "scale"), [(1e6, 1), (0, 1e-9)])
def test_rosenbrock_shifted_or_scaled(method, shift, scale):
    def found(shift, scale, **settings):
        fun = lambda x: scale * scipy.optimize.rosen(x.T) + shift
        return solve(method, fun, [(-2, 2)] * 2, vectorized=True, **settings).x

    if method in ("auto", "de"):
        assert found(shift, scale, max_evals=None) == approx([1, 1], abs=1e-3)
    else:  # These crawl along the valley, but no differently for the shift or the scale.
        assert found(shift, scale, max_evals=2000) == approx(found(0, 1, max_evals=2000), abs=1e-3)


def test_global_random_state_is_neither_read_nor_written(method):
    def state():
        return random.getstate(), repr(np.random.get_state()[1].tolist())  # noqa: NPY002

    before, first = state(), briefly(method, sphere, max_evals=300)
    assert state() == before
    random.random(), np.random.random()  # noqa: NPY002
    assert essence(briefly(method, sphere, max_evals=300)) == essence(first)


def test_a_scipy_dict_means_at_least_zero(method):
    floor = {"type": "ineq", "fun": lambda x: x[0] - 7}
    settings = {"constraints": floor, "target": (7.0005 - 5.67) ** 2}
    assert typical(method, lambda x: (x - 5.67) ** 2, [(0, 10)], **settings).x == approx(
        7, abs=1e-3
    )


def test_misspellings(method):
    with pytest.raises(ValueError, match=f"Did you mean '{method}'"):
        briefly(method.upper() + "_", sphere)
    for wrong, right in (("max_eval", "max_evals"), ("maxfev", "max_evals"), ("ineqs", "ineq")):
        with pytest.raises(TypeError, match=f"Did you mean '{right}'"):
            briefly(method, sphere, **{wrong: 1})
    with pytest.raises(TypeError, match=r"no argument 'args'\. Bind further"):
        briefly(method, sphere, args=())


@pytest.mark.slow
def test_a_heavy_objective_is_never_copied_and_only_the_archive_grows(method):
    class Model:
        def __init__(self):
            self.lock, self.mesh, self.points = threading.Lock(), np.zeros(50_000_000 // 8), 0

        def __call__(self, x):
            with self.lock:
                self.points += len(x)
            return np.square(x).sum(axis=1)

    def watch(result):
        batch = next(batches)
        if batch == 300:
            tracemalloc.start()
        held[batch] = tracemalloc.get_traced_memory()[0]
        return batch == 500

    # Batches stand for generations, since those of a refiner are not counted as such.
    model, held, batches = Model(), np.zeros(501), itertools.count()
    method = cof.presets.mca(k=2) if method == "mca" else method
    try:
        result = briefly(method, model, SQUARE * 5, vectorized=True, callback=watch, max_evals=1e9)
    finally:
        tracemalloc.stop()
    assert (next(batches), result.nfev) == (501, model.points)
    assert held[450:].min() - held[350:400].min() < 200_000 + 300 * result.nfev
