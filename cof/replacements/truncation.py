"""The replacements of evolution strategies, which keep the best."""

from typing import final

import numpy as np
from attrs import field, frozen

from cof.core.arrays import Indices
from cof.core.checks import is_number
from cof.core.context import Context
from cof.core.population import Pool
from cof.replacements.base import Replacement

# A generation's parents are picked in one array, whatever the size of its batches.
_MAX_RATIO = 1000


@final
@frozen
class Comma(Replacement):
    """(μ, λ): the best children, ranked among themselves. No member lives on.

    Args:
        ratio: λ / μ, the children for each member: `Comma(200 / 30)` for a (30, 200) strategy.
    """

    ratio: float = field(default=7.0, validator=is_number(1, _MAX_RATIO))

    def vacancies(self, size: int) -> int:
        return round(self.ratio * size)

    def survivors(self, pool: Pool, context: Context) -> Indices:
        size = len(pool.population)
        children = size + pool.children_ranking.order
        # Members only fill up a first batch that is smaller than the population.
        return np.concatenate([children, pool.population.ranking.order])[:size]


@final
@frozen
class Plus(Replacement):
    """(μ + λ): the best of members and children together.

    Args:
        ratio: λ / μ, the children for each member. There is at least one child.
    """

    ratio: float = field(default=1.0, validator=is_number(0, _MAX_RATIO))

    def vacancies(self, size: int) -> int:
        return max(1, round(self.ratio * size))

    def survivors(self, pool: Pool, context: Context) -> Indices:
        return pool.ranking.order[: len(pool.population)]
