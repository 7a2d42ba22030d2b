"""Values from before a run: never paid for, not counted, and learnt from."""

import numpy as np
import pytest

import cof
from cof import Constraint, Outcome
from tests.support import METHODS, Recorded, sphere

BOX = {"a": (-2, 2), "b": (-2, 2)}


def model(x):
    extras = {"load": x["a"] + x["b"], "gap": x["a"] - x["b"]}
    return Outcome(x["a"] ** 2 + x["b"] ** 2, ineq=x["a"] - 1.5, extras=extras)


def load(limit):
    return Constraint("load", at_least=limit)


@pytest.fixture(scope="module")
def old(tmp_path_factory):
    path = tmp_path_factory.mktemp("known") / "old.db"
    cof.minimize(
        model, BOX, constraints=load(1), method="de", seed=1, max_evals=200, checkpoint=path
    )
    return path


def best_of(journal, allowed):
    return journal.fun[allowed & (journal.x[:, 0] <= 1.5)].min()


@pytest.mark.parametrize("method", METHODS)
def test_known_points_are_free_and_can_be_the_result(method):
    grid = np.array([[a, b] for a in range(-3, 4) for b in range(-3, 4) if a >= 0], float)
    fun = Recorded(sphere)
    known = grid, [sphere(x) for x in grid]
    bounds = [cof.Integer(-3, 3)] * 2
    result = cof.minimize(fun, bounds, known=known, x0=[1, 1], method=method, max_evals=5, seed=0)
    assert (result.fun, result.nfev, result.history[0].fun) == (0, fun.calls, 0)
    assert all(x[0] < 0 for x in fun.points)


@pytest.mark.parametrize("method", METHODS)
def test_they_guide_the_first_steps(method):
    def distance(seed, **more):
        fun = Recorded(lambda x: sphere(x - 3))
        cof.minimize(fun, [(-5, 5)] * 4, method=method, max_evals=10, seed=seed, **more)
        return np.median([sphere(x - 3) for x in fun.points])

    points = 3 + np.random.default_rng(0).uniform(-0.5, 0.5, (120, 4))
    known = points, [sphere(x - 3) for x in points]
    guided, blind = (
        np.median([distance(s, **k) for s in range(3)]) for k in ({"known": known}, {})
    )
    assert guided < blind / 5


def test_a_known_point_that_meets_the_target_ends_the_run_unpaid():
    result = cof.maximize(
        lambda x: pytest.fail("paid"), BOX, known=([{"b": 1, "a": 0}], [7.0]), target=5
    )
    assert (result.fun, result.nfev, result.variables) == (7, 0, {"a": 0, "b": 1})


@pytest.mark.parametrize("limit", [1, 0.2, 1.6])
def test_a_journal_serves_under_a_moved_limit(old, limit):
    journal = cof.read_journal(old)
    for known in (old, str(old), journal):
        result = cof.minimize(model, BOX, constraints=load(limit), known=known, target=1e9)
        assert (result.nfev, result.fun) == (0, best_of(journal, journal.x.sum(axis=1) >= limit))
        assert result["load"] == pytest.approx(result.x.sum()) == result.extras["load"]


def test_a_journal_serves_under_other_bounds_and_a_new_limit(old):
    journal = cof.read_journal(old)
    (a, b), bounds = journal.x.T, {"b": (-9, 9), "a": (0.7, 1.9)}
    limits = [Constraint("gap", at_least=0.5), load(1)]
    result = cof.minimize(model, bounds, constraints=limits, known=old, target=1e9)
    assert result.fun == best_of(journal, (a + b >= 1) & (a - b >= 0.5) & (a >= 0.7))
    longer = cof.minimize(model, bounds, constraints=limits, known=old, max_evals=60, seed=0)
    assert longer.fun == pytest.approx(0.75**2 + 0.25**2, rel=1e-2)


