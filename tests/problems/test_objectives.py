"""Named outputs, and the objectives that are made of them."""

import collections
import pickle

import numpy as np
import pandas as pd
import pytest
import scipy.optimize
from pytest import approx

import cof
from cof import Constraint, FunctionProblem, Outcome
from cof.core.goals import LOSSES, Squares
from cof.problems.objectives import Objectives, SumOfSquares, Worst
from cof.problems.outcome import Failure
from cof.solve import least_squares

BOX = {"a": (0.1, 5), "b": (0.1, 5)}
POINTS = np.array([[1.0, 2.0], [4.0, 0.5]])


def simulate(x):
    a, b = x["a"], x["b"]
    return {"mass": a + b, "life": a * b, "stress": np.stack([1 / a, 1 / b, a - b], axis=-1)}


@pytest.mark.parametrize("vectorized", [False, True])
@pytest.mark.parametrize(
    ("objective", "maximize", "fun", "terms"),
    [
        ("mass", False, [3, 4.5], [[], []]),
        ("mass", True, [-3, -4.5], [[], []]),
        (Worst("stress"), False, [1, 3.5], [[1, 0.5, -1], [0.25, 2, 3.5]]),
        (Worst("stress"), True, [1, -0.25], [[-1, -0.5, 1], [-0.25, -2, -3.5]]),
        (
            SumOfSquares("stress", data=[0, None, 1], sigma=[0.5, 0, 2]),
            False,
            [5, 1.8125],
            [[2, -1], [0.5, 1.25]],
        ),
        (Objectives(minimize="mass", maximize="life"), False, [3, 4.5], [[3, -2], [4.5, -2]]),
        (Objectives(maximize=["life", "mass"]), False, [-2, -2], [[-2, -3], [-2, -4.5]]),
    ],
)
def test_objective_and_terms(objective, maximize, fun, terms, vectorized):
    limit = Constraint("life", at_least=3)
    problem = FunctionProblem(
        simulate,
        BOX,
        objective=objective,
        constraints=limit,
        maximize=maximize,
        vectorized=vectorized,
    )
    values = pickle.loads(pickle.dumps(problem)).evaluate(POINTS)
    assert (values.fun.tolist(), values.terms.tolist()) == (fun, terms)
    assert values.violation.tolist() == [1, 1]
    assert values.goal == problem.goal
    assert values.take([1]).extras[0]["mass"] == 4.5
    several = isinstance(objective, Objectives)
    assert values.objectives.tolist() == (terms if several else [[one] for one in fun])


@pytest.mark.parametrize(
    "wrap",
    [
        lambda outputs: Outcome(0.0, extras=outputs),
        lambda outputs: collections.namedtuple("Out", outputs)(**outputs),
        pd.Series,
    ],
)
def test_other_carriers_of_named_outputs(wrap):
    problem = FunctionProblem(lambda x: wrap(simulate(x)), BOX, objective="life")
    assert problem.evaluate(POINTS).fun.tolist() == [2, 2]


@pytest.mark.parametrize("loss", LOSSES)
def test_losses_are_scipys(loss):
    terms, scale = np.array([0.0, 1e-9, -0.3, 0.69, 0.8, -40.0]), 0.7
    cost = scipy.optimize.least_squares(lambda x: terms, [0.0], loss=loss, f_scale=scale).cost
    goal = Squares(loss, scale)
    assert goal.reduce(terms) == approx(2 * cost, rel=1e-12)
    squares, step = terms[2:] ** 2, 1e-5
    above, below = (goal.rho(np.sqrt(squares * (1 + side))) for side in (step, -step))
    _, slope, curvature = goal.rho(terms[2:])
    assert (above.value - below.value) / (2 * step * squares) == approx(slope, rel=1e-5)
    assert (above.slope - below.slope) / (2 * step * squares) == approx(curvature, rel=1e-5)


def test_tables_of_data_are_matched_by_label_and_may_have_gaps():
    data = pd.DataFrame({"u": [1, None], "v": [10, 20]}, index=[5, 7], dtype="Float64")
    model = pd.DataFrame({"v": [23.0, 12.0], "u": [np.nan, 2.0]}, index=[7, 5])
    fit = SumOfSquares(data=data, sigma=pd.Series({"v": 2.0, "u": 0.5}))
    values = FunctionProblem(lambda x: model, BOX, objective=fit).evaluate(POINTS[:1])
    assert values.terms.tolist() == [[2, 1, 1.5]]
    np.testing.assert_equal(values.goal.residuals(values.terms[0]), [[1, 2], [np.nan, 3]])
    masked = SumOfSquares(data=np.ma.array([1.0, 0.0], mask=[0, 1]))
    assert FunctionProblem(list, BOX, objective=masked).evaluate(POINTS).fun.tolist() == [0, 9]


