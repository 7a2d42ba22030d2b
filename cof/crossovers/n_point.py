"""Crossover at cut points of the bit string."""

from typing import final

import numpy as np
from attrs import field, frozen

from cof.core import draws
from cof.core.arrays import Words
from cof.core.checks import MAX_BITS, is_whole
from cof.core.context import Context
from cof.core.operator import Genetic
from cof.core.population import Brood
from cof.crossovers.base import Crossover
from cof.encodings.bits import bit_encoding

_LOW_BITS = np.array([(1 << count) - 1 for count in range(MAX_BITS + 1)], dtype=np.uint64)


@final
@frozen
class NPoint(Crossover[np.uint64]):
    """Cuts the bit string at `points` different places, and changes parent at each cut."""

    points: int = field(default=1, validator=is_whole(1, 1000))

    def check(self, encoding: Genetic[np.uint64]) -> None:
        bit_encoding(self, encoding)

    def cross(self, brood: Brood[np.uint64], mates: Words, context: Context) -> Words:
        bits = bit_encoding(self, context.encoding).bits
        count, genes = mates.shape
        points = min(self.points, genes * bits - 1)
        # Sorted draws from a shortened range, spread apart by their rank, are all different.
        cuts = draws.indices(genes * bits - points, (points, count), context.rng)
        if points > 1:
            cuts.sort(axis=0)
            cuts += np.arange(points)[:, None]
        last_bits = np.arange(bits - 1, genes * bits, bits)
        mask = np.zeros_like(mates)
        for cut in cuts:
            mask ^= _LOW_BITS[: bits + 1].take(last_bits - cut[:, None], mode="clip")
        return brood.genomes ^ ((brood.genomes ^ mates) & mask)
