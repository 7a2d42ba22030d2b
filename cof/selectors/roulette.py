"""Selection in proportion to fitness."""

from typing import final

import numpy as np
from attrs import frozen

from cof.core.arrays import Floats, Indices
from cof.core.context import Context
from cof.core.population import Population
from cof.core.ranking import Ranking
from cof.selectors.base import Selector


@final
@frozen
class Roulette(Selector):
    """Draws in proportion to fitness. If that is 0 for all, evenly from those that did not fail."""

    def parents(self, count: int, population: Population[np.generic], context: Context) -> Indices:
        spun, ranking = context.state(self, _Spun), population.ranking
        if spun.ranking is not ranking or len(spun.picks) < count:
            # Twice as many, since mates are usually asked for next.
            spins = context.rng.random(2 * count)
            spun.ranking, spun.picks = ranking, _edges(population).searchsorted(spins, "right")
        picks, spun.picks = spun.picks[:count], spun.picks[count:]
        return picks


class _Spun:
    """Draws from one population that have not been used yet."""

    ranking: Ranking | None = None
    picks: Indices


def _edges(population: Population[np.generic]) -> Floats:
    """Where each member's part of the wheel ends. The last ends at exactly 1."""
    fitness = population.ranking.fitness
    top = fitness.item(fitness.argmax())
    if top == 0.0:
        failed = population.values.failed
        fitness = np.where(failed & ~failed.all(), 0.0, 1.0)
    elif top > 1e300:
        fitness = fitness / top
    edges: Floats = np.add.accumulate(fitness)
    edges /= edges[-1]
    return edges
