"""A mutator that learns during a run, in an algorithm composed from scratch."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

import cof
import cof.testing


@dataclass
class Step:
    """What `OneFifthRule` remembers. Each run has its own."""

    size: float = 0.1


@dataclass(frozen=True)
class OneFifthRule(cof.Mutator[np.float64]):
    """Normal steps, which grow while more than a fifth of the mutants beat their parents."""

    factor: float = 1.03

    def mutate(self, brood: cof.Brood[np.float64], context: cof.Context) -> NDArray[np.float64]:
        steps = context.rng.normal(0.0, context.state(self, Step).size, brood.genomes.shape)
        return np.clip(brood.genomes + steps, 0.0, 1.0)

    def learn(self, pool: cof.Pool, context: cof.Context) -> None:
        mutants = np.flatnonzero(~pool.crossed)
        # In a pool, the children are numbered after the members.
        won = pool.ranking.better(len(pool.population) + mutants, pool.parents[mutants])
        step = context.state(self, Step)
        grown = min(step.size * self.factor, 0.5)
        step.size = grown if 5 * won.sum() > len(won) else step.size / self.factor


ALGORITHM = (
    cof.Algorithm.builder(cof.RealEncoding())
    .population(40)
    .evaluator(cof.evaluators.FeasibilityRules())
    .selector(cof.selectors.Tournament(2))
    .variation(cof.Variation.CROSSOVER_OR_MUTATION)
    .crossover_probability(0.5)
    .crossover(cof.crossovers.SimulatedBinary())
    .mutator(OneFifthRule())
    .replacement(cof.replacements.ReplaceWorst(0.8))
    .terminator(cof.terminators.Generations(300))
    .build()
)


def solve(seed: int = 1) -> cof.Result:
    return ALGORITHM.run(cof.problems.get("g09"), seed=seed)


if __name__ == "__main__":
    cof.testing.check_mutator(OneFifthRule(), cof.RealEncoding())
    print(solve())
