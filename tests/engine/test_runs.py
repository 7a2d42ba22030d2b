"""A run depends on the seed, the settings and the values told, and on nothing else."""

import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import cof
from cof.core import misses
from tests.support import METHODS, essence, preset

BUILDERS = {method: preset(method) for method in METHODS} | {
    "conga violations": cof.presets.conga("violations"),
    "mca 1-A": cof.presets.mca("1-A"),
    "mca 1-B": cof.presets.mca("1-B"),
}
G09, BUDGET = cof.problems.get("g09"), 5000

every_preset = pytest.mark.parametrize("name", BUILDERS)


def shortened(name, budget):
    """`auto` takes a step for each point, where the others take one for each generation."""
    return min(budget // 10, 200) if name == "auto" else budget


@every_preset
def test_ask_and_tell_repeat_run(name):
    algorithm, budget = BUILDERS[name].build(), shortened(name, BUDGET)
    run = algorithm.start(G09, seed=3, max_evals=budget)
    while not run.done:
        run.tell(G09.evaluate(run.ask()))
    assert essence(run.result) == essence(algorithm.run(G09, seed=3, max_evals=budget))
    assert essence(run.result) != essence(algorithm.run(G09, seed=4, max_evals=budget))


@every_preset
def test_the_order_of_telling_does_not_matter(name):
    algorithm, rng = BUILDERS[name].build(), np.random.default_rng(0)
    run = algorithm.start(G09, seed=3, max_evals=shortened(name, 1500))
    while not run.done:
        values = G09.evaluate(run.ask())
        for rows in np.array_split(rng.permutation(len(values)), min(3, len(values))):
            run.tell(values.take(rows), rows)
    assert essence(run.result) == essence(
        algorithm.run(G09, seed=3, max_evals=shortened(name, 1500))
    )


@every_preset
def test_one_algorithm_serves_interleaved_runs(name):
    algorithm, tasks = BUILDERS[name].build(), [(G09, 1), (cof.problems.get("g06"), 2), (G09, 3)]
    budget = shortened(name, 2000)
    runs = [algorithm.start(problem, seed=seed, max_evals=budget) for problem, seed in tasks]
    while not all(run.done for run in runs):
        for run, (problem, _) in zip(runs, tasks, strict=True):
            if not run.done:
                run.tell(problem.evaluate(run.ask()))
    for run, (problem, seed) in zip(runs, tasks, strict=True):
        alone = BUILDERS[name].build().run(problem, seed=seed, max_evals=budget)
        assert essence(run.result) == essence(alone)


@pytest.mark.parametrize("method", METHODS)
def test_one_algorithm_serves_threads_and_survives_pickling(method):
    algorithm = preset(method).build()

    def solve(seed, algorithm=algorithm):
        return essence(algorithm.run(G09, seed=seed, max_evals=shortened(method, 3000)))

    with ThreadPoolExecutor(2) as threads:
        together = list(threads.map(solve, (1, 2)))
    assert together == [solve(seed, pickle.loads(pickle.dumps(algorithm))) for seed in (1, 2)]


def test_a_fresh_seed_is_reported_and_repeats_the_run():
    algorithm = cof.presets.de().build()
    first, second = (algorithm.run(G09, max_evals=200) for _ in range(2))
    assert first.seed != second.seed
    assert essence(algorithm.run(G09, seed=first.seed, max_evals=200)) == essence(first)


def test_a_large_seed_is_kept_exactly():
    seed = np.int64(2**60 + 1)
    assert cof.presets.de().build().run(G09, seed=seed, max_evals=1).seed == 2**60 + 1


def test_a_restart_draws_a_larger_population_and_keeps_the_best_point():
    class Soon(cof.Restart):
        def next_size(self, population, context):
            return 2 * len(population) if context.generation == 2 else None

    run = cof.presets.de().population(5).restart(Soon()).build().start(G09, seed=0, max_evals=65)
    told = []
    while not run.done:
        told.append(G09.evaluate(run.ask()))
        run.tell(told[-1])
    assert [len(values) for values in told] == [5, 5, 5, 10, 10, 10, 20]
    everything = cof.Values.join(told)
    assert run.result.fun == everything.fun[misses.answer(everything)]


@pytest.mark.parametrize(
    ("method", "budget", "problem", "gap"),
    [
        ("farmani-wright", 70_000, "g01", 0.06),
        ("farmani-wright", 50_000, "g09", 0.01),
        ("conga", 30_000, "g01", 0.02),
        ("conga", 20_000, "g09", 0.01),
        ("mca", 400_000, "g09", 0.001),
    ],
)
@pytest.mark.slow
def test_the_papers_presets_come_close_on_a_fraction_of_their_budgets(method, budget, problem, gap):
    problem, algorithm = cof.problems.get(problem), preset(method).build()
    results = [algorithm.run(problem, seed=seed, max_evals=budget) for seed in range(3)]
    assert all(result.feasible for result in results)
    assert np.median([result.fun for result in results]) == pytest.approx(problem.best_fun, gap)


@pytest.mark.parametrize("method", ["auto", "de"])
def test_the_general_methods_do_not_give_up_on_a_thin_feasible_set(method):
    problem, algorithm = cof.problems.get("g06"), preset(method).build()
    target = problem.best_fun + 1e-3
    results = [algorithm.run(problem, seed=seed, target=target) for seed in range(3)]
    assert np.median([result.fun for result in results]) <= target
