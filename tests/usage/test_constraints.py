"""Declaring constraints, and what a result says of them."""

import decimal
import fractions
import pickle

import numpy as np
import pytest
from pytest import approx

import cof
from cof import Constraint, Outcome
from tests.support import Recorded, sphere

BOX = {"a": (0, 10), "b": (0, 10)}


def at(x, fun=sphere, **settings):
    """The result of evaluating just this point."""
    return cof.minimize(fun, BOX, x0=x, max_evals=1, seed=7, **settings)


@pytest.mark.parametrize(
    ("limit", "value", "violation", "state"),
    [
        ({"at_most": 5}, 4, 0, "slack"),
        ({"at_most": 5}, 5, 0, "active"),
        ({"at_most": 5}, 5 + 1e-9, 1e-9, "violated"),
        ({"at_least": -5}, -7, 2, "violated"),
        ({"at_least": 1e6}, 1e6 + 10, 0, "active"),
        ({"at_least": 1e-6}, 2e-6, 0, "slack"),
        ({"between": (2, 5)}, 3, 0, "slack"),
        ({"between": (2, 5)}, 2, 0, "active"),
        ({"between": (2, 5)}, 1, 1, "violated"),
        ({"between": (2, 5)}, 8, 3, "violated"),
        ({"between": (1000, 1000.01)}, 999.99, 0.01, "violated"),
        ({"equal_to": 3}, 3.00005, 0, "active"),
        ({"equal_to": 3}, 2, 0.9999, "violated"),
        ({"at_most": 0}, -1, 0, "slack"),
    ],
)
def test_directions(limit, value, violation, state):
    result = at([0, 0], constraints=Constraint(lambda x: value, name="c", **limit))
    (row,) = result.constraints
    assert (row.name, row.state, result.feasible) == ("c", state, state != "violated")
    assert result["c"] == row.value == approx(value)
    assert result.violation == row.violation == approx(violation, rel=1e-5)


def test_the_printed_result():
    def area(x):
        return x["a"] * x["b"]

    limits = [
        Constraint(area, at_least=6),
        Constraint(lambda x: x, between=([0, 4], [5, 5]), name="side"),
        Constraint(lambda x: x["b"] - x["a"], equal_to=1, name="step"),
    ]
    assert str(at([2, 3], constraints=limits, ineq=lambda x: -2.5)).splitlines() == [
        "No feasible point was found: at the best one, the constraint 'side[1]' is 3 and must be "
        "4 to 5. Stopped because the limit of 1 evaluation was reached.",
        "objective 13 (1 evaluation, 0 failed, seed 7)",
        "",
        "variable  value",
        "a         2",
        "b         3",
        "",
        "constraint  value  limit   state",
        "ineq        -2.5   <= 0    slack",
        "area        6      >= 6    active",
        "side[0]     2      0 to 5  slack",
        "side[1]     3      4 to 5  violated",
        "step        1      = 1     active",
    ]


def test_a_long_table_is_cut_and_shows_what_is_violated():
    lines = str(at([0, 0], ineq=lambda x: np.arange(1000) - 998.0)).splitlines()
    assert len(lines) < 40
    assert lines[8].split() == ["ineq[999]", "1", "<=", "0", "violated"]
    assert lines[-1] == "... and 975 more"


def test_constraints_of_one_name_stay_apart():
    limits = [
        Constraint(lambda x: [1, 2], at_most=5, name="s"),
        Constraint(lambda x: 9, at_most=5, name="s[0]"),
        Constraint(lambda x: [3, 4], at_least=0, name="s"),
    ]
    result = at([0, 0], lambda x: Outcome(0, ineq=-1), ineq=lambda x: -2, constraints=limits)
    assert [row.value for row in result.constraints] == [-1, -2, 1, 2, 9, 3, 4]
    assert len({row.name for row in result.constraints}) == 7


def test_reading_a_result():
    result = pickle.loads(pickle.dumps(at([2, 3], ineq=sphere)))
    assert (result["b"], result["sphere"], "a" in result, "c" in result) == (3, 13, True, False)
    with pytest.raises(KeyError, match="Did you mean 'sphere'"):
        result["spere"]
    with pytest.raises(KeyError, match=r"Write result\.fun"):
        result["fun"]
    with pytest.raises(TypeError, match=r"result\.x"):
        _, _ = result


