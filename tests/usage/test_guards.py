"""Constraints that are checked before the simulator, which never sees a point that breaks them."""

import numpy as np
import pytest
from scipy.optimize import LinearConstraint, NonlinearConstraint, isotonic_regression

import cof
from tests.support import METHODS

SEEDS = range(3)
STRIP = LinearConstraint([[-1, 1]], 0, 0.05, keep_feasible=True)
TARGET = np.array([500, 900, 1500, 2600, 2200, 3300, 4000, 4700, 5400, 6100, 6900, 7600.0])


def in_strip(x):
    assert 0 <= x[1] - x[0] <= 0.05
    return (x[0] - 0.8) ** 2 + (x[1] - 0.2) ** 2


def shares(w):
    assert abs(w.sum() - 1) <= 1e-4
    return np.arange(1, 7) @ w**2


def ascending(x):
    return np.square(x - TARGET).sum() if (np.diff(x) >= 0).all() else np.nan


def evaluations(fun, bounds, target, **more):
    """The median count that reaches the target; each run must reach it."""
    runs = [cof.minimize(fun, bounds, target=target, max_evals=1500, seed=s, **more) for s in SEEDS]
    assert [run.fun <= target and run.feasible for run in runs] == [True] * len(runs)
    return np.median([run.nfev for run in runs])


def test_a_thin_guard_costs_about_as_much_as_eliminating_it():
    guarded = evaluations(in_strip, [(0, 1)] * 2, 0.18 * 1.001, constraints=STRIP)
    by_hand = evaluations(
        lambda x: (x[0] - 0.8) ** 2 + (x.sum() - 0.2) ** 2, [(0, 1), (0, 0.05)], 0.18 * 1.001
    )
    assert guarded <= 1.5 * by_hand


def test_an_equality_guard_costs_about_as_much_as_eliminating_it():
    total, target = cof.Constraint(np.sum, equal_to=1, keep_feasible=True), 1.001 / 2.45
    guarded = evaluations(shares, [(0, 1)] * 6, target, constraints=total)
    by_hand = evaluations(
        lambda w: shares(np.append(w, 1 - w.sum())),
        [(0, 1)] * 5,
        target,
        ineq=lambda w: w.sum() - 1,
    )
    assert guarded <= 1.5 * by_hand


@pytest.mark.parametrize("guard", [True, False])
@pytest.mark.slow
def test_integers_that_must_ascend_or_else_the_model_fails(guard):
    order = cof.Constraint(np.diff, at_least=0, keep_feasible=guard)
    best = ascending(isotonic_regression(TARGET).x)
    for seed in SEEDS[:2]:
        result = cof.minimize(
            ascending,
            [cof.Integer(200, 8000)] * 12,
            constraints=order,
            seed=seed,
            target=1.001 * best,
            max_evals=10_000,
        )
        assert result.fun == pytest.approx(best, rel=1e-3)
        assert (result.failures == 0) == guard


@pytest.mark.parametrize("asynchronous", [False, True])
@pytest.mark.parametrize("method", METHODS)
def test_no_method_simulates_a_forbidden_point_or_counts_a_check(method, asynchronous):
    calls = []
    result = cof.minimize(
        lambda x: calls.append(x) or in_strip(x),
        [(0, 1)] * 2,
        constraints=STRIP,
        x0=[0.9, 0.1],
        method=method,
        max_evals=150,
        seed=0,
        asynchronous=asynchronous,
    )
    assert len(calls) == result.nfev == 150
    assert result.fun < 0.19


@pytest.mark.parametrize(
    ("bounds", "guard"),
    [
        ([(-2, 2)] * 3, cof.Constraint(lambda x: x @ x, equal_to=1, keep_feasible=True)),
        (
            [(-2, 2)] * 3,
            cof.Constraint(lambda x: float(x[0] > x[1] + 1), at_least=1, keep_feasible=True),
        ),
        (
            [(-2, 2)] * 3,
            cof.Constraint(lambda x: x[0] if x[1] > 1 else np.nan, at_most=0, keep_feasible=True),
        ),
        ([cof.Integer(0, 20)] * 5, cof.Constraint(np.sum, equal_to=17, keep_feasible=True)),
        ([cof.Integer(0, 9), (0, 1)], cof.Constraint(np.sum, equal_to=4.25, keep_feasible=True)),
    ],
    ids=["sphere", "yes or no", "undefined", "whole sum", "mixed sum"],
)
def test_guards_that_are_hard_to_meet(bounds, guard):
    check = cof.FunctionProblem(None, bounds, constraints=guard)

    def fun(x):
        assert check.evaluate(x[None]).feasible[0]
        return np.square(x - 0.5).sum()

    result = cof.minimize(fun, bounds, constraints=guard, max_evals=60, seed=0, method="de")
    assert result.feasible
    assert result.nfev == 60 or len(bounds) == 2


