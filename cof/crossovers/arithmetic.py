"""Children between their parents."""

from typing import final

import numpy as np
from attrs import field, frozen

from cof.core.arrays import Floats
from cof.core.checks import MAX_POPULATION, is_number, is_whole
from cof.core.context import Context
from cof.core.population import Brood
from cof.crossovers.base import Crossover


def _blend(genomes: Floats, mates: Floats, weights: Floats) -> Floats:
    children = mates - genomes
    children *= weights
    children += genomes
    return children


@final
@frozen
class Arithmetic(Crossover[np.float64]):
    """A uniform draw from the line between the parents."""

    _numbers_only = True

    def cross(self, brood: Brood[np.float64], mates: Floats, context: Context) -> Floats:
        return _blend(brood.genomes, mates, context.rng.random((len(mates), 1)))


@final
@frozen
class MultipleV1(Crossover[np.float64]):
    """M-CA's multiple crossover, version 1 (Gwiazda, figure 2): `k` children `a x + (1 - a) y`.

    Args:
        k: children per pair.
        per_gene: draw `a` for each gene, which comes close to the paper's tables. The paper
            prints one `a` per child.
        extrapolation: a departure from the paper, whose `a` lies between 0 and 1. It is drawn
            from `-extrapolation` to `1 + extrapolation`, and children are clipped to the bounds.
    """

    k: int = field(default=50, validator=is_whole(1, MAX_POPULATION))
    per_gene: bool = True
    extrapolation: float = field(default=0.0, kw_only=True, validator=is_number(0, 10))
    _numbers_only = True

    @property
    def children(self) -> int:
        return self.k

    def cross(self, brood: Brood[np.float64], mates: Floats, context: Context) -> Floats:
        shape = mates.shape if self.per_gene else (len(mates), 1)
        weights = context.rng.random(shape)
        if not self.extrapolation:
            return _blend(brood.genomes, mates, weights)
        weights *= 1.0 + 2.0 * self.extrapolation
        weights -= self.extrapolation
        children = _blend(brood.genomes, mates, weights)
        return children.clip(0.0, 1.0, out=children)


@final
@frozen
class MultipleV2(Crossover[np.float64]):
    """M-CA's multiple crossover, version 2 (Gwiazda, figure 4): `k` children per pair.

    Each gene stays the parent's with probability 0.5, and is otherwise `a x + (1 - a) y` with an
    `a` of its own. The paper crosses a parent with all others: `EachOnce(all_mates=True)`.
    """

    k: int = field(default=50, validator=is_whole(1, MAX_POPULATION))
    _numbers_only = True

    @property
    def children(self) -> int:
        return self.k

    def cross(self, brood: Brood[np.float64], mates: Floats, context: Context) -> Floats:
        # One 32-bit draw does for both: it is negative half of the time, and uniform otherwise.
        words = context.rng.integers(2**64, size=(mates.size + 1) // 2, dtype=np.uint64)
        halves = words.view(np.int32)[: mates.size].reshape(mates.shape)
        weights = (halves & ~(halves >> 31)).astype(np.float64)
        weights *= 2.0**-31
        return _blend(brood.genomes, mates, weights)
