"""Tolerances and misses that follow a quantity's size, and slips that must not pass in silence."""

import warnings

import numpy as np
import pytest
from pytest import approx

import cof
from cof import Constraint, FunctionProblem, Real
from cof.core.misses import answer


@pytest.mark.parametrize(("side", "total"), [(1e-3, 2e-5), (1e-9, 4.7e-10), (1.0, 3e-4)])
@pytest.mark.parametrize("guard", [False, True])
def test_the_default_tolerance_never_swallows_an_equality(side, total, guard):
    limit = Constraint(lambda x: x[0] + x[1], equal_to=total, keep_feasible=guard)
    result = cof.minimize(
        lambda x: x[0] + 2 * x[1], [(0, side)] * 2, constraints=limit, max_evals=60, seed=0
    )
    assert result.feasible
    assert result.fun == approx(total, rel=1e-3)


def test_a_given_tolerance_stays_and_so_does_that_of_a_journal(tmp_path):
    def solve(budget, **more):
        limit = Constraint(sum, equal_to=2e-5)
        more = {"method": "de", "seed": 0, "checkpoint": tmp_path / "run.db", **more}
        return cof.minimize(sum, [(0, 1e-3)] * 2, constraints=limit, max_evals=budget, **more)

    given = solve(300, eq_tol=1e-4, checkpoint=None)
    assert given.feasible and abs(given.fun - 2e-5) > 1e-6
    solve(30, eq_tol=1e-4)
    assert solve(300).x.tolist() == given.x.tolist()


@pytest.mark.parametrize(
    ("side", "more"),
    [
        (1e-3, {"eq": lambda x: x[0] + x[1] - 2e-5}),
        (1.0, {"eq": lambda x: 1e-12 * (x[0] - x[1] ** 2)}),
        (1e-6, {"constraints": {"type": "eq", "fun": lambda x: x[0] - 3 * x[1]}}),
    ],
)
def test_an_equality_without_a_size_gets_a_warning(side, more):
    def solve(**own):
        cof.minimize(
            lambda x: x[0] + 2 * x[1], [(0, side)] * 2, max_evals=20, seed=0, **more, **own
        )

    with pytest.warns(UserWarning, match="has varied by only.*eq_tol"):
        solve()
    with warnings.catch_warnings(action="error"):
        solve(eq_tol=1e-4)


@pytest.mark.parametrize("max_evals", [20, 1000], ids=["ends", "is stopped"])
def test_ask_and_tell_gives_that_warning_once(max_evals):
    problem = cof.ExternalProblem([(0, 1e-3)] * 2, constraints=Constraint("gap", equal_to=0))
    algorithm = cof.presets.de().population(10).build()
    with (
        pytest.warns(UserWarning, match="gap has varied by only.*eq_tol") as caught,
        algorithm.start(problem, max_evals=max_evals, seed=0) as run,
    ):
        for _ in range(2):
            run.tell([cof.Outcome(x[0], extras={"gap": x.sum() - 2e-5}) for x in run.ask()])
    assert len(caught) == 1


@pytest.mark.parametrize("units", [(1, 1, 1), (1e-6, 1, 1), (1e3, 1 / 57.3, 1e9)])
@pytest.mark.parametrize("as_limits", [True, False])
def test_the_nearest_miss_has_no_units_and_is_not_dominated(units, as_limits):
    hertz, degree, watt = units
    quantities = [
        (lambda x: -40e6 * hertz * x[0], -30e6 * hertz),
        (lambda x: -90 * degree * (1 - x[0]), -60 * degree),
        (lambda x: 1e-3 * watt * (1 + 50 * x[0] ** 2), 5e-3 * watt),
    ]
    more = {"constraints": [Constraint(f, at_most=limit) for f, limit in quantities]}
    if not as_limits:
        more = {"ineq": [lambda x, f=f, limit=limit: f(x) - limit for f, limit in quantities]}
    points = np.linspace(0, 1, 1001)[:, None]
    values = FunctionProblem(sum, [(0, 1)], **more).evaluate(points)
    # Relative to the limits, 1 - 4a/3 = 10a² - 0.8; relative to the ranges, 0.75 - a = a - 1/3
    # would be the tie, but a² - 0.08 = 0.75 - a comes first.
    expected = np.roots([10, 4 / 3, -1.8] if as_limits else [1, 1, -0.83]).max()
    assert points[answer(values), 0] == approx(expected, abs=1e-3)


