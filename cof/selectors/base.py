"""The Selector role."""

from abc import ABC, abstractmethod

import numpy as np

from cof.core.arrays import Indices
from cof.core.context import Context
from cof.core.population import Population


class Selector(ABC):
    """Picks members, as indices into the population."""

    @abstractmethod
    def parents(self, count: int, population: Population[np.generic], context: Context) -> Indices:
        """`(count,)` parents in random order. `count` may be 0, or more than the population."""

    def mates(
        self, parents: Indices, population: Population[np.generic], context: Context
    ) -> Indices:
        """`(len(parents), m)`: each parent is crossed with its `m` mates.

        By default each gets one mate, picked as parents are.
        """
        return self.parents(len(parents), population, context)[:, None]
