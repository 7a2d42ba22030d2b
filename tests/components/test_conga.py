"""CONGA's tournaments, mutation and treatment of duplicates."""

import numpy as np
import pytest
from pytest import approx

import cof
from cof.evaluators import CongaPreferences
from cof.mutators import SelfAdaptiveCauchy
from cof.selectors import ParentMatching, Tournament
from tests.support import Recorded, brood, context, population, shares

DRAWS = 20_000
RULES = ("constraint-matching", "constraint-count", "violations")

# Of two members the better wins 3/4 of all tournaments, since entrants are drawn with replacement.
FIRST, DRAW, SECOND = 0.75, 0.5, 0.25


@pytest.mark.parametrize(
    ("fun", "ineq", "outcomes"),
    [
        pytest.param([1, 2], [[0, 0], [-5, -5]], [FIRST] * 3, id="both feasible: objective"),
        pytest.param([-9, 9], [[1e-9, 0], [0, 0]], [SECOND] * 3, id="one feasible"),
        pytest.param([9, 1], [[5, 0], [1, 1]], [FIRST, FIRST, SECOND], id="fewer violated"),
        pytest.param([9, 1], [[1, 0], [2, 0]], [FIRST] * 3, id="the same violated"),
        pytest.param([9, 1], [[1, 0], [0, 2]], [DRAW, FIRST, FIRST], id="others violated"),
        pytest.param([9, 1], [[3, 3], [1, 4.5]], [FIRST] * 3, id="squares, not sums"),
        pytest.param([np.nan, 1], [[0, 0], [9, 9]], [SECOND] * 3, id="failed"),
    ],
)
def test_select_first(fun, ineq, outcomes):
    for rule, outcome in zip(RULES, outcomes, strict=True):
        members = population(fun, ineq, evaluator=CongaPreferences(rule))
        for selector in (Tournament(2), ParentMatching()):
            parents = selector.parents(DRAWS, members, context())
            assert shares(parents, 2)[0] == approx(outcome, abs=0.02), rule


@pytest.mark.parametrize(
    ("fun", "ineq", "ninths"),
    [
        # The parent is member 0. Of nine pairs a member that beats both others wins five.
        pytest.param([0, 0, 0], [[1, 0], [2, 0], [0, 9]], [3, 1, 5], id="the complement wins"),
        pytest.param([0, 0, 0], [[1, 0], [2, 0], [9, 9]], [5, 3, 1], id="fewer violated first"),
        pytest.param([0, 5, 3], [[1, 0], [0, 0], [0, 0]], [1, 3, 5], id="feasible by objective"),
        pytest.param([0, 0, 0], [[0, 0], [1, 0], [0, 9]], [5, 2, 2], id="a feasible parent"),
        pytest.param([0, 0, np.nan], [[1, 0], [9, 9], [0, 0]], [5, 3, 1], id="failed last"),
    ],
)
def test_select_for(fun, ineq, ninths):
    members = population(fun, ineq, evaluator=CongaPreferences())
    mates = ParentMatching().mates(np.zeros(DRAWS, dtype=np.intp), members, context())
    assert shares(mates, 3) == approx(np.array(ninths) / 9, abs=0.02)


ENCODING = cof.GrayEncoding(20, strategy_genes=1)


def steps(mutator, *, feasible, variables=20, spread=0.5):
    """The change of each gene from the middle of its range, as a share of that range."""
    start = ENCODING.nearest(np.array([[0.5] * variables + [spread]] * 2))
    members = population([0, 0], [0, 1], genomes=start)
    children = mutator.mutate(
        brood(members, DRAWS, parent=0 if feasible else 1), context(ENCODING, variables=variables)
    )
    return ENCODING.fractions(children) - ENCODING.fractions(start[:1])


def test_a_poisson_number_of_genes_changes_each_as_likely():
    changed = steps(SelfAdaptiveCauchy(genes=3), feasible=False)[:, :-1] != 0
    assert changed.sum(axis=1).mean() == approx(3, abs=0.06)
    assert changed.sum(axis=1).var() == approx(3, abs=0.2)
    assert changed.mean(axis=0) == approx([3 / 20] * 20, abs=0.015)


@pytest.mark.parametrize("spread", [0.1, 0.5])
def test_steps_are_cauchy_at_the_spread_in_the_gene(spread):
    moves = steps(SelfAdaptiveCauchy(3, max_spread=0.2), feasible=False, spread=spread)
    moves = moves[moves != 0] / (0.5 * 0.2 * spread)
    # Cauchy's quantiles are tan(pi (p - 1/2)).
    assert np.quantile(moves, [0.1, 0.25, 0.75, 0.9]) == approx([-3.078, -1, 1, 3.078], rel=0.07)


def test_the_spread_adapts_in_feasible_members_only():
    mutator = SelfAdaptiveCauchy(genes=3, spread_step=0.02)
    assert not steps(mutator, feasible=False)[:, -1].any()
    moves = steps(mutator, feasible=True)[:, -1]
    assert np.mean(moves != 0) == approx(3 / 21, abs=0.015)
    assert np.median(np.abs(moves[moves != 0])) == approx(0.01, rel=0.15)


def test_more_mutations_than_genes_still_spare_a_frozen_spread():
    moves = steps(SelfAdaptiveCauchy(genes=50), feasible=False, variables=2)
    assert np.mean(moves[:, :2] != 0) > 0.999
    assert not moves[:, 2].any()


def batches(builder, variables):
    fun = Recorded(lambda x: x.sum(axis=1))
    algorithm = builder.terminator(cof.terminators.Generations(15))
    result = cof.minimize(fun, [(0, 1)] * variables, method=algorithm, vectorized=True, seed=0)
    assert result.nit == 15
    return fun.points


def test_duplicates_are_discarded():
    # Without a strategy gene, different genomes are different points.
    plain = cof.presets.conga().encoding(cof.GrayEncoding(8)).mutator(cof.mutators.BitFlip(0.05))

    def repeats(builder):
        return [len(batch) - len(np.unique(batch, axis=0)) for batch in batches(builder, 3)[1:]]

    assert not any(repeats(plain))
    assert any(repeats(plain.distinct(None)))


def test_no_child_repeats_a_member():
    builder = cof.presets.conga().encoding(cof.GrayEncoding(8)).mutator(cof.mutators.BitFlip(0.01))
    members, children = ({*map(tuple, batch)} for batch in batches(builder, 3)[:2])
    assert not members & children


def test_retries_end_when_there_are_too_few_genomes():
    tiny = cof.presets.conga().encoding(cof.GrayEncoding(1, strategy_genes=1))
    assert [len(batch) for batch in batches(tiny, 1)] == [100] + [97] * 15