def test_labels_are_matched_by_their_text(tmp_path):
    def run(labels, **more):
        bounds = {"metal": cof.Categorical(labels)}
        return cof.minimize(lambda x: len(x["metal"]), bounds, **more)

    run(["steel", "tin", "copper"], checkpoint=tmp_path / "a.db")
    result = run(["copper", "iron", "steel"], known=tmp_path / "a.db")
    assert (result.nfev, result["metal"]) == (1, "iron")


@pytest.mark.parametrize(
    ("bounds", "limits", "words"),
    [
        ({"a": (0, 1)}, [load(1)], "has 2 variables"),
        ({"a": (0, 1), "c": (0, 1)}, [load(1)], "no variable named 'c'"),
        (BOX, [Constraint("lod", at_least=1)], "no output 'lod'.*Did you mean 'load'"),
        (BOX, [load(1), Constraint(sum, at_most=1, name="mass")], "no values of .*'mass'"),
        ({"a": (0, 1), "b": cof.Categorical(["", "v"])}, [load(1)], "Categorical here"),
    ],
)
def test_a_journal_that_does_not_fit_says_how(old, bounds, limits, words):
    with pytest.raises(ValueError, match=words):
        cof.minimize(model, bounds, constraints=limits, known=old)


@pytest.mark.parametrize(
    ("known", "words"),
    [
        (3, "known must be"),
        (([[0, 0]], [1.0, 2.0]), "1 points, but the values of 2"),
        (([[0, 0, 0]], [1.0]), "shape"),
        (([[0, np.nan]], [1.0]), "finite"),
        (([[0, 0]], ["low"]), "values in known"),
        (([[0, 7]], [1.0]), "b must be from -2 to 2"),
        (([[0, 0]], [Outcome(1.0, ineq=[1, 2])]), "known do not fit.*2 inequalities"),
    ],
)
def test_values_that_do_not_fit_say_how(known, words):
    with pytest.raises((TypeError, ValueError), match=words):
        cof.minimize(sphere, BOX, known=known)


def test_points_beyond_the_bounds_are_left_out_with_a_warning():
    with pytest.warns(UserWarning, match="1 of the 2 known points are left out"):
        result = cof.minimize(sphere, BOX, known=([[0, 7], [1, 1]], [-1.0, 2.0]), target=5)
    assert result.fun == 2


def test_known_with_a_checkpoint_resumes(old, tmp_path):
    def run(budget, path):
        settings = {"known": old, "checkpoint": path, "seed": 1, "max_evals": budget}
        return cof.minimize(model, BOX, constraints=load(0.5), **settings)

    run(10, tmp_path / "a.db")
    assert run(20, tmp_path / "a.db").history == run(20, tmp_path / "b.db").history
    assert len(cof.read_journal(tmp_path / "a.db")) == 20
    with pytest.raises(ValueError, match="known and checkpoint are both"):
        run(10, old)
    with pytest.raises(ValueError, match="known and checkpoint are both"):
        cof.minimize(model, BOX, constraints=load(0.5), known=[old], checkpoint=old)


FUNCTIONS = {
    "one": lambda x: 0.5 - x[0],
    "array": lambda x: 0.5 - x,
    "list": [lambda x: 0.5 - x[0], lambda x: 0.2 - x[1]],
    "list of arrays": [lambda x: 0.5 - x, lambda x: x - 3],
    "same name": [np.negative, np.negative],
}


@pytest.mark.parametrize("own", [None, [-1.0], [-1.0, -2.0]])
@pytest.mark.parametrize("form", FUNCTIONS)
def test_a_journal_fits_its_own_problem(form, own, tmp_path):
    def run(**more):
        return cof.minimize(
            lambda x: Outcome(sphere(x), ineq=own, eq=own and [0.0]),
            [(-2, 2)] * 2,
            ineq=FUNCTIONS[form],
            eq=lambda x: 1e-5 * x[0],
            method="de",
            seed=1,
            **more,
        )

    first = run(max_evals=48, checkpoint=tmp_path / "a.db")
    second = run(known=tmp_path / "a.db", target=first.fun)
    assert (second.nfev, second.constraints) == (0, first.constraints)
