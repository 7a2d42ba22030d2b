"""Crossovers and mutators, against their distributions."""

from collections import Counter
from itertools import pairwise

import numpy as np
import pytest
from pytest import approx

import cof
from cof import crossovers, mutators
from tests.support import brood, context, pool, population

DRAWS = 20_000


def crossed(crossover, parent, mate, encoding=None):
    members = population([0, 0], genomes=[parent, mate])
    mates = np.tile(members.genomes[1], (DRAWS, 1))
    return crossover.cross(brood(members, DRAWS), mates, context(encoding, variables=len(parent)))


def mutated(mutator, genome, encoding=None):
    members = population([0, 0], genomes=[genome, genome])
    return mutator.mutate(brood(members, DRAWS), context(encoding, variables=len(genome)))


def strings(genomes, bits):
    return Counter("".join(f"{word:0{bits}b}" for word in genome) for genome in genomes.tolist())


ZEROS, ONES = np.zeros(2, np.uint64), np.full(2, 7, np.uint64)


def test_one_cut_falls_evenly_between_any_two_bits():
    found = strings(crossed(crossovers.NPoint(1), ZEROS, ONES, cof.BinaryEncoding(3)), 3)
    assert set(found) == {"011111", "001111", "000111", "000011", "000001"}
    assert np.array(list(found.values())) / DRAWS == approx([0.2] * 5, abs=0.02)


@pytest.mark.parametrize(("points", "cuts", "patterns"), [(2, 2, 10), (3, 3, 10), (9, 5, 1)])
def test_n_cuts_are_all_different(points, cuts, patterns):
    found = strings(crossed(crossovers.NPoint(points), ZEROS, ONES, cof.BinaryEncoding(3)), 3)
    assert {sum(a != b for a, b in pairwise(string)) for string in found} == {cuts}
    assert len(found) == patterns


def test_uniform_takes_whole_genes_from_either_parent():
    found = strings(crossed(crossovers.Uniform(), ZEROS, ONES), 3)
    assert set(found) == {"000000", "000111", "111000", "111111"}
    assert np.array(list(found.values())) / DRAWS == approx([0.25] * 4, abs=0.02)


def test_arithmetic_is_uniform_on_the_line():
    x, y = crossed(crossovers.Arithmetic(), [0.2, 1.0], [0.6, 0.2]).T
    assert y == approx(1.4 - 2 * x)
    assert np.quantile(x, [0, 0.25, 0.5, 1]) == approx([0.2, 0.3, 0.4, 0.6], abs=0.01)


def test_extrapolation_widens_the_range_of_each_gene_up_to_the_bounds():
    x, y = crossed(crossovers.MultipleV1(extrapolation=0.5), [0.4, 1.0], [0.6, 0.6]).T
    assert np.quantile(x, [0, 0.25, 0.5, 1]) == approx([0.3, 0.4, 0.5, 0.7], abs=0.01)
    assert (y.min(), y.max(), np.mean(y == 1)) == approx((0.4, 1, 0.25), abs=0.01)


def test_simulated_binary_has_the_published_spread():
    genes = crossed(crossovers.SimulatedBinary(eta=2), [0.49, 0.49], [0.51, 0.51]).ravel()
    assert np.mean(genes == 0.49) == approx(0.5, abs=0.02)
    beta = (genes[genes != 0.49] - 0.5) / 0.01
    assert np.mean(beta > 0) == approx(0.5, abs=0.02)
    # P(|beta| < b) is b^3 / 2 up to b = 1, and 1 - 1 / (2 b^3) beyond.
    below = [np.mean(np.abs(beta) < b) for b in (0.5, 1, 2)]
    assert below == approx([1 / 16, 1 / 2, 15 / 16], abs=0.015)


@pytest.mark.parametrize(("rate", "share"), [(0, 0.25), (0.5, 0.625), (1, 1)])
def test_binomial_takes_one_gene_for_certain_and_the_others_by_rate(rate, share):
    children = crossed(crossovers.Binomial(rate), [0.0] * 4, [1.0] * 4)
    assert children.any(axis=1).all()
    assert children.mean(axis=0) == approx([share] * 4, abs=0.02)


