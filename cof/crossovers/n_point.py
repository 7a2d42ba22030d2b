"""Crossover at cut points of the bit string."""

from typing import final

import numpy as np
from attrs import field, frozen
from numpy.lib.stride_tricks import sliding_window_view

from cof.core import draws
from cof.core.arrays import Words
from cof.core.checks import MAX_BITS, is_whole
from cof.core.context import Context
from cof.core.operator import Genetic
from cof.core.population import Brood
from cof.core.random_rows import RandomRows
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
        bits, (count, genes) = bit_encoding(self, context.encoding).bits, mates.shape
        supply = context.state(self, RandomRows)
        children = brood.genomes ^ mates
        children &= supply.take(count, _masks, context.rng, genes, bits, self.points)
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
    # A cut changes parent for all later bits: some of its own word, and all of every later one.
    # So a word's mask depends only on how far its last bit lies beyond the cut, and the words of
    # every cut are a window onto one line of masks.
    line = _LOW_BITS[: bits + 1].take(np.arange(bits - genes * bits, genes * bits), mode="clip")
    by_cut = sliding_window_view(line, (genes - 1) * bits + 1)[::-1, ::bits]
    masks: Words = by_cut[cuts[:, 0]]
    for cut in cuts.T[1:]:
        masks ^= by_cut[cut]
    return masks
