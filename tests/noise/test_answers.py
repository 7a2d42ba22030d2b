"""Noisy runs, judged on the true values."""

import math
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from pytest import approx

import cof
from tests.support import METHODS, Recorded, essence

BOX = [(0, 5)] * 2
# The least x + 2 y at a yield 1 - exp(-x y) of 0.9.
BEST = 2 * math.sqrt(2 * math.log(10))


def true_yield(x):
    return 1 - math.exp(-x[0] * x[1])


def process(seed, cost_noise=0.2, yield_noise=0.02):
    rng = np.random.default_rng(seed)

    def model(x):
        measured = true_yield(x) + yield_noise * rng.normal()
        cost = x[0] + 2 * x[1] + cost_noise * rng.normal()
        return cof.Outcome(cost, ineq=0.9 - measured, extras={"x": float(x[0])})

    return model


def solve(seed=0, model=None, bounds=BOX, **options):
    options = {"max_evals": 300, "noisy": True, "seed": seed} | options
    return cof.minimize(model or process(seed), bounds, **options)


def test_the_answer_is_feasible_near_the_optimum_and_unbiased():
    results = [solve(seed) for seed in range(10)]
    true = np.array([result.x @ [1, 2] for result in results])
    scores = (true - [result.fun for result in results]) / [result.stderr for result in results]
    assert sum(result.success and true_yield(result.x) >= 0.9 for result in results) >= 9
    assert np.median(true) - BEST < 0.2
    assert abs(scores.mean()) < 1
    assert np.count_nonzero(np.abs(scores) < 2) >= 8
    # Ten standard normal scores have a larger mean square once in a thousand times.
    assert np.square(scores).mean() < 3
    for result in results:
        (row,) = result.constraints
        assert row.value == approx(0.9 - true_yield(result.x), abs=4 * row.stderr)
        assert (result.nfev, result.extras) == (300, {"x": result.x[0]})
        assert result.history[-1][:3] == (300, result.fun, result.violation)
        assert str(result).count(" ± ") == 2


@pytest.mark.parametrize("method", METHODS[1:])
def test_other_methods_confirm_their_answers(method):
    results = [solve(seed, method=method, max_evals=800) for seed in range(3)]
    for result in results:
        assert true_yield(result.x) >= 0.9 or not result.feasible
        assert result.fun == approx(result.x @ [1, 2], abs=3.5 * result.stderr)
    assert sum(result.feasible for result in results) >= 2


@pytest.mark.parametrize("method", ["auto", "de"])
def test_a_limit_that_only_luck_meets_is_not_called_met(method):
    rng = np.random.default_rng(0)
    wait = cof.Constraint(lambda x: 5.1 + rng.normal(), at_most=5, name="wait")
    options = {"constraints": [wait], "method": method, "max_evals": 150}
    results = [solve(seed, lambda x: x[0], **options) for seed in range(6)]
    refused = [result for result in results if not result.feasible]
    assert len(refused) >= 5
    for result in refused:
        assert (result.success, result.violation > 0) == (False, True)
        assert "'wait' is" in result.message
        assert result.constraints[0].state in ("undecided", "violated")


def test_exact_outputs_have_no_error_and_need_no_margin():
    result = solve(model=process(0, yield_noise=0))
    assert result.constraints[0].stderr == 0 < result.stderr
    assert 0.9 <= true_yield(result.x) < 0.9001
    result = solve(model=process(0, cost_noise=0))
    assert (result.fun, result.stderr) == (result.x[0] + 2 * result.x[1], 0)


@pytest.mark.parametrize(("eq_tol", "resolved"), [(1e-4, False), (0.1, True)])
def test_an_equality_is_met_only_if_the_samples_can_resolve_it(eq_tol, resolved):
    rng = np.random.default_rng(0)
    result = solve(0, sum, eq=lambda x: x[0] * x[1] - 4 + 0.1 * rng.normal(), eq_tol=eq_tol)
    assert result.feasible == resolved
    assert ("cannot resolve the equality" in result.message) != resolved
    assert result.x.prod() == approx(4, abs=0.1)


def test_a_run_is_honest_whenever_it_is_read():
    seen = []
    solve(callback=lambda result: seen.append(result) and False)
    claims = [true_yield(result.x) >= 0.9 for result in seen if result.feasible]
    assert np.mean(claims) > 0.9
    assert all(abs(one.fun - one.x @ [1, 2]) < 4.5 * one.stderr for one in seen)
    first = solve(max_evals=1)
    assert (first.feasible, math.isnan(first.stderr)) == (False, True)


def test_an_interrupted_run_and_its_bar_show_the_estimates(capsys):
    model = Recorded(process(0))

    def interrupted(x):
        if model.calls == 170:
            raise KeyboardInterrupt
        return model(x)

    with pytest.raises(KeyboardInterrupt) as caught:
        solve(0, interrupted, progress=True)
    result = cof.best_so_far(caught.value)
    assert (result.nfev, result.feasible) == (170, True)
    assert true_yield(result.x) >= 0.9
    assert result.fun == approx(result.x @ [1, 2], abs=3.5 * result.stderr)
    assert " ± " in capsys.readouterr().err


@pytest.mark.parametrize("kind", ["heavy tails", "varying", "pass or fail"])
def test_other_kinds_of_noise(kind):
    rng = np.random.default_rng(0)
    measure = {
        "heavy tails": lambda x: true_yield(x) + 0.02 * rng.standard_t(3),
        "varying": lambda x: true_yield(x) + 0.005 * x[0] ** 2 * rng.normal(),
        "pass or fail": lambda x: float(rng.random() < true_yield(x)),
    }[kind]
    limit = cof.Constraint(measure, at_least=0.9)
    result = solve(0, lambda x: x[0] + 2 * x[1], constraints=[limit], max_evals=600)
    assert result.feasible
    assert true_yield(result.x) >= 0.9
    # Outputs of 0 or 1 leave the search far inside the limit, as the manual says.
    assert result.fun < BEST + 0.3 or kind == "pass or fail"


