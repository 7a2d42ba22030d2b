"""CONGA's mutation."""

from typing import final

import numpy as np
from attrs import field, frozen

from cof.core import draws
from cof.core.arrays import ONE, ZERO, Floats, Words
from cof.core.checks import MAX_VARIABLES, is_number
from cof.core.context import Context
from cof.core.operator import Genetic
from cof.core.population import Brood
from cof.core.random_rows import RandomRows
from cof.encodings.bits import bit_encoding
from cof.mutators.base import Mutator


@final
@frozen
class SelfAdaptiveCauchy(Mutator[np.uint64]):
    """Adds Cauchy steps to a Poisson number of genes (Hinterding and Michalewicz 1998, section 3).

    A step is `spread * half the gene's range * Cauchy(0, 1)`, clipped at the bounds. The spread is
    coded in the last gene, so the encoding needs `strategy_genes=1`. That gene can be among the
    mutated ones only if the parent is feasible, and then the other genes use its new value.

    Args:
        genes: the mean number of genes to change, the paper's lambda.
        max_spread: the spread gene codes the range from 0 to this, and starts near its middle.
        spread_step: the fixed spread with which the spread gene itself is mutated.
    """

    genes: float = field(default=1.0, validator=is_number(0, MAX_VARIABLES))
    max_spread: float = field(default=0.2, validator=is_number(0))
    spread_step: float = field(default=0.013, validator=is_number(0))

    def check(self, encoding: Genetic[np.uint64]) -> None:
        if (given := bit_encoding(self, encoding).strategy_genes) != 1:
            raise ValueError(
                "SelfAdaptiveCauchy keeps its spread in a gene: the encoding needs "
                f"strategy_genes=1, got {given}"
            )

    def mutate(self, brood: Brood[np.uint64], context: Context) -> Words:
        encoding, (count, genes) = bit_encoding(self, context.encoding), brood.genomes.shape
        drawn = context.state(self, RandomRows).take(count, self._steps, context.rng, genes)
        feasible = brood.population.values.feasible[brood.parents]
        steps = drawn.reshape(-1, genes).take(np.arange(0, 2 * count, 2) + feasible, axis=0)

        fractions = encoding.fractions(brood.genomes)
        spread = np.minimum(np.maximum(fractions[:, -1:] + steps[:, -1:], ZERO), ONE)
        fractions += steps * spread
        fractions[:, -1:] = spread
        return encoding.nearest(fractions)

    def _steps(self, rng: np.random.Generator, count: int, genes: int) -> Floats:
        """Steps at full spread, `(count, 2, genes)`: for an infeasible and a feasible parent."""
        # Each step stands first in its row, and is then dealt out among the variables.
        dealt = np.zeros((count, genes))
        places = np.arange(genes) < rng.poisson(self.genes, (count, 1))
        dealt[places] = 0.5 * np.tan(np.pi * (rng.random(np.count_nonzero(places)) - 0.5))
        rng.permuted(dealt[:, :-1], axis=1, out=dealt[:, :-1])
        # One more swap of the shuffle brings the spread gene in.
        steps, rows = np.stack([dealt, dealt], axis=1), np.arange(count)
        other = draws.indices(genes, count, rng)
        steps[rows, 1, other] = dealt[:, -1]
        steps *= self.max_spread
        steps[:, 0, -1], steps[:, 1, -1] = 0.0, self.spread_step * dealt[rows, other]
        return steps
