"""Replacements in which children enter whether or not they are better."""

from typing import final

import numpy as np
from attrs import field, frozen

from cof.core.arrays import Indices
from cof.core.checks import is_number, is_whole
from cof.core.context import Context
from cof.core.population import Pool
from cof.replacements.base import Replacement


@final
@frozen
class Elitist(Replacement):
    """The children, and that many `copies` of the best member."""

    copies: int = field(default=1, validator=is_whole(0))

    def vacancies(self, size: int) -> int:
        return size - self.copies

    def survivors(self, pool: Pool, context: Context) -> Indices:
        size = len(pool.population.genomes)
        children = pool.best_children(size - self.copies)
        survivors, copies = np.empty(size, dtype=np.intp), size - len(children)
        survivors[:copies], survivors[copies:] = pool.population.ranking.elite, children
        return survivors


@final
@frozen
class ReplaceWorst(Replacement):
    """Children take the places of the worst `share` of the members.

    At least one member is replaced and, unless `share` is 1, at least one is kept.
    """

    share: float = field(default=0.97, validator=is_number(0, 1))

    def vacancies(self, size: int) -> int:
        return max(1, min(round(self.share * size), size - (self.share < 1)))

    def survivors(self, pool: Pool, context: Context) -> Indices:
        size = len(pool.population)
        children = pool.best_children(self.vacancies(size))
        return np.concatenate([pool.population.ranking.order[: size - len(children)], children])