def test_a_tie_in_the_largest_miss_goes_to_the_point_that_dominates():
    ineq = np.array([[5.0, 0.2], [5.0, 0.1], [5.0, 0.1], [0.0, np.nan], [9.0, 9.0]])
    assert answer(cof.Values(np.array([0.0, 2.0, 1.0, 0.0, 0.0]), ineq)) == 2


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: FunctionProblem(sum, [(0, 1)], noisy="False"), "noisy is the text 'False'"),
        (lambda: FunctionProblem(sum, [(0, 1)], maximize="no"), "maximize is the text"),
        (lambda: cof.ExternalProblem([(0, 1)], cache="0"), "cache is the text"),
        (lambda: Real(1, 2, log="false"), "log is the text"),
        (lambda: named(Constraint(sum, at_most=1, name="wall")), "name of a variable"),
        (lambda: named(Constraint("wall", at_most=1)), "name of a variable"),
        (lambda: named(Constraint(sum, at_most=1, name="ribs")), "name of a variable"),
        (lambda: Real(0, 1, step=2), "longer than its range"),
        (lambda: Real(1e-9, 5e-9, step=10, name="gap"), "'gap', 10, is longer"),
        (lambda: cof.Integer(1, 4, step=5), "longer than its range"),
    ],
)
def test_a_likely_slip_gets_a_warning(make, words):
    with pytest.warns(UserWarning, match=words):
        make()


def named(constraint):
    bounds = {"wall": (0, 1), "ribs": Real(0, 1, shape=3)}
    return FunctionProblem(sum, bounds, constraints=constraint)


@pytest.mark.parametrize(
    ("more", "words"),
    [
        ({"bounds": (np.zeros(3), np.ones(3))}, r"list\(zip\(lower, upper\)\)"),
        ({"bounds": ([0] * 5, [1] * 5), "x0": [0.5] * 5}, r"zip\(lower, upper\)"),
        ({"bounds": (0, [1, 2, 3])}, r"zip\(lower, upper\)"),
        ({"bounds": (0, [1, 2]), "x0": [0.5, 0.5]}, r"zip\(lower, upper\)"),
        ({"bounds": {"a": ["x", "y"]}}, r"cof.Categorical\(\['x', 'y'\]\)"),
        ({"bounds": [(0, 1), ("steel", "tin", "oak")]}, r"cof.Categorical\(\['steel'"),
        ({"bounds": {"bolt": [4, 6, 10]}}, r"cof.Discrete\(\[4, 6, 10\]\)"),
        ({"bounds": [(0, 1)], "args": (2,)}, r"lambda x: fun\(x, \*args\)"),
        ({"bounds": [(0, 1)], "kwargs": {"k": 2}}, "functools.partial"),
        ({"bounds": [(0, 1)], "jac": sum}, "no derivatives"),
    ],
)
def test_a_refusal_shows_what_to_write(more, words):
    with pytest.raises((TypeError, ValueError), match=words):
        cof.minimize(sum, **more)


@pytest.mark.parametrize("unit", [1, 1e-6])
def test_a_run_ends_at_the_nearest_miss_in_any_units(unit):
    limits = [
        Constraint(lambda x: unit * x.sum(), at_least=4 * unit),
        Constraint(lambda x: x @ x, at_most=1),
    ]
    result = cof.minimize(lambda x: x[0], [(0, 2)] * 2, constraints=limits, max_evals=90, seed=0)
    # On the diagonal, 1 - a / 2 = 2 a² - 1.
    assert result.x == approx([np.roots([2, 0.5, -2]).max()] * 2, abs=2e-3)
