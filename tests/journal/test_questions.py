"""Format 3: terms, reasons and outputs, and new questions that they answer."""

import pickle
import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import cof
from cof import Constraint, FunctionProblem
from cof.journal.known import read_known
from cof.problems.objectives import Objectives, SumOfSquares, Worst
from cof.problems.outcome import Failure
from cof.sheets import write_sheet

VERSION_3 = Path(__file__).with_name("version-3.journal")
BOX = {"a": cof.Real(0.1, 5, log=True), "b": (0, 5)}
STARTS = [[1, 2], [4, 0.5], [0.2, 1], [2, 4], [3, 3]]
FIT = SumOfSquares("curve", data=[1.0, np.nan, 3.0], sigma=0.5, loss="huber")


def simulate(x):
    a, b = x["a"], x["b"]
    if a < 0.3:
        raise Failure("time step too small, Δt < 1e-9")
    outputs = {"mass": a + b, "curve": np.array([a, b, a * b]), "ok": a > b}
    return outputs | ({"life": a * b} if b < 3.5 else {})


def fit(path, **more):
    """The call that wrote the fixture."""
    more = {"objective": FIT, "max_evals": 5, "x0": STARTS, "seed": 0, **more}
    limit = Constraint("life", at_least=1)
    return cof.minimize(simulate, BOX, constraints=limit, checkpoint=path, **more)


@pytest.fixture(params=["new", "fixture"])
def old(request, path):
    if request.param == "new":
        fit(path)
    else:
        shutil.copyfile(VERSION_3, path)
    return path


def test_all_is_read_back(old):
    journal = cof.read_journal(old)
    reasons = "time step too small, Δt < 1e-9", "the output 'life' is missing"
    assert journal.reasons == (None, None, *reasons, None)
    assert journal.fun[[0, 1, 4]].tolist() == [3, 14, 30]
    dataset = pickle.loads(pickle.dumps(journal.dataset()))
    assert dataset.values.terms[[0, 1, 4]].tolist() == [[0, -2], [6, -2], [4, 12]]
    assert dataset.goal == FunctionProblem(simulate, BOX, objective=FIT).goal
    assert dataset.space.variables == FunctionProblem(simulate, BOX).space.variables
    table = journal.to_dataframe()
    assert (table["reason"][2], table["mass"][3]) == (reasons[0], 6)


def test_a_fit_resumes_as_if_it_had_not_stopped(path, summary):
    fit(path, max_evals=25, callback=lambda result: result.nfev >= 12)
    resumed, whole = fit(path, max_evals=25), fit(None, max_evals=25)
    assert summary(resumed) == summary(whole)
    np.testing.assert_equal(resumed.dataset.values.terms, whole.dataset.values.terms)


@pytest.mark.parametrize(
    ("objective", "words"),
    [
        ("mass", "kind is 'squares' there and 'scalar' here"),
        (SumOfSquares("curve", data=[1, 2, 3], sigma=0.5, loss="huber"), "other data"),
        (SumOfSquares("curve", data=FIT.data, sigma=0.5), "loss is 'huber'"),
    ],
)
def test_another_objective_is_another_problem(old, objective, words):
    with pytest.raises(cof.JournalError, match=f"{words}.*known"):
        fit(old, objective=objective)


@pytest.mark.parametrize(
    "question",
    [
        {"objective": "mass"},
        {"objective": "life", "maximize": True, "constraints": Constraint("mass", at_most=4)},
        {"objective": Worst("curve"), "constraints": Constraint("ok", equal_to=True)},
        {"objective": SumOfSquares("curve", data=[0, 1, 2])},
        {"objective": FIT, "constraints": Constraint("curve", between=(1, 4))},
        {"objective": FIT, "constraints": Constraint("life", at_least=5, name="hours")},
        {"objective": "mass", "constraints": Constraint(np.prod, at_most=5, keep_feasible=True)},
        {"objective": Objectives(minimize="mass", maximize="life")},
    ],
)
def test_a_new_question_gets_the_values_that_evaluating_again_would(old, question):
    problem = FunctionProblem(simulate, BOX, **question)
    points, values = read_known(old, problem)
    again = problem.evaluate(points)
    sound = ~again.failed
    assert values.failed.tolist() == again.failed.tolist()
    assert values.outputs[sound].tolist() == again.outputs[sound].tolist()
    assert values.terms[sound].tolist() == again.terms[sound].tolist()
    assert (list(values.reasons), values.labels) == (list(again.reasons), again.labels)