def test_only_the_flagged_elements_guard():
    seen = []
    both = NonlinearConstraint(lambda x: x, -np.inf, 0.3, keep_feasible=[True, False])
    result = cof.minimize(
        lambda x: seen.append(x) or -x.sum(),
        [(0, 1)] * 2,
        constraints=both,
        method="de",
        max_evals=200,
    )
    assert np.max(seen, axis=0)[0] <= 0.3 < np.max(seen, axis=0)[1]
    assert result.x.max() <= 0.3


def test_contradictory_guards_are_named_before_any_simulation():
    guards = [
        cof.Constraint(lambda x: x[0] + x[1], at_least=1.5, name="long", keep_feasible=True),
        cof.Constraint(lambda x: x[2], at_most=2, name="harmless", keep_feasible=True),
        cof.Constraint(lambda x: x[0] + x[1], at_most=0.5, name="short", keep_feasible=True),
    ]
    with pytest.raises(ValueError, match="guards") as caught:
        cof.minimize(lambda x: pytest.fail("simulated"), [(0, 1)] * 3, constraints=guards)
    named = [name in str(caught.value) for name in ("'long'", "'short'", "harmless")]
    assert named == [True, True, False]


def test_a_guard_that_leaves_only_a_corner():
    full = cof.Constraint(np.sum, at_least=2, keep_feasible=True)
    assert cof.minimize(sum, [(0, 1)] * 2, constraints=full, max_evals=1).x.tolist() == [1, 1]


@pytest.mark.parametrize(
    ("bounds", "words"),
    [([(1, 1), (2, 2)], "meets the guards 'sum'"), ([(0, 1)] * 2001, "at most 2,000 variables")],
)
def test_guards_that_are_refused(bounds, words):
    guard = cof.Constraint(np.sum, at_most=1, keep_feasible=True)
    with pytest.raises(ValueError, match=words):
        cof.minimize(pytest.fail, bounds, constraints=guard)


def test_a_guard_cannot_be_an_output_of_the_simulator():
    with pytest.raises(TypeError, match="needs a function"):
        cof.minimize(sum, [(0, 1)], constraints=cof.Constraint("a", at_most=1, keep_feasible=True))


def test_a_laboratory_is_asked_only_for_allowed_points_and_need_not_tell_the_guards():
    gap = cof.Constraint(
        lambda x: x["b"] - x["a"], between=(0, 0.05), keep_feasible=True, name="gap"
    )
    problem = cof.ExternalProblem({"a": (0, 1), "b": (0, 1)}, constraints=gap)
    run = cof.presets.auto().build().start(problem, seed=0, max_evals=40)
    while not run.done:
        run.tell([in_strip(x) for x in run.ask()])
    assert run.result["gap"] == pytest.approx(0, abs=0.01)


@pytest.mark.parametrize("vectorized", [False, True])
def test_constraints_guide_evolution_while_the_objective_fails(vectorized):
    def fun(x):
        return np.where((np.diff(x) >= 0).all(axis=-1), x.sum(axis=-1), np.nan)

    for seed in SEEDS:
        result = cof.minimize(
            fun,
            [(0, 1)] * 10,
            ineq=lambda x: -np.diff(x),
            method="de",
            vectorized=vectorized,
            target=10,
            max_evals=5000,
            seed=seed,
        )
        assert result.feasible


def test_a_bare_nan_before_the_first_outcome_does_not_fix_the_constraints():
    def fun(x):
        return np.nan if x[0] > 0.5 else cof.Outcome(x[0], ineq=[-1.0, -2.0])

    result = cof.minimize(fun, [(0, 1)], ineq=lambda x: 0.2 - x[0], x0=[[0.9], [0.8]], max_evals=60)
    assert result.ineq == pytest.approx([-1, -2, 0], abs=0.01)


def test_a_guard_far_from_the_start_of_an_open_box():
    def fun(x):
        assert x[1] - x[0] >= 2
        return (x[0] - 5000) ** 2 + (x[1] - 4000) ** 2

    gap = cof.Constraint(lambda x: x[1] - x[0], at_least=2, keep_feasible=True)
    evaluations(fun, [(0, None)] * 2, 1.001 * 2 * 501**2, constraints=gap, x0=[1, 4])


def test_a_known_point_at_which_a_guard_of_several_values_gives_one_nan():
    guard = cof.Constraint(lambda x: np.nan if x[0] > 0.9 else x, at_most=0.8, keep_feasible=True)
    known = [[0.95, 0.1], [0.2, 0.2]], [1.05, 0.4]
    result = cof.minimize(sum, [(0, 1)] * 2, constraints=guard, known=known, max_evals=1, seed=0)
    assert result.dataset.values.failed[:2].tolist() == [True, False]
