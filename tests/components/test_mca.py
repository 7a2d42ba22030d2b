"""M-CA's operators, its elite, and broods too large for one batch."""

import numpy as np
import pytest
from attrs import frozen
from pytest import approx

import cof
from cof.crossovers import MultipleV1, MultipleV2
from cof.mutators import Mut1, Mut2
from cof.replacements import BestOfFamily
from cof.terminators import Generations
from tests.support import Recorded, brood, context, pool, population

DRAWS = 20_000
PAIR = population([0, 0], genomes=[[0.2, 0.9], [0.6, 0.1]])
QUARTILES = [0.25, 0.5, 0.75]


def weights(crossover):
    """How far each gene has gone from the parent to the mate."""
    parent, mate = PAIR.genomes
    children = crossover.cross(brood(PAIR, DRAWS), np.tile(mate, (DRAWS, 1)), context())
    return (children - parent) / (mate - parent)


def assert_uniform(sample):
    assert sample.min() >= -1e-12
    assert sample.max() <= 1 + 1e-12
    assert np.quantile(sample, QUARTILES) == approx(QUARTILES, abs=0.025)


def test_version_1_as_printed_stays_on_the_line():
    first, second = weights(MultipleV1(per_gene=False)).T
    assert first == approx(second)
    assert_uniform(first)


def test_version_1_per_gene_fills_the_box_between_the_parents():
    drawn = weights(MultipleV1())
    assert_uniform(drawn)
    assert abs(np.corrcoef(drawn.T)[0, 1]) < 0.03


def test_version_2_keeps_each_gene_half_of_the_time():
    drawn = weights(MultipleV2())
    assert np.mean(drawn == 0, axis=0) == approx([0.5, 0.5], abs=0.02)
    assert np.mean((drawn == 0).all(axis=1)) == approx(0.25, abs=0.02)
    assert_uniform(drawn[drawn != 0])


def test_mut1_is_a_new_random_point():
    for gene in Mut1().mutate(brood(PAIR, DRAWS), context()).T:
        assert_uniform(gene)


@pytest.mark.parametrize(("progress", "b", "reach"), [(0, 6, 1), (0.5, 6, 1 / 64), (0.9, 2, 0.01)])
def test_mut2_moves_half_of_the_genes_by_a_shrinking_share_of_the_room(progress, b, reach):
    moves = Mut2(b).mutate(brood(PAIR, DRAWS), context(progress=progress))[:, 0] - 0.2
    assert [np.mean(moves > 0), np.mean(moves < 0)] == approx([0.25, 0.25], abs=0.02)
    assert_uniform(moves[moves > 0] / (0.8 * reach))
    assert_uniform(moves[moves < 0] / (-0.2 * reach))


def test_mut2_rests_at_the_end():
    assert (Mut2().mutate(brood(PAIR, 50), context(progress=1.0)) == PAIR.genomes[0]).all()


def test_the_best_child_the_mutant_and_the_elite_live_on():
    # Member 0 has two better children (5, 6), member 1 a worse one (7), and member 2 a worse
    # mutant (8). Member 3 is the best and has a better child (9). Member 4 did not breed.
    members = population([5, 4, 3, 1, 2])
    family = pool(members, [4, 2, 9, 9, 0], [0, 0, 1, 2, 3], crossed=[True] * 3 + [False, True])
    replacement = BestOfFamily(elite=True, keep_mutants=True)
    assert replacement.vacancies(5) == 4
    assert replacement.survivors(family, context()).tolist() == [6, 1, 8, 9, 3]


def test_the_elite_outlives_its_own_mutation():
    family = pool(population([1, 2, 3]), [9, 9], [0, 1], crossed=False)
    survivors = BestOfFamily(elite=True, keep_mutants=True).survivors(family, context())
    assert survivors.tolist() == [3, 4, 0]


@frozen
class Watch(cof.Restart):
    """Never restarts, and keeps the objectives of each population."""

    seen: list

    def next_size(self, population, context):
        self.seen.append(population.values.fun.copy())


def run(builder, generations):
    fun, seen = Recorded(lambda x: np.square(x).sum(axis=1)), []
    builder = builder.terminator(Generations(generations)).restart(Watch(seen))
    cof.minimize(fun, [(-1, 1)] * 2, method=builder, vectorized=True, seed=0)
    return fun, seen


@pytest.mark.parametrize(("test", "family", "crossing"), [("1-A", 5, 0.8), ("2", 45, 0.75)])
def test_nine_parents_each_have_a_family_or_one_mutant(test, family, crossing):
    fun, seen = run(cof.presets.mca(test, k=5), 300)
    families, rest = np.divmod([len(batch) - 9 for batch in fun.points[1:]], family - 1)
    assert not rest.any()
    assert families.max() == 9
    assert families.mean() / 9 == approx(crossing, abs=0.05)
    assert (np.diff([members.min() for members in seen]) <= 0).all()


def test_a_huge_brood_comes_in_bounded_batches_and_each_family_keeps_its_best():
    fun, seen = run(cof.presets.mca(k=5000).population(5).crossover_probability(1.0), 1)
    sizes = [len(batch) for batch in fun.points[1:]]
    assert sum(sizes) == 4 * 4 * 5000
    assert max(sizes) <= 20_000

    # Four families follow one another, and the fifth place is the elite's.
    children = fun.function(np.concatenate(fun.points[1:])).reshape(4, -1)
    assert sorted(seen[1]) == sorted([*children.min(axis=1), seen[0].min()])
