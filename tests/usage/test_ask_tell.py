"""Driving a run from outside, mistakes included."""

import numpy as np
import pandas as pd
import pytest

import cof
from cof import Constraint, Outcome
from tests.support import METHODS, essence, preset, sphere

BOUNDS = {"a": (0, 2), "b": (0, 2)}
LIMIT = Constraint("total", at_least=1)


def simulate(x):
    return None if x[0] > 1.8 else Outcome(sphere(x), ineq=-x, extras={"total": x.sum()})


def budget(method):
    return 60 if method == "auto" else 300


def start(method="de", problem=None, **settings):
    problem = problem or cof.ExternalProblem(BOUNDS, constraints=LIMIT, **settings)
    return preset(method).build().start(problem, seed=0, max_evals=budget(method))


def finish(run):
    while not run.done:
        run.tell([simulate(x) for x in run.ask()])
    return run.result


@pytest.mark.parametrize("maximize", [False, True])
@pytest.mark.parametrize("method", METHODS)
def test_told_outcomes_give_the_run_of_the_same_functions(method, maximize):
    direct = (cof.maximize if maximize else cof.minimize)(
        lambda x: simulate(np.array(x)) or np.nan,
        BOUNDS,
        constraints=LIMIT,
        method=method,
        seed=0,
        max_evals=budget(method),
    )
    told = finish(start(method, maximize=maximize))
    assert essence(told) == essence(direct)
    assert (told.constraints, told.extras) == (direct.constraints, direct.extras)


def outcome(length=2):
    return Outcome(0.0, ineq=[0.0] * length, extras={"total": 1})


MISTAKES = [
    (lambda run, k: run.tell([outcome(5)] * (k + 1)), "points|inequalities"),
    (lambda run, k: run.tell([]), "points, got 0"),
    (lambda run, k: run.tell([outcome(5)] + [outcome()] * (k - 1)), "keep its length"),
    (lambda run, k: run.tell([1.0] * k), "limits the output 'total'"),
    (lambda run, k: run.tell(np.zeros((k, 3))), "one number per point"),
    (lambda run, k: run.tell(["1"] * k), "real numbers"),
    (lambda run, k: run.tell(1.0), "needs a list"),
    (lambda run, k: run.tell(None), "needs a list"),
    (lambda run, k: run.tell(dict.fromkeys(range(k), 1.0)), "needs a list"),
    (lambda run, k: run.tell(Outcome(np.zeros(k + 1))), "one row per point"),
    (lambda run, k: run.tell([outcome()], [k]), "rows must be"),
    (lambda run, k: run.tell([outcome()] * 2, [0, 0]), "rows must be"),
]


@pytest.mark.parametrize("batches", [0, 1])
@pytest.mark.parametrize(("mistake", "words"), MISTAKES)
def test_a_refused_tell_leaves_the_run_as_it_was(mistake, words, batches):
    run = start()
    for _ in range(batches):
        run.tell([simulate(x) for x in run.ask()])
    with pytest.raises((TypeError, ValueError), match=words):
        mistake(run, len(run.ask()))
    assert essence(finish(run)) == essence(finish(start()))


def test_calls_out_of_turn():
    run = start()
    with pytest.raises(RuntimeError, match="without an ask"):
        run.tell([1.0])
    with pytest.raises(RuntimeError, match="no result before"):
        _ = run.result
    points = run.ask()
    run.ask()[:] = np.nan
    run.tell([simulate(points[3])], rows=[3])
    with pytest.raises(ValueError, match="already been told"):
        run.tell([outcome()], rows=[3])
    assert run.result.nfev == 1
    assert run.ask().tolist() == np.delete(points, 3, axis=0).tolist()
    assert essence(finish(run)) == essence(finish(start()))
    with pytest.raises(RuntimeError, match="done"):
        run.ask()


def test_a_later_batch_must_have_the_same_constraints():
    run = start()
    run.tell([simulate(x) for x in run.ask()])
    with pytest.raises(ValueError, match=r"3 inequalities .* got 6"):
        run.tell([outcome(5)] * len(run.ask()))


def test_a_first_batch_of_failures():
    run = start()
    count = len(run.ask())
    run.tell([None] * count)
    assert (run.result.failures, run.result.success) == (count, False)
    assert finish(run).success


def test_one_outcome_for_a_whole_batch():
    run = start()
    while not run.done:
        x = run.ask()
        fun = np.where(x[:, 0] > 1.8, np.nan, np.square(x).sum(axis=1))
        run.tell(Outcome(fun, ineq=-x, extras={"total": x.sum(axis=1)}))
    assert essence(run.result) == essence(finish(start()))


@pytest.mark.parametrize("count", [1, 3])
def test_a_table_with_an_array_in_each_row(count):
    problem = cof.ExternalProblem([(0, 1)] * 2, objective=cof.Worst("stress"))
    run = cof.presets.de().build().start(problem, asynchronous=True, seed=0)
    points = run.ask(count)
    run.tell(pd.DataFrame([{"stress": 2 * x, "note": "ok"} for x in points]))
    assert run.result.fun == 2 * points.max(axis=1).min()


def test_stopping_keeps_what_was_told():
    run = start()
    x = run.ask()[2]
    run.tell(outcome(), rows=[2])
    run.stop("the licence ran out")
    assert (run.done, run.result.nfev, run.result.x.tolist()) == (True, 1, x.tolist())
    assert "licence" in run.result.message


@pytest.mark.parametrize(
    "problem", [cof.FunctionProblem(sphere, BOUNDS, ineq=sphere), cof.problems.get("g06")]
)
def test_telling_the_objective_alone_cannot_drop_the_constraints(problem):
    run = start(problem=problem)
    points = run.ask()
    with pytest.raises(ValueError, match="computes constraints"):
        run.tell([sphere(x) for x in points])
    run.tell([Outcome(sphere(x), ineq=1.0) for x in points])
    assert not run.result.feasible


def test_limits_on_extras_hold_for_outcomes_told_to_a_function_problem():
    run = start(problem=cof.FunctionProblem(simulate, BOUNDS, constraints=LIMIT))
    assert essence(finish(run)) == essence(finish(start()))


def test_an_external_problem_calls_nothing():
    with pytest.raises(TypeError, match="must name an output"):
        cof.ExternalProblem(BOUNDS, constraints=Constraint(sphere, at_most=1))
    with pytest.raises(TypeError, match="ask and tell"):
        cof.presets.de().build().run(cof.ExternalProblem(BOUNDS), on_error="skip")
