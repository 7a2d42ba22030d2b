"""Noise together with labels, few experiments, fits, worst cases, other searches and threads."""

import warnings
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from pytest import approx

import cof
from cof.problems.objectives import SumOfSquares, Worst
from cof.searches import Portfolio, Proposal, Search, Searcher, TrustRegion


def labelled(seed, costs, **options):
    """The true value at the answer, where each category adds its label's cost to a bowl."""
    rng = np.random.default_rng([seed, 1])
    costs = {f"label{i}": rng.permutation(own) for i, own in enumerate(costs)}
    bounds = {name: cof.Categorical(range(len(own))) for name, own in costs.items()}
    bounds |= {"y": cof.Real(0, 1, shape=3), "i": cof.Integer(1, 20)}

    def true(x):
        bowl = np.square(x["y"] - [0.2, 0.6, 0.9]).sum() + ((x["i"] - 7) / 10) ** 2
        return 1 + bowl + sum(own[x[name]] for name, own in costs.items())

    def model(x):
        return true(x) + 0.005 * rng.normal()

    return true(cof.minimize(model, bounds, noisy=True, seed=seed, **options))


@pytest.mark.parametrize(
    ("costs", "budget"),
    [
        ([[0, *np.linspace(0.2, 0.5, 7)]], 300),
        pytest.param([[0, *np.linspace(0.05, 0.5, 99)]], 500, marks=pytest.mark.slow),
        pytest.param([np.linspace(0, 0.4, 5)] * 5, 400, marks=pytest.mark.slow),
    ],
    ids=["8 labels", "100 labels", "3125 labellings"],
)
def test_every_label_is_compared(costs, budget):
    assert max(labelled(seed, costs, max_evals=budget) for seed in range(3)) < 1.02


def test_many_labellings_that_nothing_reads_cost_little():
    g04, gaps = cof.problems.get("g04"), []
    bounds = [*g04.space.variables, *[cof.Categorical(list("abcdef"))] * 2]
    for seed in range(3):
        rng = np.random.default_rng([seed, 1])

        def model(x, rng=rng):
            true = g04.evaluate(x[:, :5])
            noise = rng.normal(size=true.outputs.shape)
            return cof.Outcome(true.fun + 5 * noise[:, 0], ineq=true.ineq + 0.005 * noise[:, 1:])

        result = cof.minimize(model, bounds, vectorized=True, noisy=True, max_evals=400, seed=seed)
        assert result.feasible
        gaps.append(g04.evaluate(result.x[None, :5]).fun[0] - g04.best_fun)
    assert np.median(gaps) < 8


REACTION = {
    "T": cof.Real(30, 110, step=1),
    "t": cof.Real(5, 120, step=5),
    "c": cof.Real(0.1, 5, step=0.1),
    "solvent": cof.Categorical(["water", "ethanol", "acetone"]),
}


def reaction(x):
    """The yield, at best 89.7, and by how much the impurity exceeds its limit."""
    heat, time, charge, solvent = x
    rate = charge**0.6 * time / 50 * np.exp((heat - 70) / 25)
    made = 100 * [0.7, 1, 0.85][int(solvent)] * (1 - np.exp(-rate)) * np.exp(-rate * heat / 3500)
    return made, 0.6 * rate * np.exp((heat - 70) / 30) + 0.3 * charge - 2


def laboratory(seed, known, rounds):
    rng = np.random.default_rng([seed, 1])

    def measured(points):
        noisy = np.array([reaction(x) + rng.normal(0, [1, 0.05]) for x in points])
        return [cof.Outcome(made, ineq=excess) for made, excess in noisy]

    problem = cof.ExternalProblem(REACTION, noisy=True, maximize=True)
    rows = problem.space.from_unit(rng.random((known, 4)))
    options = {"known": (rows, measured(rows))} if known else {}
    run = cof.presets.auto().build().start(problem, seed=seed, asynchronous=True, **options)
    for _ in range(rounds):
        sheet = run.ask(8)
        assert len(np.unique(sheet, axis=0)) >= 6
        run.tell(measured(sheet), points=sheet)
    return run.result


@pytest.mark.parametrize(("known", "rounds"), [(14, 3), (0, 6)])
def test_a_few_rounds_in_a_laboratory_are_enough(known, rounds):
    results = [laboratory(seed, known, rounds) for seed in range(10)]
    made, excess = np.transpose([reaction(result.x) for result in results])
    assert np.count_nonzero((made >= 86) & (excess <= 0)) >= 8
    assert sum(result.feasible for result in results) >= 8


