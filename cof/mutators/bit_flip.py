"""Mutation of single bits."""

import math
from typing import final

import numpy as np
from attrs import field, frozen

from cof.core import draws
from cof.core.arrays import Words
from cof.core.checks import MAX_BITS, is_number
from cof.core.context import Context
from cof.core.operator import Genetic
from cof.core.population import Brood
from cof.encodings.bits import bit_encoding
from cof.mutators.base import Mutator

_BIT = np.array([1 << place for place in range(MAX_BITS)], dtype=np.uint64)


@final
@frozen
class BitFlip(Mutator[np.uint64]):
    """Flips each bit independently with the given `probability`, which is at most 0.5."""

    probability: float = field(default=0.004, validator=is_number(0, 0.5))

    def check(self, encoding: Genetic[np.uint64]) -> None:
        bit_encoding(self, encoding)

    def mutate(self, brood: Brood[np.uint64], context: Context) -> Words:
        bits, genomes = bit_encoding(self, context.encoding).bits, brood.genomes
        # Marking a Poisson number of random positions leaves a bit unmarked with probability
        # exp(-rate), so the cost follows the flips rather than the bits.
        total = genomes.size * bits
        marks = context.rng.poisson(-math.log1p(-self.probability) * total)
        words, places = np.divmod(draws.indices(total, marks, context.rng), bits)
        mask = np.zeros(genomes.size, dtype=np.uint64)
        np.bitwise_or.at(mask, words, _BIT[places])
        return genomes ^ mask.reshape(genomes.shape)
