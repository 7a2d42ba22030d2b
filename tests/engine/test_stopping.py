"""When a run stops, and what it says about that."""

import itertools
import warnings

import numpy as np
import pytest

import cof
from cof.terminators import Evaluations, Generations, Stall, Target, Time
from tests.support import METHODS, Recorded, preset, slow_if, sphere

BOX = [(-2, 2)] * 2


def falling(steps):
    """A function whose values are these, whatever the point, and then the last for ever."""
    values = itertools.chain(steps, itertools.repeat(steps[-1]))
    return lambda x: next(values)


def one_by_one(fun, solve=cof.minimize, **settings):
    return solve(fun, BOX, method="de", asynchronous=True, seed=0, **settings)


@pytest.mark.parametrize(("solve", "sign"), [(cof.minimize, 1), (cof.maximize, -1)])
def test_patience_counts_from_the_last_gain_of_ftol(solve, sign):
    steps = sign * np.array([9, 7, 5, 4.999, 4.998, 4.997, 4.996])
    rough = one_by_one(falling(steps), solve, max_evals=200, patience=20, ftol=1e-3)
    assert (rough.nfev, rough.success) == (3 + 20, True)
    assert "the last 20 evaluations brought no improvement" in rough.message
    assert one_by_one(falling(steps), solve, patience=20).nfev == 7 + 20
    assert one_by_one(falling(steps), solve, ftol=1e-3).nfev == 3 + 10 * (2 + 1)
    assert one_by_one(falling(steps), solve, max_evals=15, patience=20).nfev == 15


def test_patience_saves_most_of_a_budget_and_keeps_the_answer():
    result = cof.minimize(
        sphere, BOX, ineq=lambda x: 1 - x.sum(), max_evals=200, patience=20, ftol=1e-3, seed=0
    )
    assert result.nfev < 60
    assert result.fun == pytest.approx(0.5, rel=2e-3)


@pytest.mark.parametrize(
    "settings", [{"patience": 0}, {"patience": 2.5}, {"ftol": -1}, {"ftol": "small"}]
)
def test_bad_limits(settings):
    with pytest.raises((TypeError, ValueError), match=f"{next(iter(settings))} must be"):
        cof.minimize(pytest.fail, BOX, **settings)


@pytest.mark.parametrize(
    ("method", "name"),
    [
        (preset("auto").terminator(Stall(20, tolerance=1e-3)), "Stall"),
        (preset("de").terminator(Time(60) | Evaluations(9)), "Time"),
        (preset("mca").terminator(Generations(3)), "Generations"),
        (cof.Algorithm.of(preset("de").build().search, terminator=Target(0)), "Target"),
    ],
)
def test_a_dropped_rule_is_named(method, name):
    with pytest.warns(UserWarning, match=f"drops {name}.*patience"):
        cof.minimize(sphere, BOX, method=method, max_evals=2)


@pytest.mark.parametrize("method", [*METHODS, preset("de").terminator(Evaluations(50))])
def test_a_default_rule_is_replaced_in_silence(method):
    with warnings.catch_warnings(action="error"):
        assert cof.minimize(sphere, BOX, method=method, max_evals=2).nfev == 2


def two(x):
    return {"a": sphere(x), "b": sphere(x - 1)}


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"method": "de"}, "Evolution handles only one"),
        ({"method": preset("auto").refiner(cof.refiners.CMA())}, "with its own components"),
        ({"method": cof.Algorithm.of(cof.searches.TrustRegion())}, "TrustRegion handles only one"),
        ({"patience": 5}, "watch only one"),
        ({"method": preset("nsga2").terminator(Stall(5))}, "watch only one"),
    ],
)
def test_what_follows_one_objective_is_refused_for_several(settings, words):
    with pytest.raises(ValueError, match=words):
        cof.pareto(pytest.fail, BOX, minimize=["a", "b"], **settings)


def test_auto_seeks_a_front_under_a_rule_of_the_users():
    method = preset("auto").terminator(Evaluations(10))
    front = cof.pareto(two, BOX, minimize=["a", "b"], method=method, seed=0)
    assert len(front) > 1
    assert f"Found {len(front)} designs" in front.message


@pytest.mark.parametrize("method", [slow_if(one != "de", one) for one in METHODS])
def test_a_guarded_space_is_soon_used_up(method):
    fun, total = Recorded(lambda x: sphere(x - 3)), Recorded(np.sum)
    checks = []
    result = cof.minimize(
        lambda x: (checks.append(total.calls), fun(x))[1],
        [cof.Integer(0, 20)] * 3,
        constraints=cof.Constraint(total, equal_to=10, keep_feasible=True),
        method=method,
        max_evals=100,
        seed=0,
    )
    assert (result.nfev, result.fun) == (11 * 12 // 2, 1)
    assert "the space is used up" in result.message
    assert total.calls - checks[-1] < 50_000


@pytest.mark.parametrize("asynchronous", [False, True])
@pytest.mark.parametrize(
    ("bounds", "guard", "count"),
    [
        ([cof.Permutation(4)], lambda x: x[0] - x[1], 12),
        ([cof.Discrete([1, 2, 5]), cof.Real(0, 1, step=0.25), (3, 3)], lambda x: x[0] - 2.5, 10),
    ],
)
def test_so_are_spaces_of_other_kinds(bounds, guard, count, asynchronous):
    guard = cof.Constraint(guard, at_most=0, keep_feasible=True)
    result = cof.minimize(sphere, bounds, constraints=guard, asynchronous=asynchronous, seed=0)
    assert (result.nfev, "used up" in result.message) == (count, True)


@pytest.mark.parametrize("unit", [1, 1e-6])
def test_with_nothing_feasible_the_answer_is_the_same_in_any_units(unit):
    limits = [
        cof.Constraint(lambda x: 40e6 * unit * x[0], at_least=30e6 * unit),
        cof.Constraint(lambda x: 90 * (1 - x[0]), at_least=60),
    ]
    # The relative misses are 1 - x / 0.75 and 1.5 x - 0.5, which are level at 0.53.
    starts = np.linspace(0, 1, 11)[:, None]
    result = cof.minimize(sum, [(0, 1)], constraints=limits, x0=starts, max_evals=11)
    assert (result.x[0], result.feasible) == (0.5, False)


@pytest.mark.parametrize(
    ("variable", "size", "wait"),
    [((0, 1), 60, 5800), ((0, 1), 32, 10_000), ((0, 1), 10, 8500), (cof.Integer(0, 9), 25, 19_750)],
)
def test_without_a_limit_auto_waits_less_for_many_reals(variable, size, wait):
    """After its second point, every gain is one of rounding on the way to 0."""
    problem, rng = cof.ExternalProblem([variable] * size), np.random.default_rng(0)
    run = preset("auto").build().start(problem, asynchronous=True)
    values = [1.0, 1e-16] + [1e-16 - 1e-18 * (size > 30) * (k > 3000) for k in range(wait)]
    points = problem.space.from_unit(rng.random((len(values), size)))
    run.tell(values[:-1], points=points[:-1])
    assert not run.done
    run.tell(values[-1:], points=points[-1:])
    assert f"the last {wait:,} evaluations" in run.result.message
