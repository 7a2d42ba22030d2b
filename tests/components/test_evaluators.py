"""The general evaluators, and the ranking that they return."""

import numpy as np
import pytest
from pytest import approx

import cof
from cof import evaluators
from tests.support import context, population, values

MIXED = values([5, 1, 3, 0, -9], [[0, 0], [0.5, 0.5], [-1, -1], [1, 0], [0.7, 0.7]])


def test_feasibility_rules_order_by_summed_violation_then_objective():
    ranking = evaluators.FeasibilityRules().rank(MIXED, context())
    assert ranking.order.tolist() == [2, 0, 3, 1, 4]
    assert ranking.fitness.tolist() == [3, 1, 4, 2, 0]


def test_static_penalty():
    cost = evaluators.StaticPenalty(10, power=2).rank(MIXED, context()).cost
    assert cost == approx([5, 6, 3, 10, 0.8])


def test_an_equality_is_violated_only_beyond_its_tolerance():
    cost = evaluators.StaticPenalty(1).rank(values([0, 0], eq=[1e-4, -0.5]), context()).cost
    assert cost == approx([0, 0.4999])


@pytest.mark.parametrize(
    ("generation", "order"),
    [(0, [2, 1, 0, 3, 4]), (5, [1, 0, 2, 3, 4]), (10, [0, 1, 2, 3, 4]), (99, [0, 1, 2, 3, 4])],
)
def test_the_epsilon_level_falls_from_its_quantile_to_zero(generation, order):
    # The level starts at the median violation, 4, and is 4 (1/2)^2 = 1 halfway.
    evaluator, run = evaluators.EpsilonLevel(generations=10, quantile=0.5, power=2), context()
    members = values([5, 4, 3, 2, 1], [0, 0.9, 4, 5, 6])
    evaluator.rank(members, run)
    run.generation = generation
    assert evaluator.rank(members, run).order.tolist() == order


def test_the_epsilon_level_ignores_the_units_of_constraints():
    rng = np.random.default_rng(0)
    fun, ineq = rng.normal(size=30), rng.normal(size=(30, 2))
    plain, scaled = (
        evaluators.EpsilonLevel().rank(values(fun, ineq * unit), context()).order.tolist()
        for unit in (1, [1e6, 1e-6])
    )
    assert plain == scaled


@pytest.mark.parametrize(("probability", "order"), [(0, [2, 0, 1, 4, 3]), (1, [4, 3, 1, 2, 0])])
def test_stochastic_ranking_at_its_extremes(probability, order):
    assert evaluators.StochasticRanking(probability).rank(MIXED, context()).order.tolist() == order


def test_stochastic_ranking_lets_a_good_infeasible_point_lead_by_its_probability():
    # The first sweep swaps with p. Only then is there a second, which must not swap back: p^2.
    evaluator, run, pair = evaluators.StochasticRanking(0.45), context(), values([1, 0], [0, 1])
    leads = [evaluator.rank(pair, run).order[0] for _ in range(2000)]
    assert np.mean(leads) == approx(0.45**2, abs=0.04)


@pytest.mark.parametrize("name", sorted(set(evaluators.__all__) - {"Evaluator"}))
def test_failed_points_rank_last_and_have_no_fitness(name):
    fun, ineq = [-np.inf, 5, np.nan, 0, -1, 7], [0, 0, 0, -np.inf, 1e9, 1]
    ranking = population(fun, ineq, evaluator=getattr(evaluators, name)()).ranking
    assert set(ranking.order[3:].tolist()) == {0, 2, 3}
    assert ranking.elite in (1, 4, 5)
    assert np.isfinite(ranking.fitness).all()
    assert not ranking.fitness[[0, 2, 3]].any()


def test_equal_ranks_have_equal_fitness_and_keep_their_order():
    ranking = cof.Ranking(np.array([2.0, 1, 2, 0]), tier=np.array([0.0, 0, 0, 1]))
    assert ranking.order.tolist() == [1, 0, 2, 3]
    assert ranking.fitness.tolist() == [1, 2, 1, 0]