@pytest.mark.parametrize("failure", [np.nan, [np.nan], [1.0, np.inf], [0.0, 1.0, np.nan]], ids=str)
@pytest.mark.parametrize("objective", [Worst(), SumOfSquares(loss="arctan")])
def test_a_failed_array_may_have_any_length(failure, objective):
    def fun(x):
        return failure if x["a"] < 2 else [1.0, 2.0, 3.0]

    values = FunctionProblem(fun, BOX, objective=objective).evaluate(POINTS[[0, 1, 0]])
    assert values.failed.tolist() == [True, False, True]
    assert values.terms[1].tolist() == [1, 2, 3]


def test_least_squares_takes_the_keywords_of_minimize():
    times = np.linspace(0, 1, 9)
    result = least_squares(
        lambda x: {"curve": x["a"] * np.exp(-x["b"] * times), "sum": x["a"] + x["b"]},
        BOX,
        objective="curve",
        data=np.where(times == 0.5, np.nan, 2 * np.exp(-times)),
        constraints=Constraint("sum", at_most=4),
        max_evals=80,
        seed=0,
    )
    assert result.x == approx([2, 1], abs=1e-3)


def run(fun, **more):
    return cof.minimize(fun, BOX, **{"seed": 0, "max_evals": 30, **more})


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: run(simulate), "objective='mass'"),
        (lambda: run(lambda x: np.ones(3)), "least_squares.*Worst.*pareto"),
        (lambda: run(simulate, objective="stress"), "'stress' must return one number.*Worst"),
        (lambda: run(lambda x: 1.0, objective="mass"), "must give a dict"),
        (lambda: run(simulate, objective=["mass", "life"]), "cof.pareto"),
        (lambda: run(simulate, objective=SumOfSquares("stress", data=[1, 2])), r"\(2,\), got \(3,"),
        (lambda: run(simulate, objective=SumOfSquares("stress", sigma=[1, 2])), "shape of sigma"),
        (lambda: least_squares(lambda x: np.ones((2, 3)), BOX, data=np.ones((3, 2))), "shape"),
        (lambda: least_squares(lambda x: np.ones(int(9 * x[0])), BOX), "keep its length"),
        (lambda: least_squares(lambda x: [], BOX), "at least one"),
        (lambda: least_squares(lambda x: np.zeros(250_001), BOX), "at most 250,000"),
        (lambda: least_squares(list, BOX, max_nfev=5), "Did you mean 'max_evals'"),
        (lambda: SumOfSquares(data=np.broadcast_to(0.0, 10**12)), "at most 250,000"),
        (lambda: SumOfSquares([1.0, 2.0]), "data="),
        (lambda: SumOfSquares(data=[np.nan]), "finite numbers"),
        (lambda: SumOfSquares(data=[1j]), "real numbers"),
        (lambda: SumOfSquares(data=[1, 2], sigma=[1, 0]), "above 0"),
        (lambda: SumOfSquares(data=[1, 2], sigma=[1, 1, 1]), "data's shape"),
        (lambda: SumOfSquares(loss="hubert"), "Did you mean 'huber'"),
        (lambda: SumOfSquares(f_scale=0), "above 0"),
        (lambda: cof.maximize(list, BOX, objective=SumOfSquares()), "minimise it"),
        (lambda: Objectives(minimize="mass"), "at least two"),
        (lambda: Objectives(minimize="mass", maximize="mass"), "must differ"),
        (lambda: run(simulate, objective=Objectives(minimize=["a", "b"]), noisy=True), "luckiest"),
    ],
)
def test_mistakes(make, words):
    with pytest.raises((TypeError, ValueError), match=words):
        make()


@pytest.mark.parametrize("on_error", ["raise", "skip"])
@pytest.mark.parametrize("misspelt", ["objective", "limit"])
def test_a_misspelt_name_costs_one_evaluation_which_is_kept(tmp_path, on_error, misspelt):
    calls = []

    def counted(x):
        calls.append(x.tolist())
        return simulate(x)

    def solve(objective, limited):
        limits = [Constraint(limited, at_least=1), Constraint(lambda x: x["a"], at_most=4)]
        more = {"on_error": on_error, "checkpoint": tmp_path / "run.db", "x0": [2, 3]}
        return run(counted, objective=objective, constraints=limits, max_evals=8, **more)

    with pytest.raises(ValueError, match=r"Did you mean '(mass|life)'"):
        solve(*(("mas", "life") if misspelt == "objective" else ("mass", "live")))
    assert calls == [[2, 3]]
    assert cof.read_journal(tmp_path / "run.db").extras[0]["mass"] == 5

    assert (solve("mass", "life").failures, len(calls)) == (0, 8)
    journal = cof.read_journal(tmp_path / "run.db")
    assert journal.x.tolist() == calls
    assert (journal.fun[0], journal.ineq[0].tolist(), journal.reasons[0]) == (5, [-5, -2], None)