def test_the_target_follows_the_estimates():
    assert "limit of 300" in solve(target=BEST - 0.1).message
    result = solve(target=BEST + 0.5)
    assert "target" in result.message
    assert max(result.fun, result.x @ [1, 2]) <= BEST + 0.5


def test_a_maximum_and_a_run_without_a_budget():
    rng = np.random.default_rng(0)
    result = cof.maximize(
        lambda x: 7 - (x[0] - 2) ** 2 + rng.normal(), [(0, 5)], noisy=True, seed=0
    )
    assert result.nfev < 5000
    assert (result.x[0], result.fun) == approx((2, 7), abs=0.5)
    assert result.history[-1].fun == result.fun


def test_integers_categories_and_open_sides():
    rng = np.random.default_rng(0)

    def model(x):
        miss = (x["n"] - 3) ** 2 + (x["t"] - 40) ** 2 / 100
        return miss + {"a": 2, "b": 0, "c": 1}[x["kind"]] + 0.2 * rng.normal()

    bounds = {"n": cof.Integer(0, 9), "kind": cof.Categorical(list("abc")), "t": (0, None)}
    result = solve(0, model, bounds, x0={"n": 7, "kind": "a", "t": 10}, max_evals=800)
    assert (result["n"], result["kind"], result["t"]) == (3, "b", approx(40, abs=4))


def test_a_permutation_and_a_fixed_point_are_confirmed():
    rng = np.random.default_rng(0)

    def model(x):
        return np.abs(x["order"] - np.arange(4)).sum() + 0.5 * rng.normal()

    result = solve(0, model, {"order": cof.Permutation(4)})
    assert result["order"].tolist() == [0, 1, 2, 3]
    assert result.fun == approx(0, abs=4 * result.stderr)
    fixed = solve(bounds=[(2, 2)] * 2, max_evals=100)
    assert (fixed.feasible, fixed.stderr) == (True, approx(0.02, rel=0.5))


def test_failures_and_guards():
    model = Recorded(process(0))
    guard = cof.Constraint(lambda x: x[0], at_most=1.5, keep_feasible=True)
    result = solve(0, lambda x: model(x) if x[1] < 2.4 else math.nan, constraints=[guard])
    assert max(point[0] for point in model.points) <= 1.5
    assert result.feasible
    assert result.x == approx([1.5, math.log(10) / 1.5], abs=0.2)
    assert "failed" in solve(0, lambda x: math.nan, max_evals=60).message


def test_ask_and_tell_take_the_path_of_minimize():
    model, problem = process(0), cof.ExternalProblem(BOX, noisy=True)
    run = cof.presets.auto().build().start(problem, seed=0, max_evals=150)
    while not run.done:
        run.tell([model(point) for point in run.ask()])
    assert essence(run.result) == essence(solve(max_evals=150))


def test_the_luckiest_of_the_known_samples_is_not_called_feasible():
    points, model = np.random.default_rng(1).uniform(1, 2.2, (300, 2)), process(0)
    result = solve(known=(points, [model(point) for point in points]), max_evals=1)
    assert not result.feasible
    assert "Undecided: 'ineq'" in result.message


@pytest.mark.parametrize("method", ["auto", "de"])
def test_asynchronous_points_in_any_order_with_one_lost(method):
    model, rng = process(0), np.random.default_rng(0)
    algorithm = getattr(cof.presets, method)().build()
    problem = cof.FunctionProblem(model, BOX, noisy=True)
    run = algorithm.start(problem, seed=0, max_evals=601, asynchronous=True)
    _lost, *busy = run.ask(9)
    while busy:
        point = busy.pop(rng.integers(len(busy)))
        run.tell([model(point)], points=[point])
        busy += list(run.ask(1))
        assert len(busy) == 8 or run.result.nfev > 590
    assert run.result.feasible
    assert true_yield(run.result.x) >= 0.9
    assert run.result.x @ [1, 2] < BEST + (0.3 if method == "auto" else 0.6)


def test_a_resumed_run_stays_on_its_path_and_a_later_one_learns_from_it(tmp_path):
    path, model = tmp_path / "run.db", Recorded(process(0))
    solve(model=model, checkpoint=path, max_evals=130)
    resumed = solve(model=model, checkpoint=path)
    assert model.calls == len(cof.read_journal(path)) == 300
    assert essence(resumed) == essence(solve())
    again = solve(model=model, checkpoint=path)
    assert (essence(again), again.extras, model.calls) == (essence(resumed), resumed.extras, 300)
    warm = solve(1, known=path, max_evals=60)
    assert warm.feasible
    assert warm.x @ [1, 2] < BEST + 0.3


@pytest.mark.parametrize("asynchronous", [False, True])
def test_workers_give_an_honest_answer(asynchronous):
    def model(x):
        rng = np.random.default_rng()
        return cof.Outcome(x[0], ineq=[1 - x[0] + 0.01 * rng.normal()])

    with ThreadPoolExecutor(4) as workers:
        options = {"workers": workers, "asynchronous": asynchronous, "max_evals": 200}
        result = solve(0, model, [(0, 5)], **options)
    assert (result.nfev, result.x[0]) == (200, approx(1, abs=0.1))