def test_binomial_learns_the_rates_that_succeed():
    crossover, run = crossovers.Binomial(), context(variables=50)
    members = population([0] * 100, genomes=np.zeros((100, 50)))
    everyone = cof.Brood(members.genomes, np.arange(100), members)
    for _ in range(60):
        taken = crossover.cross(everyone, np.ones((100, 50)), run).mean(axis=1)
        crossover.learn(pool(members, np.median(taken) - taken, range(100)), run)
    assert taken.mean() > 0.85
    fresh = crossover.cross(everyone, np.ones((100, 50)), context(variables=50))
    assert fresh.mean() == approx(0.5, abs=0.06)


@pytest.mark.parametrize("probability", [0, 0.02, 0.5])
def test_bit_flip_treats_every_bit_alike_and_independently(probability):
    words = mutated(mutators.BitFlip(probability), ONES, cof.GrayEncoding(3)) ^ ONES
    flips = (words[:, :, None].astype(int) >> np.arange(3) & 1).reshape(DRAWS, 6)
    assert flips.mean(axis=0) == approx([probability] * 6, abs=0.03 * probability**0.5)
    assert np.mean(~flips.any(axis=1)) == approx((1 - probability) ** 6, abs=0.012)


def test_polynomial_has_the_published_steps():
    moves = mutated(mutators.Polynomial(eta=3), [0.5] * 4) - 0.5
    assert np.mean(moves != 0, axis=0) == approx([0.25] * 4, abs=0.02)
    moves = moves[moves != 0]
    assert np.mean(moves > 0) == approx(0.5, abs=0.02)
    # P(|step| > d) = (1 - d)^4.
    assert [np.mean(np.abs(moves) > d) for d in (0.1, 0.4)] == approx([0.6561, 0.1296], abs=0.02)


def test_differential_goes_towards_a_leader_and_along_a_difference():
    genes = [0.5, 0.41, 0.63, 0.565]
    members = population([3, 0, 1, 2], genomes=np.array(genes)[:, None])
    found = mutators.Differential(0.5, best_share=0.5).mutate(brood(members, DRAWS), context())
    expected = {
        round(0.5 + 0.5 * (genes[p] - 0.5 + genes[a] - genes[b]), 9)
        for p in (1, 2)
        for a in (1, 2, 3)
        for b in range(4)
        if b != a
    }
    assert set(found.round(9).ravel().tolist()) == expected


def test_differential_goes_halfway_to_a_bound_that_it_would_cross():
    members = population([1, 0], genomes=[[0.2, 0.6], [0.0, 1.0]])
    found = mutators.Differential(2.0).mutate(brood(members, 50), context(variables=2))
    assert found == approx(np.tile([0.1, 0.8], (50, 1)))


def test_weighted_choice_shares_genomes_out_by_weight():
    still = mutators.Polynomial(probability=0)
    choice = mutators.WeightedChoice([still, mutators.Mut1(), mutators.Mut1()], [3, 0, 1])
    assert np.mean(mutated(choice, [0.5]) == 0.5) == approx(0.75, abs=0.02)


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: crossovers.NPoint(0), "NPoint's points must be a whole number from 1 .* got 0"),
        (lambda: crossovers.Binomial(1.5), "Binomial's rate .* from 0 to 1, got 1.5"),
        (lambda: crossovers.SimulatedBinary(float("nan")), "eta must be a finite number"),
        (lambda: mutators.BitFlip("0.1"), "BitFlip's probability .* got '0.1'"),
        (lambda: mutators.WeightedChoice([]), "one or more Mutators"),
        (lambda: mutators.WeightedChoice([mutators.Mut1()], [1, 2]), "one per mutator"),
    ],
)
def test_bad_settings_are_named(make, words):
    with pytest.raises((TypeError, ValueError), match=words):
        make()
