"""The parts of evolution strategies, DE/rand/1 and NSGA-II, and the presets made of them."""

import math
from collections import Counter
from itertools import permutations

import numpy as np
import pytest
from pytest import approx

import cof
from cof import evaluators, mutators, replacements
from cof.core.goals import Several
from tests.support import brood, context, pool, population, values

DRAWS = 20_000


@pytest.mark.parametrize(("genes", "count"), [(0, 0), (1, 1), ("per-variable", 2)])
def test_strategy_genes_follow_the_free_variables_and_start_at_1(genes, count):
    encoding = cof.RealEncoding(strategy_genes=genes)
    space = cof.Space([cof.Real(0, 10), cof.Real(3, 3), cof.Real(-1, 1)])
    (genome,) = encoding.encode(np.array([[2.0, 3.0, 0.0]]), space)
    assert genome.tolist() == [0.2, 0.5] + [1.0] * count
    genome[2:] = 0.1
    assert encoding.decode(genome[None], space).tolist() == [[2, 3, 0]]


def gaussian(genomes, variables, **settings):
    members = population([0] * len(genomes), genomes=genomes)
    mutator = mutators.SelfAdaptiveGaussian(**settings)
    children = mutator.mutate(brood(members, DRAWS), context(variables=variables))
    return children[:, :variables], children[:, variables:]


def test_step_sizes_mutate_at_schwefels_rates_and_then_scale_the_steps():
    genes, sizes = gaussian([[0.5] * 4 + [1e-3] * 4] * 2, 4)
    common, own = 1 / (2 * 4), 1 / (2 * math.sqrt(4))
    logs = np.log(sizes / 1e-3)
    assert logs.mean(axis=0) == approx(0, abs=0.02)
    assert np.cov(logs.T) == approx(common + own * np.eye(4), abs=0.015)
    assert ((genes - 0.5) / (sizes / math.sqrt(4))).std(axis=0) == approx(1, abs=0.03)


def test_a_single_step_size_serves_all_variables():
    genes, sizes = gaussian([[0.5] * 4 + [1e-3]] * 2, 4, max_step=0.1)
    assert np.log(sizes).std() == approx(1 / math.sqrt(4), abs=0.015)
    assert ((genes - 0.5) / (0.1 * sizes)).std(axis=0) == approx(1, abs=0.03)


def test_each_step_size_is_averaged_with_that_of_a_member_of_its_own():
    _, sizes = gaussian([[0.5, 0.5, 0.25, 0.25], [0.5, 0.5, 0.75, 0.75]], 2, rate=0)
    found = Counter(map(tuple, sizes.tolist()))
    assert found == approx({(a, b): DRAWS / 4 for a in (0.25, 0.5) for b in (0.25, 0.5)}, rel=0.06)


def test_a_step_out_of_the_box_is_drawn_again():
    genes, _ = gaussian([[0.0, 1.0]] * 2, 1, max_step=0.1, rate=0)
    # A half-normal distribution, but for eleven failures in a row. Clipping would give half of it.
    assert genes.mean() == approx(0.1 * math.sqrt(2 / math.pi), rel=0.03)
    assert 0 < np.mean(genes == 0) < 3 / 2**11


def test_rand_1_takes_any_three_other_members():
    genes = [0.5, 0.41, 0.46, 0.53, 0.62]
    members = population([0] * 5, genomes=np.array(genes)[:, None])
    mutants = mutators.DifferentialRand1(0.7).mutate(brood(members, DRAWS, parent=2), context())
    expected = [a + 0.7 * (b - c) for a, b, c in permutations(np.delete(genes, 2), 3)]
    found, counts = np.unique(mutants, return_counts=True)
    assert found == approx(sorted(expected))
    assert counts == approx(DRAWS / 24, rel=0.15)


def test_comma_keeps_the_best_children_and_plus_the_best_of_all():
    both = pool(population([1, 6]), [7, 2, 9, 3], [0, 1, 0, 1])
    assert replacements.Comma(2).survivors(both, context()).tolist() == [3, 5]
    assert replacements.Plus(2).survivors(both, context()).tolist() == [0, 3]
    assert replacements.Comma(200 / 30).vacancies(30) == 200
    assert replacements.Plus(0).vacancies(30) == 1


def bubble_sorted(fun, penalty, probability, rng):
    """Runarsson and Yao's procedure, one comparison at a time."""
    order = list(range(len(fun)))
    for _ in fun:
        before = order.copy()
        for j in range(len(order) - 1):
            a, b = order[j : j + 2]
            key = fun if penalty[a] == penalty[b] == 0 or rng.random() < probability else penalty
            if key[a] > key[b]:
                order[j : j + 2] = b, a
        if order == before:
            break
    return order


