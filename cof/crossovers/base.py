"""The Crossover role."""

from abc import ABC, abstractmethod

from numpy.typing import NDArray

from cof.core.arrays import G
from cof.core.context import Context
from cof.core.operator import Operator
from cof.core.population import Brood


class Crossover(Operator[G], ABC):
    """Combines two genomes into one."""

    @abstractmethod
    def cross(self, brood: Brood[G], mates: NDArray[G], context: Context) -> NDArray[G]:
        """One valid child for each row of `brood.genomes` and the same row of `mates`.

        There is at least one row. The result has the same shape, and the inputs stay unchanged.
        """

    @property
    def children(self) -> int:
        """How many children each pair has: the run hands the pair over that many times."""
        return 1
