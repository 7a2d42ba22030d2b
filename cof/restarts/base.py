"""The Restart role."""

from abc import ABC, abstractmethod

import numpy as np

from cof.core.context import Context
from cof.core.population import Population


class Restart(ABC):
    """Decides when a population has nothing more to give."""

    @abstractmethod
    def next_size(self, population: Population[np.generic], context: Context) -> int | None:
        """The size of a new random population, or `None` to go on with this one.

        The run asks before each generation. A restart drops the state of all components, and the
        run keeps its best point.
        """