@pytest.mark.parametrize(
    "then", [Worst(), SumOfSquares(), SumOfSquares(data=[1, 2, 3], sigma=[1, 2, 4])]
)
def test_a_bare_array_is_worked_back_from_its_terms(path, then):
    def curve(x):
        return simulate(x)["curve"]

    cof.minimize(curve, BOX, objective=then, x0=STARTS[:2], max_evals=2, checkpoint=path)
    _, values = read_known(path, FunctionProblem(curve, BOX, objective=SumOfSquares(data=[1] * 3)))
    assert values.terms.tolist() == [[0, 1, 1], [3, -0.5, 1]]


def test_a_question_that_cannot_be_answered(old, tmp_path):
    with pytest.raises(ValueError, match=r"no output 'mas'.*Did you mean 'mass'"):
        cof.minimize(simulate, BOX, objective="mas", known=old)
    with pytest.raises(ValueError, match="another kind of objective"):
        cof.minimize(sum, BOX, known=old)
    cof.minimize(sum, BOX, max_evals=3, checkpoint=tmp_path / "plain.db")
    with pytest.raises(ValueError, match="no array for each point"):
        cof.minimize(list, BOX, objective=SumOfSquares(), known=tmp_path / "plain.db")


def test_a_function_may_be_dropped_unless_the_others_have_no_names(path):
    def wide(x):
        return x["a"] - 3

    first, second = (lambda x: x["b"] - 1), (lambda x: x["b"] - 2)
    limits = [Constraint(one, at_most=0) for one in (first, second, wide)]
    cof.minimize(sum, BOX, constraints=limits, x0=STARTS, max_evals=2, checkpoint=path)
    _, values = read_known(path, FunctionProblem(sum, BOX, constraints=limits[2]))
    assert values.ineq.tolist() == [[-2], [1]]
    with pytest.raises(ValueError, match="constraints that this problem lacks"):
        read_known(path, FunctionProblem(sum, BOX, constraints=limits[1:]))


@pytest.mark.parametrize("table", ["terms", "reasons"])
def test_damage_is_seen_and_costs_its_row_alone(old, table):
    with closing(sqlite3.connect(old)) as database, database:
        database.execute(f"UPDATE {table} SET checksum = 7 WHERE evaluation IN (1, 2)")
    with pytest.raises(cof.JournalError, match=r"damaged.*checksum"):
        cof.read_journal(old)
    with pytest.warns(UserWarning, match="Salvaged 5"):
        saved = cof.read_journal(old, salvage=True).dataset()
    assert saved.values.terms[[0, 4]].tolist() == [[0, -2], [4, 12]]
    assert saved.values.reasons[3] == "the output 'life' is missing"
    assert saved.values.failed[1] == (table == "terms")
    assert saved.goal.sigma == 0.5


class Program:
    def __init__(self, works=True, **fingerprint):
        self.works, self.fingerprint = works, fingerprint

    def __call__(self, x):
        return x["a"] if self.works else np.nan


def test_a_fingerprint_must_hold_once_something_has_succeeded(path):
    def solve(program, budget):
        return cof.minimize(program, BOX, method="de", seed=0, max_evals=budget, checkpoint=path)

    solve(Program(works=False, template="typo"), 2)
    solve(Program(template="mended"), 4)
    solve(Program(template="mended", mesh="new"), 6)
    for changed in (Program(template="mended", mesh="finer"), Program(template="mended")):
        with pytest.raises(cof.JournalError, match=r"^mesh has changed"):
            solve(changed, 8)


def test_several_sources_are_joined_and_a_sample_counts_once(old, tmp_path):
    frame = pd.DataFrame({"mass": [2.5, np.nan], "b": [1.5, 1], "a": [1, 1], "note": ["x", "y"]})
    (tmp_path / "sheet.csv").write_text("a,b,mass,failed\n2,2,4,\n2,1,,oven broke\n9,1,10,\n")
    pair = [[3, 1]], [{"mass": 4}]
    sources = [old, frame, tmp_path / "sheet.csv", pair, cof.read_journal(old)]
    with pytest.warns(UserWarning, match="1 of the 3 known points are left out"):
        points, values = read_known(sources, FunctionProblem(simulate, BOX, objective="mass"))
    sound = ~values.failed
    assert points[sound].tolist() == [*STARTS[:2], *STARTS[3:], [1, 1.5], [2, 2], [3, 1]]
    assert values.fun[sound].tolist() == points[sound].sum(axis=1).tolist()
    assert "oven broke" in values.reasons