def patchy(x):
    return {"mass": x["a"] + x["b"], **({"ugf": x["a"]} if x["a"] >= 1 else {})}


@pytest.mark.parametrize(("on_error", "x0"), [("raise", [3, 3]), ("skip", [0.9, 3])])
def test_an_output_that_is_left_out_fails_its_point(on_error, x0):
    limit = Constraint("ugf", at_least=0.5)
    result = run(patchy, objective="mass", constraints=limit, on_error=on_error, x0=x0)
    assert result.feasible and result.failures
    assert set(result.dataset.values.reasons) == {None, "the output 'ugf' is missing"}


@pytest.mark.parametrize(("on_error", "most"), [("raise", 1), ("skip", 15)])
def test_an_output_that_never_comes_is_an_error(on_error, most):
    with pytest.raises(ValueError, match=r"'weight', which has never come.*'mass'") as caught:
        run(patchy, objective="weight", on_error=on_error)
    assert cof.best_so_far(caught.value).nfev == most


@pytest.mark.parametrize("vectorized", [False, True])
def test_a_failure_gives_its_reason_and_never_ends_the_run(vectorized):
    def refusing(x):
        raise Failure("licence server down")

    values = FunctionProblem(refusing, BOX, vectorized=vectorized).evaluate(POINTS)
    assert list(values.reasons) == ["licence server down"] * 2
    assert values.failed.all()


@pytest.mark.parametrize("wanted", [True, False])
@pytest.mark.parametrize("vectorized", [False, True])
def test_a_check_is_an_inequality_of_two_values(wanted, vectorized):
    def checked(x):
        return {"mass": x["a"], "ok": x["a"] > 2}

    limits = [Constraint("ok", equal_to=wanted), Constraint(lambda x: x["a"] > 2, equal_to=wanted)]
    problem = FunctionProblem(
        checked, BOX, objective="mass", constraints=limits, vectorized=vectorized
    )
    values = problem.evaluate(POINTS)
    assert values.ineq.tolist() == ([[1, 1], [0, 0]] if wanted else [[0, 0], [1, 1]])
    with pytest.raises(TypeError, match="got the bool"):
        FunctionProblem(sum, BOX, ineq=lambda x: x["a"] > 2).evaluate(POINTS)


@pytest.mark.parametrize(
    "told",
    [
        [{"mass": 3, "life": 2}, {"mass": 4.5, "life": 5}],
        {"mass": [3, 4.5], "life": np.array([2, 5])},
        pd.DataFrame({"life": [2, 5], "mass": [3, 4.5]}),
    ],
    ids=["rows", "columns", "frame"],
)
def test_outputs_are_told_as_mappings(told):
    problem = cof.ExternalProblem(BOX, objective="mass", constraints=Constraint("life", at_least=3))
    lab = cof.presets.de().build().start(problem, seed=0)
    lab.tell(told, points=POINTS)
    lab.tell({"mass": 9, "life": 9}, points=[3, 3])
    lab.tell([Failure("spilt"), {"mass": 1}], points=[[2, 2], [2, 3]])
    assert (lab.result.x.tolist(), lab.result.extras) == ([4, 0.5], {"mass": 4.5, "life": 5})
    reasons = lab.result.dataset.values.reasons
    assert set(reasons) == {None, "spilt", "the output 'life' is missing"}


@pytest.mark.parametrize("earlier", ["checkpoint", "known"])
def test_an_output_that_an_earlier_run_had_is_not_misspelt(tmp_path, earlier):
    def solve(**more):
        limit = Constraint("ugf", at_least=0.5)
        return run(patchy, objective="mass", constraints=limit, x0=[[3, 3], [0.5, 3]], **more)

    solve(checkpoint=tmp_path / "run.db", max_evals=1)
    assert solve(**{earlier: tmp_path / "run.db"}, max_evals=2).failures >= 1


def test_residuals_are_told_bare_and_keep_their_length():
    problem = cof.ExternalProblem(BOX, objective=SumOfSquares(data=[1, 1, 1]))
    lab = cof.presets.de().build().start(problem, seed=0)
    lab.tell(np.array([[3.0, 3, 3], [1, 1, 4]]), points=POINTS)
    lab.tell([1, 2, 3], points=[3, 3])
    assert lab.result.fun == 5
    with pytest.raises(ValueError, match="shape of data"):
        lab.tell([1, 2], points=[3, 4])
