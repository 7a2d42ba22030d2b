"""CONGA's mutation."""

from typing import final

import numpy as np
from attrs import field, frozen

from cof.core.arrays import Words
from cof.core.checks import MAX_VARIABLES, is_number
from cof.core.context import Context
from cof.core.operator import Genetic
from cof.core.population import Brood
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
        encoding, rng, genomes = bit_encoding(self, context.encoding), context.rng, brood.genomes
        count, genes = genomes.shape
        frozen_spread = ~brood.population.values.feasible[brood.parents]

        # The genes with the smallest lots change. A frozen spread gene is never reached.
        lots = rng.random(genomes.shape)
        lots[:, -1] += frozen_spread
        number = np.minimum(rng.poisson(self.genes, count), genes - frozen_spread)
        last = np.sort(lots, axis=1)[np.arange(count), number - 1]
        chosen = lots <= np.where(number > 0, last, -1.0)[:, None]

        steps = np.zeros(genomes.shape)
        steps[chosen] = 0.5 * rng.standard_cauchy(np.count_nonzero(chosen))
        fractions = encoding.fractions(genomes)
        spread = np.clip(fractions[:, -1] + self.spread_step * steps[:, -1], 0.0, 1.0)
        fractions += steps * (self.max_spread * spread)[:, None]
        fractions[:, -1] = spread
        return np.where(chosen, encoding.nearest(fractions), genomes)
