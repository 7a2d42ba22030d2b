"""The search for a front, where the hypervolume is known, and with each feature of a run."""

import itertools
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from pytest import approx

import cof
from cof.core.dominance import hypervolume
from cof.searches.front.gain import Gain, directions
from tests.support import Recorded, seeds, slow_if

BOX, QUARTER = [(-2, 2)] * 2, np.pi / 4


def wells(x):
    """The front is sqrt(a) + sqrt(b) = sqrt(2), with 10 / 3 of area up to (2, 2)."""
    return {"a": x[0] ** 2 + x[1] ** 2, "b": (x[0] - 1) ** 2 + (x[1] - 1) ** 2}


def plain(x):
    return {"a": x[0], "b": x[1]}


def solve(fun=wells, bounds=BOX, **keywords):
    return cof.pareto(fun, bounds, minimize=["a", "b"], **{"seed": 0, **keywords})


def share(front):
    return front.hypervolume([2, 2]) * 0.3


@pytest.mark.parametrize("width", [2, 3, 5])
def test_gains_are_those_of_the_exact_hypervolume(width):
    rng = np.random.default_rng(width)
    front, new = directions(20, width, rng), 0.6 * directions(3, width, rng)
    gain = Gain(front, front, np.ones(width), directions(50_000, width, rng))
    before = hypervolume(front, gain.reference)
    after = np.array([hypervolume(np.vstack([front, one]), gain.reference) for one in new])
    assert gain(new) / gain.volume == approx(after / before - 1, rel=0.1)
    assert (gain(front + 0.01) < 0).all()


@pytest.mark.parametrize("seed", seeds(1, 4))
def test_it_finds_the_ends_and_fills_the_gaps_in_any_units(seed):
    def scaled(x):
        return {"a": 1e-9 * wells(x)["a"], "b": 1e12 - 1e9 * wells(x)["b"]}

    front = cof.pareto(scaled, BOX, minimize="a", maximize="b", max_evals=30, seed=seed)
    assert 0.3 * front.hypervolume([2e-9, 1e12 - 2e9]) > 0.96
    assert front.best("a")["a"] < 0.02e-9
    assert front.best("b")["b"] > 1e12 - 0.02e9


@pytest.mark.parametrize("seed", seeds(1, 3))
def test_a_concave_front_on_a_constraint(seed):
    front = solve(plain, [(0, 2)] * 2, ineq=lambda x: 1 - x @ x, max_evals=40, seed=seed)
    assert (np.square(front.x).sum(axis=1) >= 1).all()
    assert front.hypervolume([1, 1]) > 0.85 * (1 - QUARTER)


@pytest.mark.slow
def test_the_pieces_of_a_broken_front():
    def zdt3(x):
        g = 1 + 4.5 * (x[1] + x[2])
        return {"a": x[0], "b": g - np.sqrt(g * x[0]) - x[0] * np.sin(10 * np.pi * x[0])}

    fronts = [solve(zdt3, [(0, 1)] * 3, max_evals=80, seed=seed) for seed in range(3)]
    pieces = [set(np.digitize(front.fun[:, 0], [0.15, 0.35, 0.55, 0.75])) for front in fronts]
    assert np.median(list(map(len, pieces))) == 5


@pytest.mark.slow
def test_six_objectives():
    def corners(x):
        return dict(zip("abcdef", np.square(x - np.eye(6)).sum(axis=1), strict=True))

    front = cof.pareto(corners, [(-1, 2)] * 6, minimize=list("abcdef"), max_evals=70, seed=0)
    assert len(front) > 40
    assert (front.fun.min(axis=0) < 0.3).all()


def test_an_equality():
    front = solve(plain, eq=lambda x: x @ x - 1, max_evals=40)
    assert front.hypervolume([0, 0]) > 0.9 * QUARTER


def test_a_guard_is_never_broken():
    simulate = Recorded(plain)
    disc = cof.Constraint(lambda x: x @ x, at_most=1, keep_feasible=True)
    front = solve(simulate, constraints=disc, max_evals=20)
    assert max(x @ x for x in simulate.points) <= 1
    assert front.hypervolume([0, 0]) > 0.9 * QUARTER


@pytest.mark.slow
def test_a_check_that_only_passes_or_fails():
    check = cof.Constraint("ok", equal_to=True)
    front = solve(lambda x: {**plain(x), "ok": bool(x @ x < 1)}, constraints=check, max_evals=80)
    assert front.hypervolume([0, 0]) > 0.7 * QUARTER


def test_failures():
    def fragile(x):
        if x[0] - x[1] > 0.2 or x[0] < -1:
            raise RuntimeError("no convergence")
        return wells(x)

    front = solve(fragile, x0=[[1, -1], [0, 1]], on_error="skip", max_evals=40)
    assert front.failures
    assert share(front) > 0.93


@pytest.mark.parametrize("huge", [1e300, slow_if(True, 1e10)])
def test_a_huge_value_that_stands_for_failure(huge):
    front = solve(lambda x: wells(x) if x[1] > -0.3 else {"a": huge, "b": huge}, max_evals=40)
    assert share(front) > 0.9


