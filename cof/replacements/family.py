"""Competition between a parent and its own children."""

from typing import final

import numpy as np
from attrs import frozen

from cof.core.arrays import Indices
from cof.core.context import Context
from cof.core.population import Pool
from cof.replacements.base import Replacement


@final
@frozen
class BestOfFamily(Replacement):
    """A member gives way to its best child, unless that is worse. DE and M-CA both use it.

    Args:
        elite: one parent fewer breeds, and a copy of the best member takes the place of the worst
            childless one.
        keep_mutants: a child made by mutation alone takes its parent's place even if it is worse.
    """

    elite: bool = False
    keep_mutants: bool = False

    def vacancies(self, size: int) -> int:
        return size - self.elite

    def survivors(self, pool: Pool, context: Context) -> Indices:
        size, champions = len(pool.population), pool.champions
        members = np.arange(size)
        stays = pool.ranking.better(members, champions)
        if self.keep_mutants:
            stays[stays] = pool.crossed[champions[stays] - size]
        survivors = np.where(stays, members, champions)
        if self.elite:
            worst_first = pool.population.ranking.order[::-1]
            childless = champions[worst_first] < size
            survivors[worst_first[childless.argmax()]] = pool.population.ranking.elite
        return survivors