def test_the_first_sheet_is_spread_out_with_one_replicate():
    problem = cof.ExternalProblem(REACTION, noisy=True)
    sheet = cof.presets.auto().build().start(problem, seed=0, asynchronous=True).ask(8)
    assert len(np.unique(sheet, axis=0)) == 7
    assert set(sheet[:, 3]) == {0, 1, 2}
    assert np.ptp(sheet[:, 0]) > 50


@pytest.mark.parametrize("method", ["auto", "de"])
def test_a_worst_case_is_the_worst_of_the_means(method):
    rng = np.random.default_rng(0)

    def loads(x):
        # The mean of the larger would be least near 1.25, since only the first is noisy.
        return np.array([2 - x[0] + 0.6 * rng.normal(), x[0]])

    options = {"objective": Worst(), "noisy": True, "max_evals": 600, "method": method}
    results = [cof.minimize(loads, [(0, 3)], seed=seed, **options) for seed in range(3)]
    for result in results:
        assert result.fun == approx(1 + abs(result.x[0] - 1), abs=4 * result.stderr)
    if method == "auto":  # Evolution selects on single samples, so it follows the lucky ones.
        assert np.median([result.x[0] for result in results]) == approx(1, abs=0.12)


def test_a_fit_of_a_noisy_model_learns_from_each_residual():
    rng, times, true = np.random.default_rng(0), np.linspace(0, 4, 30), np.array([2, 0.7, 0.5])

    def curve(x):
        return x[0] * np.exp(-x[1] * times) + x[2]

    def model(x):
        return curve(x) + 0.02 * rng.normal(size=len(times))

    options = {"objective": SumOfSquares(data=curve(true)), "noisy": True, "max_evals": 100}
    for seed in range(3):
        result = cof.minimize(model, [(0, 5), (0, 3), (-2, 2)], seed=seed, **options)
        assert result.x == approx(true, abs=0.03)
        # A single sample's sum of squares is 0.012, even at the true parameters.
        assert result.fun < 0.006
        assert result.fun == approx(
            np.square(curve(result.x) - curve(true)).sum(), abs=3 * result.stderr
        )
        assert result.stderr < 0.01


class Tip(Search, Searcher):
    """Knows the one place that matters."""

    def start(self, context):
        return self

    def ask(self, count):
        return Proposal(np.array([[0.9, 0.1]]), np.array([0]))

    def tell(self, ids, points, values):
        pass


def test_a_search_of_ones_own_runs_beside_the_regression():
    rng = np.random.default_rng(0)

    def model(x):
        needle = np.exp(-np.square((x - [0.9, 0.1]) / 0.01).sum())
        return np.square(x - [0.2, 0.7]).sum() - 5 * needle + 0.01 * rng.normal()

    method = cof.Algorithm.of(Portfolio(Tip(), TrustRegion()))
    result = cof.minimize(model, [(0, 1)] * 2, method=method, noisy=True, max_evals=300, seed=0)
    assert result.x == approx([0.9, 0.1], abs=0.01)


@pytest.mark.parametrize("bounds", [[(0, 5)] * 2, [(0, 5), cof.Integer(0, 5)], [(0, 5), (1, 1)]])
def test_runs_in_threads_leave_the_warning_filters_alone(bounds):
    def solve(seed):
        rng, seen = np.random.default_rng(seed), []

        def model(x):
            seen.append(list(warnings.filters))
            return cof.Outcome(x.sum() + 0.1 * rng.normal(), ineq=2 - x.prod() + 0.1 * rng.normal())

        cof.minimize(model, bounds, noisy=True, max_evals=120, seed=seed)
        return seen

    solve(0)  # Importing SciPy adds filters of its own.
    before = list(warnings.filters)
    with ThreadPoolExecutor(4) as threads:
        assert all(now == before for seen in threads.map(solve, range(4)) for now in seen)
    assert warnings.filters == before


@pytest.mark.parametrize(
    ("guard", "best"),
    [
        (lambda x: np.square(x[:2] - 0.8).sum() - 2e-4, [0.79, 0.79, 0]),
        (lambda x: 1 - x[2], [0.3, 0.3, 1]),
    ],
    ids=["a tiny region", "a label"],
)
def test_the_opening_keeps_to_the_guards(guard, best):
    rng = np.random.default_rng(0)

    def model(x):
        assert guard(x) <= 0
        return np.square(x[:2] - 0.3).sum() + x[2] + 0.002 * rng.normal()

    limit = cof.Constraint(guard, at_most=0, keep_feasible=True)
    bounds = [(0, 1), (0, 1), cof.Categorical(list("abc"))]
    result = cof.minimize(model, bounds, constraints=limit, noisy=True, max_evals=150, seed=0)
    assert result.x == approx(best, abs=0.05)