@pytest.mark.parametrize(
    "ineq",
    [
        lambda x: [x[0], x[1], -1],
        lambda x: (x, -1),
        lambda x: np.array([[2], [3], [-1]]),
        lambda x: [fractions.Fraction(2), decimal.Decimal(3), np.array([-1.0])],
        [lambda x: x, lambda x: [], lambda x: -1],
        {"first": lambda x: x, "second": lambda x: -1}.values(),
    ],
)
def test_forms_of_several_values(ineq):
    assert at([2, 3], ineq=ineq).ineq.tolist() == [2, 3, -1]


@pytest.mark.parametrize("vectorized", [False, True])
def test_a_tolerance_for_each_equality(vectorized):
    settings = {"fun": lambda x: x[..., 0], "eq": lambda x: x, "vectorized": vectorized}
    assert at([2, 3], eq_tol=[2, 3], **settings).feasible
    assert at([2, 3], eq_tol=[3, 2], **settings).violation == 1
    with pytest.raises(ValueError, match=r"one per equality \(2\), got 3"):
        at([2, 3], eq_tol=[1, 1, 1], on_error="skip", **settings)


@pytest.mark.parametrize("vectorized", [False, True])
def test_extras_are_those_of_the_best_point_and_can_be_limited(vectorized):
    buffer = np.empty((1000, 2))

    def simulate(x):
        field = buffer[: len(x)] if vectorized else buffer[0]
        field[...] = x
        return Outcome(x["a"] + x["b"], extras={"area": x["a"] * x["b"], "field": field})

    limit = Constraint("area", at_least=4)
    result = cof.minimize(
        simulate, BOX, constraints=limit, vectorized=vectorized, method="de", max_evals=500, seed=0
    )
    assert result.extras["field"].tolist() == result.x.tolist()
    assert result.extras["area"] == result.x.prod() == approx(result["area"])
    assert result.extras["area"] >= 4


@pytest.mark.parametrize("failure", [np.nan, Outcome(np.nan), Outcome(1.0, ineq=np.nan)], ids=str)
def test_a_failed_simulation_need_not_give_its_other_outputs(failure):
    def simulate(x):
        return failure if x["a"] < 5 else Outcome(x["a"], ineq=[-1, -1], extras={"s": 0})

    limit = Constraint("s", at_most=1)
    result = cof.minimize(simulate, BOX, constraints=limit, x0=[0, 0], max_evals=200, seed=0)
    assert result.feasible
    assert result.failures
    assert result.fun >= 5


def test_a_function_in_several_places_is_called_once_per_point():
    class Model:
        stress = Recorded(sphere)

        def bending(self, x):
            return self.stress(x)

    fun, model = Recorded(sphere), Model()
    limits = [
        Constraint(fun, at_least=1),
        Constraint(model.bending, at_least=2),
        Constraint(model.bending, at_most=50),
    ]
    result = cof.minimize(fun, BOX, constraints=limits, max_evals=100, seed=0)
    assert fun.calls == model.stress.calls == result.nfev == 100


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: Constraint(sphere), "exactly one of .* got none"),
        (lambda: Constraint(sphere, at_most=2, at_least=1), "between.* got at_most and at_least"),
        (lambda: Constraint(sphere, between=3), "a pair"),
        (lambda: at([0, 0], constraints=Constraint(sphere, between=(2, 1))), "sphere.* 2 and 1"),
        (lambda: at([0, 0], constraints=Constraint(sphere, at_most=np.nan)), "limits of"),
        (lambda: at([0, 0], constraints=Constraint(sphere, at_most=[1, 2])), "2 limits.* 1 val"),
        (lambda: at([0, 0], constraints=Constraint(3.0, at_most=1)), "needs a function, got 3.0"),
        (lambda: at([0, 0], constraints=sphere), "goes in ineq= or eq="),
        (lambda: at([0, 0], ineq=Constraint(sphere, at_most=1)), "goes in constraints="),
        (lambda: at([0, 0], ineq=lambda x: None), "ineq must return real numbers, got None"),
        (lambda: at([0, 0], ineq=lambda x: {"s": 1.0}), "must return real numbers"),
        (lambda: at([0, 0], eq=sphere, eq_tol=-1), "eq_tol must be"),
        (lambda: at([0, 0], lambda x: Outcome(0, extras=x)), "extras must be a dict"),
        (
            lambda: at(
                [0, 0],
                lambda x: Outcome(0, extras={"stress": 1}),
                constraints=Constraint("stres", at_most=1),
            ),
            "Did you mean 'stress'",
        ),
        (
            lambda: at([0, 0], lambda x: x["a"], ineq=lambda x: [x["a"], x["b"]], vectorized=True),
            "np.column_stack",
        ),
    ],
)
def test_mistakes(make, words):
    with pytest.raises((TypeError, ValueError), match=words):
        make()
