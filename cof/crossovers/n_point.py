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
from cof.core.stock import Stock
from cof.crossovers.base import Crossover
from cof.encodings.bits import bit_encoding

_LOW_BITS = np.array([(1 << count) - 1 for count in range(MAX_BITS + 1)], dtype=np.uint64)
_ONE = np.uint64(1)


@final
@frozen
class NPoint(Crossover[np.uint64]):
    """Cuts the bit string at `points` different places, and changes parent at each cut."""

    points: int = field(default=1, validator=is_whole(1, 1000))

    def check(self, encoding: Genetic[np.uint64]) -> None:
        bit_encoding(self, encoding)

    def cross(self, brood: Brood[np.uint64], mates: Words, context: Context) -> Words:
        bits, (count, genes) = bit_encoding(self, context.encoding).bits, mates.shape
        stock = context.state(self, Stock)
        children = brood.genomes ^ mates
        children &= stock.take(count, _masks, context.rng, genes, bits, self.points)
        children ^= brood.genomes
        return children


def _masks(rng: np.random.Generator, count: int, genes: int, bits: int, points: int) -> Words:
    """For each child, the bits that come from the mate."""
    points = min(points, genes * bits - 1)
    # Sorted draws from a shortened range, spread apart by their rank, are all different.
    cuts = draws.indices(genes * bits - points, (count, points), rng)
    if points > 1:
        cuts.sort(axis=1)
        cuts += np.arange(points)
    # A cut changes parent for the rest of its own word, and for the whole of every later word.
    words = cuts // bits
    cells = (words + np.arange(0, count * genes, genes)[:, None]).ravel()
    ends, turns = np.zeros((2, count * genes), dtype=np.uint64)
    np.add.at(turns, cells, _ONE)
    np.bitwise_xor.at(ends, cells, _LOW_BITS.take((words + 1) * bits - 1 - cuts).ravel())
    turns = turns.reshape(count, genes)
    earlier = turns.cumsum(axis=1) - turns
    masks: Words = (earlier & _ONE) * _LOW_BITS[bits] ^ ends.reshape(count, genes)
    return masks
