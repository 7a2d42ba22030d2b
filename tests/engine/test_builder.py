"""The builder: what it refuses, and how its settings combine operators."""

import numpy as np
import pytest
from attrs import frozen

import cof
from cof import crossovers, mutators, presets, replacements
from tests.support import Recorded, sphere

REAL, BITS = presets.de(), presets.farmani_wright()
MIXED = mutators.WeightedChoice([mutators.Mut1(), mutators.BitFlip()])


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (
            lambda: cof.Algorithm.builder(cof.RealEncoding()).population(9).mutator(MIXED),
            r"no evaluator, selector, replacement, terminator: call \.evaluator",
        ),
        (lambda: REAL.mutator(mutators.BitFlip()), "BitFlip works on bits.*got RealEncoding"),
        (lambda: REAL.crossover(crossovers.NPoint()), "NPoint works on bits"),
        (lambda: REAL.mutator(MIXED), "BitFlip works on bits"),
        (lambda: BITS.mutator(mutators.Mut2()), "Mut2 works on float64.*GrayEncoding makes uint64"),
        (lambda: BITS.encoding(cof.RealEncoding()), "got RealEncoding"),
        (lambda: BITS.mutator(mutators.SelfAdaptiveCauchy()), "strategy_genes=1, got 0"),
        (lambda: BITS.population(3), "no room for children among 3"),
        (lambda: presets.mca().distinct(), "one child per pair"),
        (lambda: REAL.selector(cof.selectors.Roulette), r"call it: Roulette\(\)"),
        (lambda: REAL.selector(mutators.Mut1()), "selector must be a cof.Selector, got Mut1"),
        (lambda: REAL.terminator(1000), "terminator must be a cof.Terminator, got 1000"),
        (lambda: REAL.population(1), "population must be a whole number from 2"),
        (lambda: REAL.population(20.5), "got 20.5"),
        (lambda: REAL.crossover_probability(90), "from 0 to 1, got 90"),
        (lambda: REAL.crossover_probability((0.9, 0.1)), "upper end"),
        (lambda: presets.conga("parent matching"), "Did you mean 'parent-matching'"),
        (lambda: presets.mca("1-a"), "Did you mean '1-A'"),
    ],
)
def test_refusals(make, words):
    with pytest.raises((TypeError, ValueError), match=words):
        make().build()


def test_a_builder_is_unchanged_by_use_and_order_does_not_matter():
    before, elitist = BITS.build(), replacements.Elitist(1)
    one = BITS.population(3).replacement(elitist).build()
    assert one == BITS.replacement(elitist).population(3).build() != before
    assert BITS.build() == before


def test_population_may_depend_on_the_free_variables():
    problem = cof.FunctionProblem(sphere, [(0, 1), (2, 2), (0, 1)])
    assert len(BITS.population(lambda free: 7 * free).build().start(problem).ask()) == 14


@frozen
class Halve(cof.Mutator[np.float64]):
    def mutate(self, brood, context):
        return brood.genomes / 2


@frozen
class Mirror(cof.Crossover[np.float64]):
    def cross(self, brood, mates, context):
        return 1 - mates


@pytest.mark.parametrize(
    ("variation", "probability", "child"),
    [
        ("CROSSOVER_THEN_MUTATION", 1, lambda x: (1 - x) / 2),
        ("CROSSOVER_THEN_MUTATION", 0, lambda x: x / 2),
        ("CROSSOVER_OR_MUTATION", 1, lambda x: 1 - x),
        ("CROSSOVER_OR_MUTATION", 0, lambda x: x / 2),
        ("MUTATION_THEN_CROSSOVER", 1, lambda x: 1 - x / 2),
        ("MUTATION_THEN_CROSSOVER", 0, lambda x: x / 2),
    ],
)
def test_variation(variation, probability, child):
    builder = REAL.population(2).mutator(Halve()).crossover(Mirror())
    builder = builder.variation(cof.Variation[variation]).crossover_probability(probability)
    fun = Recorded(lambda x: x[:, 0])
    cof.minimize(fun, [(0, 1)], method=builder, vectorized=True, max_evals=4, seed=0)
    members, children = (batch[:, 0] for batch in fun.points)
    assert sorted(children) == pytest.approx(sorted(child(members)))


def test_an_operator_that_returns_the_wrong_shape_is_named():
    class Short(cof.Mutator[np.float64]):
        def mutate(self, brood, context):
            return brood.genomes[:1]

    with pytest.raises(TypeError, match=r"Short must return genomes of shape \(5, 1\)"):
        cof.minimize(sphere, [(0, 1)], method=REAL.population(5).mutator(Short()))
