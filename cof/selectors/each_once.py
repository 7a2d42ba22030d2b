"""Breeding without selection pressure."""

from typing import final

import numpy as np
from attrs import frozen

from cof.core import draws
from cof.core.arrays import Indices
from cof.core.checks import MAX_CELLS
from cof.core.context import Context
from cof.core.population import Population
from cof.selectors.base import Selector


@final
@frozen
class EachOnce(Selector):
    """Members in random order, none again before all have had a turn. Fitness plays no part.

    Args:
        all_mates: cross a parent with every other member, rather than with one at random.
    """

    all_mates: bool = False

    def parents(self, count: int, population: Population[np.generic], context: Context) -> Indices:
        turns = context.rng.permutation(len(population))
        return turns[:count] if count <= len(turns) else np.resize(turns, count)

    def mates(
        self, parents: Indices, population: Population[np.generic], context: Context
    ) -> Indices:
        size = len(population)
        if not self.all_mates:
            return draws.others(parents, size, context.rng)[:, None]
        if (pairs := len(parents) * (size - 1)) > MAX_CELLS:
            raise ValueError(
                f"with all_mates, the number of pairs must be at most {MAX_CELLS:,}, got {pairs:,}"
            )
        return (parents[:, None] + np.arange(1, size)) % size
