"""The Replacement role."""

from abc import ABC, abstractmethod

from cof.core.arrays import Indices
from cof.core.context import Context
from cof.core.population import Pool


class Replacement(ABC):
    """Forms the next population from the present one and its children."""

    @abstractmethod
    def survivors(self, pool: Pool, context: Context) -> Indices:
        """`len(pool.population)` numbers into the pool; one may stand several times.

        There may be more children than `vacancies`, or fewer. A huge brood comes in several
        pools, each with the children that survived the one before.
        """

    def vacancies(self, size: int) -> int:
        """How many parents breed in each generation of a population of this size."""
        return size
