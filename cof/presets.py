"""Ready-made algorithms. Each is a `Builder`, so any part can be swapped before `build()`."""

from typing import Literal, get_args

import numpy as np

from cof import crossovers, evaluators, mutators, refiners, replacements, restarts, selectors
from cof.algorithms.algorithm import Algorithm, Builder
from cof.algorithms.stopping import UNTIL_AGREED, UNTIL_LONG_STALLED
from cof.core.checks import choice
from cof.encodings import GrayEncoding, RealEncoding
from cof.searches.evolution.recipe import Variation
from cof.terminators import Evaluations, Generations

__all__ = ["auto", "conga", "de", "farmani_wright", "mca", "nsga2", "runarsson_yao"]

_Selection = Literal["parent-matching", "constraint-matching", "constraint-count", "violations"]
_Test = Literal["1-A", "1-B", "2"]


def farmani_wright() -> Builder[np.uint64]:
    """The genetic algorithm of Farmani and Wright (2003), set as in their experiment 1.

    Of the two readings of their equation 9, it has the one that comes nearer to their tables.
    """
    return (
        Algorithm.builder(GrayEncoding(bits=25))
        .population(70)
        .evaluator(evaluators.SelfAdaptiveFitness(highest="penalised"))
        .selector(selectors.Roulette())
        .crossover(crossovers.NPoint(1))
        .crossover_probability(0.9)
        .mutator(mutators.BitFlip(0.004))
        .replacement(replacements.Elitist(copies=3))
        .terminator(Generations(5000))
    )


def conga(selection: _Selection = "parent-matching", *, genes: float = 3.5) -> Builder[np.uint64]:
    """CONGA (Hinterding and Michalewicz 1998).

    Args:
        selection: which of the paper's four variants.
        genes: the mean number of genes that a mutation changes. The paper sets this lambda for
            each problem, from 1 to 4; 3.5 is its median.
    """
    choice("selection", selection, get_args(_Selection))
    rule = "constraint-matching" if selection == "parent-matching" else selection
    matching = selection == "parent-matching"
    return (
        Algorithm.builder(GrayEncoding(bits=20, strategy_genes=1))
        .population(100)
        .evaluator(evaluators.CongaPreferences(rule))
        .selector(selectors.ParentMatching() if matching else selectors.Tournament(2))
        .variation(Variation.CROSSOVER_OR_MUTATION)
        .crossover(crossovers.NPoint(6))
        .crossover_probability(0.5)
        .mutator(mutators.SelfAdaptiveCauchy(genes))
        .distinct(retries=10)
        .replacement(replacements.ReplaceWorst(0.97))
        .terminator(Evaluations(140_000))
    )


def mca(test: _Test = "2", *, k: int = 50) -> Builder[np.float64]:
    """M-CA, the multiple crossover algorithm of Gwiazda.

    Args:
        test: which of the paper's tests. `"1-A"` is version 1 with MUT1 and MUT2, and `"1-B"` with
            MUT1 alone, both at a mutation probability of 0.2. `"2"` is version 2 with MUT2, at a
            mutation probability drawn from 0 to 0.5 in each generation.
        k: children per pair of parents.
    """
    second = choice("test", test, get_args(_Test)) == "2"
    both = mutators.WeightedChoice([mutators.Mut1(), mutators.Mut2()])
    return (
        Algorithm.builder(RealEncoding())
        .population(10)
        .evaluator(evaluators.FeasibilityRules())
        .selector(selectors.EachOnce(all_mates=second))
        .variation(Variation.CROSSOVER_OR_MUTATION)
        .crossover(crossovers.MultipleV2(k) if second else crossovers.MultipleV1(k))
        .crossover_probability((0.5, 1.0) if second else 0.8)
        .mutator({"1-A": both, "1-B": mutators.Mut1(), "2": mutators.Mut2()}[test])
        .replacement(replacements.BestOfFamily(elite=True, keep_mutants=True))
        .terminator(Generations(20_000))
    )


def runarsson_yao() -> Builder[np.float64]:
    """The (30, 200) evolution strategy with stochastic ranking of Runarsson and Yao (2000)."""
    return (
        Algorithm.builder(RealEncoding(strategy_genes="per-variable"))
        .population(30)
        .evaluator(evaluators.StochasticRanking(0.45))
        .selector(selectors.EachOnce())
        .mutator(mutators.SelfAdaptiveGaussian())
        .replacement(replacements.Comma(200 / 30))
        .terminator(Generations(1750))
    )


def nsga2() -> Builder[np.float64]:
    """NSGA-II (Deb et al. 2002), for several objectives that are cheap to evaluate."""
    return (
        Algorithm.builder(RealEncoding())
        .population(100)
        .evaluator(evaluators.NonDominatedSorting())
        .selector(selectors.DominanceTournament())
        .crossover(crossovers.SimulatedBinary(eta=15))
        .crossover_probability(0.9)
        .mutator(mutators.Polynomial(eta=20))
        .distinct()
        .replacement(replacements.Plus())
        .terminator(Evaluations(25_000))
    )


def de() -> Builder[np.float64]:
    """Adaptive differential evolution with an epsilon level and restarts, without derivatives."""
    return (
        Algorithm.builder(RealEncoding())
        .population(_members)
        .evaluator(evaluators.EpsilonLevel())
        .selector(selectors.EachOnce())
        .variation(Variation.MUTATION_THEN_CROSSOVER)
        .mutator(mutators.Differential())
        .crossover(crossovers.Binomial())
        .replacement(replacements.BestOfFamily())
        .restart(restarts.Stagnation())
        .terminator(UNTIL_LONG_STALLED)
    )


def auto() -> Builder[np.float64]:
    """The default of `minimize`: a search on models first, then local searches and `de` beside it.

    Its path does not depend on the budget, so a longer run extends a shorter one.
    """
    return (
        de()
        .refiner(refiners.SQP(), refiners.CMA())
        .restart(restarts.Stagnation(spread=0.005, growth=1.3))
        .terminator(UNTIL_AGREED)
        .as_auto()
    )


def _members(dimension: int) -> int:
    return min(20 + 2 * dimension, 200)