def test_stochastic_ranking_selects_like_the_sequential_sort():
    rng, own = np.random.default_rng(0), context()
    ours, theirs = [], []
    for _ in range(150):
        fun, penalty = rng.normal(size=41), rng.normal(0.5, size=41).clip(0)
        fun -= penalty
        order = evaluators.StochasticRanking().rank(values(fun, penalty), own).order
        other = bubble_sorted(fun.tolist(), penalty.tolist(), 0.45, rng)
        ours.append([fun[order[:8]].mean(), penalty[order[:8]].mean()])
        theirs.append([fun[other[:8]].mean(), penalty[other[:8]].mean()])
    assert np.mean(ours, axis=0) == approx(np.mean(theirs, axis=0), abs=0.1)


@pytest.mark.parametrize("kind", [np.int64, np.uint8, list])
def test_a_ranking_takes_integer_ranks(kind):
    ranking = cof.Ranking(kind([2, 0, 1]))
    assert (ranking.order.tolist(), ranking.fitness.tolist()) == ([1, 2, 0], [0, 2, 1])
    assert cof.Ranking(kind([2, 0, 1]), tier=kind([0, 1, 0])).order.tolist() == [2, 0, 1]


def test_infinite_costs_have_a_finite_fitness():
    assert cof.Ranking([5, -np.inf, np.inf, 1, -np.inf]).fitness.tolist() == [1, 3, 0, 2, 3]
    assert cof.Ranking([-np.inf, -np.inf]).fitness.tolist() == [0, 0]


def test_fronts_rank_before_crowding_and_feasibility_before_both():
    terms = np.array([[0, 10], [1, 8], [2, 7], [10, 0], [3, 9], [-5, -5], [-9, -9]], dtype=float)
    ineq = np.array([[0, 0]] * 5 + [[3, 0], [2, 2]], dtype=float)
    both = cof.Values(terms[:, 0], ineq, terms=terms, goal=Several(("a", "b"), (1.0, 1.0)))
    ranking = evaluators.NonDominatedSorting().rank(both, context())
    assert ranking.order.tolist() == [0, 3, 2, 1, 4, 5, 6]
    assert -ranking.cost[:4] == approx([np.inf, (0.2 + 0.3) / 2, (0.9 + 0.8) / 2, np.inf])


@pytest.mark.parametrize("seed", range(3))
def test_an_evolution_strategy_converges_linearly_on_an_ill_scaled_bowl(seed):
    problem = cof.FunctionProblem(
        lambda x: np.square(x - 0.3) @ [1, 100, 1e4], [(-5, 5)] * 3, vectorized=True
    )
    result = cof.presets.runarsson_yao().build().run(problem, seed=seed, max_evals=16_030)
    assert result.nit in (79, 80)
    assert result.fun < 1e-12


def test_misfits_are_named():
    strategy = cof.presets.runarsson_yao()
    with pytest.raises(ValueError, match="needs strategy_genes='per-variable' or 1, got 0"):
        strategy.encoding(cof.RealEncoding()).build()
    with pytest.raises(ValueError, match=r"strategy_genes.*Did you mean 'per-variable'"):
        cof.RealEncoding(strategy_genes="per_variable")
    with pytest.raises(ValueError, match="ratio"):
        replacements.Comma(0.5)
    with pytest.raises(ValueError, match=r"SelfAdaptiveGaussian .* 'c' is a Categorical"):
        cof.minimize(pytest.fail, {"c": cof.Categorical(["a", "b", "c"])}, method=strategy)


def zdt1(x):
    g = 1 + 9 * x[:, 1:].mean(axis=1)
    return {"a": x[:, 0], "b": g - np.sqrt(g * x[:, 0])}


ZDT1 = cof.FunctionProblem(
    zdt1, [(0, 1)] * 6, objective=cof.Objectives(minimize=["a", "b"]), vectorized=True
)


@pytest.mark.parametrize("seed", range(3))
def test_nsga2_spreads_along_the_known_front(seed):
    run = cof.presets.nsga2().build().start(ZDT1, seed=seed, max_evals=5000)
    while not run.done:
        run.tell(latest := ZDT1.evaluate(run.ask()))
    a, b = latest.objectives.T
    assert np.median(b - (1 - np.sqrt(a))) < 0.01
    assert np.histogram(a, bins=5, range=(0, 1))[0].min() >= 5


@pytest.mark.parametrize("method", ["de", "conga", "farmani-wright", "mca", "runarsson-yao"])
def test_a_single_objective_evaluator_is_refused_before_any_evaluation(method):
    with pytest.raises(ValueError, match="several objectives"):
        cof.minimize(
            pytest.fail, [(0, 1)], objective=cof.Objectives(minimize=["a", "b"]), method=method
        )
