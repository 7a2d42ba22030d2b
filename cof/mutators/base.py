"""The Mutator role."""

from abc import ABC, abstractmethod

from numpy.typing import NDArray

from cof.core.arrays import G
from cof.core.context import Context
from cof.core.operator import Operator
from cof.core.population import Brood


class Mutator(Operator[G], ABC):
    """Changes genomes at random."""

    @abstractmethod
    def mutate(self, brood: Brood[G], context: Context) -> NDArray[G]:
        """One valid genome for each row of `brood.genomes`.

        There is at least one row. The result has the same shape, and the input stays unchanged.
        """