@pytest.mark.slow
def test_labels_integers_and_logarithms():
    def mixed(x):
        costs = {"lead": (1, 1), "steel": (0, 0.5), "glass": (2, 2), "wood": (0.5, 0)}[x["stuff"]]
        a, b = wells([x["count"] / 10, np.log10(x["size"])]).values()
        return {"a": a + costs[0], "b": b + costs[1]}

    bounds = {
        "count": cof.Integer(-20, 20),
        "size": cof.Real(0.01, 100, log=True),
        "stuff": cof.Categorical(["lead", "steel", "glass", "wood"]),
    }
    front = solve(mixed, bounds, max_evals=60)
    assert (front[0]["stuff"], front[-1]["stuff"]) == ("steel", "wood")
    assert (front.fun.min(axis=0) < 0.05).all()


@pytest.mark.slow
def test_a_permutation():
    hours, *weights = np.random.default_rng(0).random((3, 6))

    def waiting(order):
        return [hours[order].cumsum() @ weight[order] for weight in weights]

    every = np.array([waiting(list(order)) for order in itertools.permutations(range(6))])
    simulate = lambda x: dict(zip("ab", waiting(x["order"]), strict=True))  # noqa: E731
    front, worst = solve(simulate, {"order": cof.Permutation(6)}, max_evals=50), every.max(axis=0)
    assert front.hypervolume(worst) > 0.97 * hypervolume(every, worst)


@pytest.mark.slow
def test_open_bounds_far_from_the_start():
    assert share(solve(lambda x: wells(x / 300), None, x0=[1, 2], max_evals=50)) > 0.95


@pytest.mark.slow
def test_a_front_without_an_end_is_no_success():
    front = solve(lambda x: {"a": x[0], "b": x[1] ** 2 - x[0]}, None, x0=[1, 2], max_evals=300)
    assert not front.success
    assert "'x[0]' grows without limit" in front.message


@pytest.mark.slow
def test_it_stops_by_itself():
    front = solve()
    assert "hypervolume" in front.message
    assert front.nfev < 400
    assert share(front) > 0.99


def test_a_checkpoint_resumes_the_same_run_after_an_interruption(tmp_path):
    calls = itertools.count(1)

    def interrupted(x):
        if next(calls) == 9:
            raise KeyboardInterrupt
        return wells(x)

    with pytest.raises(KeyboardInterrupt) as caught:
        solve(interrupted, max_evals=14, checkpoint=tmp_path / "run.db")
    assert cof.best_so_far(caught.value).front.nfev == 8
    assert "best_so_far(error).front" in caught.value.__notes__[-1]
    front = solve(interrupted, max_evals=14, checkpoint=tmp_path / "run.db")
    assert next(calls) == 16
    assert front.fun.tolist() == solve(max_evals=14).fun.tolist()


def test_runs_with_one_objective_are_known_to_it(tmp_path):
    paths = [tmp_path / f"{name}.db" for name in "ab"]
    for path in paths:
        cof.minimize(wells, BOX, objective=path.stem, max_evals=12, seed=0, checkpoint=path)
    front = solve(known=paths, max_evals=8)
    assert front.nfev == 8
    assert (front.fun.min(axis=0) < 1e-6).all()
    assert share(front) > 0.92


def test_asynchronous_workers_and_a_callback():
    sizes = []
    with ThreadPoolExecutor(4) as workers:
        note = lambda result: sizes.append(len(result.front))  # noqa: E731
        front = solve(workers=workers, asynchronous=True, max_evals=36, callback=note)
    assert sizes[-1] == len(front)
    assert share(front) > 0.93


@pytest.mark.slow
def test_a_laboratory_that_reopens_its_run_gets_points_that_do_not_crowd(tmp_path):
    problem = cof.ExternalProblem(BOX, objective=cof.Objectives(minimize=["a", "b"]))
    known = np.random.default_rng(0).uniform(-2, 2, (60, 2))
    options = {"asynchronous": True, "checkpoint": tmp_path / "run.db", "seed": 0}
    algorithm, asked = cof.presets.auto().build(), []
    with algorithm.start(problem, **options) as run:
        run.tell([wells(x) for x in known], points=known)
    for _ in range(4):
        with algorithm.start(problem, **options) as run:
            asked += list(run.ask(2))
    assert min(np.linalg.norm(a - b) for a, b in itertools.combinations(asked, 2)) > 0.02
    with algorithm.start(problem, **options) as run:
        run.tell([wells(x) for x in asked], points=np.array(asked))
        assert share(run.result.front) > 0.92


def ladder(x):
    """A band-pass filter of four resonators, whose limits are worst cases over the frequency."""
    w, chain = np.array([0.93, 0.965, 1, 1.035, 1.07, 0.75, 1.3]), np.eye(2)
    for place in range(4):
        stage, tuning = np.tile(np.eye(2, dtype=complex), (7, 1, 1)), w / x[4 + place]
        stage[:, place % 2, 1 - place % 2] = x[place] * (1j * (tuning - 1 / tuning) + 0.01)
        chain = chain @ stage
    top, bottom = chain.sum(axis=2).T
    rejection, echo = (
        20 * np.log10(abs(top + bottom)[5:].min() / 2),
        (top - bottom) / (top + bottom),
    )
    limits = [abs(echo[:5]).max() / 0.2 - 1, 1 - rejection / 15]
    return {"a": -rejection, "b": x[:4].sum(), "g": limits}


@pytest.mark.parametrize("seed", seeds(3, 8))
def test_a_kink_far_from_feasible_does_not_trap_it(seed):
    bounds, limit = [(2, 16)] * 4 + [(0.9, 1.1)] * 4, cof.Constraint("g", at_most=0)
    until = {"max_evals": 200, "callback": lambda result: result.feasible}
    assert len(solve(ladder, bounds, constraints=limit, seed=seed, **until))