@pytest.mark.parametrize("container", [list, tuple])
def test_two_sources_are_not_taken_for_points_and_values(container):
    problem = FunctionProblem(simulate, BOX, objective="mass")
    first, second = (pd.DataFrame({"a": [a], "b": [1], "mass": [a + 1]}) for a in (1, 2))
    assert read_known(container([first, second]), problem)[1].fun.tolist() == [2, 3]
    split = container([first[["a", "b"]], first[["mass"]]])
    assert read_known(split, problem)[1].fun.tolist() == [2]


def test_a_journals_table_serves_as_known(path):
    def heavy(x):
        return x["a"] - 3

    limits = [Constraint(lambda x: x["b"], at_most=4.5, keep_feasible=True, name="fits")]
    problem = {"fun": sum, "bounds": BOX, "ineq": heavy, "constraints": limits}
    cof.minimize(**problem, method="de", seed=0, max_evals=9, checkpoint=path)
    journal = cof.read_journal(path)
    _, values = read_known(journal.to_dataframe(), FunctionProblem(**problem))
    assert values.outputs == approx(np.column_stack([journal.fun, journal.ineq]))


@pytest.mark.parametrize(("step", "told"), [(1, 71.4), (5, 72), (0.1, 71.43)])
def test_a_value_between_steps_is_kept_and_proposals_stay_on_them(step, told):
    seen = []

    def loss(x):
        seen.append(x["oven"])
        return (x["oven"] - told) ** 2 + x["time"]

    bounds = {"oven": cof.Real(30, 110, step=step), "time": (0, 1)}
    result = cof.minimize(loss, bounds, known=([[told, 0]], [0.0]), max_evals=40, seed=0)
    assert result["oven"] == told
    assert np.array(seen) / step == approx(np.rint(np.array(seen) / step))
    space = result.dataset.space
    between = space.to_unit(np.array([[told, 0.0]]))[0, 0]
    assert between == approx((told - 30 + step / 2) / (80 + step))


def test_a_journals_dataset_has_the_variables_as_declared(path):
    bounds = [
        cof.Real(0, None, shape=2),
        cof.Permutation(3),
        cof.Integer(1, 99, log=True, step=2),
        cof.Discrete([1.5, 4]),
        cof.Categorical(["tin", None]),
        (2, 2),
    ]
    start = [3e7, 1e-3, 0, 1, 2, 7, 4, 1, 2]
    result = cof.maximize(sum, bounds, x0=start, method="de", max_evals=12, seed=0, checkpoint=path)
    dataset, space = cof.read_journal(path).dataset(), result.dataset.space
    assert (dataset.space.names, dataset.maximize) == (space.names, True)
    assert dataset.space.upper.tolist() == space.upper.tolist()
    assert dataset.space.from_unit(dataset.space.to_unit(dataset.points)) == approx(dataset.points)
    assert dataset.points[dataset.best()].tolist() == result.x.tolist()


def test_a_journal_explains_its_answer(path):
    limit = Constraint(lambda x: x["a"], at_most=2, name="reach")
    more = {"constraints": limit, "max_evals": 40, "seed": 0, "checkpoint": path}
    cof.minimize(lambda x: (x["a"] - 3) ** 2 + (x["b"] - 1) ** 2, BOX, **more)
    assert cof.read_journal(path).explain().prices["reach"] == approx(-2, rel=0.05)


@pytest.mark.parametrize("name", ["sheet.xlsx", "sheet.csv"])
def test_arrays_and_checks_come_from_a_sheet(tmp_path, name):
    header = ["a", "b", "curve[0]", "curve[1]", "curve[2]", "ok"]
    write_sheet(tmp_path / name, header, [[1, 2, 1, 2, 2, False], [4, 0.5, 4, 0.5, 2, True]])
    check = Constraint("ok", equal_to=True)
    problem = FunctionProblem(simulate, BOX, objective=FIT, constraints=check)
    _, values = read_known(tmp_path / name, problem)
    assert (values.fun.tolist(), values.feasible.tolist()) == ([3, 14], [False, True])
