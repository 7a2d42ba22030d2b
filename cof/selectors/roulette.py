"""Selection in proportion to fitness."""

from typing import final

import numpy as np
from attrs import frozen

from cof.core import draws
from cof.core.arrays import Indices
from cof.core.context import Context
from cof.core.population import Population
from cof.selectors.base import Selector


@final
@frozen
class Roulette(Selector):
    """Draws in proportion to fitness. If that is 0 for all, evenly from those that did not fail."""

    def parents(self, count: int, population: Population[np.generic], context: Context) -> Indices:
        fitness = population.ranking.fitness
        top = fitness[fitness.argmax()]
        if top > 0.0:
            weights = fitness / top
        else:
            failed = population.values.failed
            weights = np.where(failed & ~failed.all(), 0.0, 1.0)
        return draws.weighted(weights, count, context.rng)
