"""Selection by contests between members drawn at random."""

from typing import final

import numpy as np
from attrs import field, frozen

from cof.core import draws
from cof.core.arrays import Indices
from cof.core.checks import is_whole
from cof.core.context import Context
from cof.core.population import Population
from cof.selectors.base import Selector


@final
@frozen
class Tournament(Selector):
    """The best of `size` members drawn with replacement. A draw is decided by chance."""

    size: int = field(default=2, validator=is_whole(1, 100))

    def parents(self, count: int, population: Population[np.generic], context: Context) -> Indices:
        entrants = draws.indices(len(population.genomes), (self.size, count), context.rng)
        # The holder is as random as the challenger, so keeping it in a draw is a fair coin.
        winners: Indices = entrants[0]
        for challengers in entrants[1:]:
            np.putmask(winners, population.ranking.beats(challengers, winners), challengers)
        return winners


_PAIRS = Tournament(2)


@final
@frozen
class ParentMatching(Selector):
    """CONGA's tournaments of two: SelectFirst for parents and SelectFor for mates.

    Of two infeasible mates that violate equally many constraints, the one wins that has fewer
    satisfied constraints in common with the parent. All other contests go by the ranking.
    """

    def parents(self, count: int, population: Population[np.generic], context: Context) -> Indices:
        return _PAIRS.parents(count, population, context)

    def mates(
        self, parents: Indices, population: Population[np.generic], context: Context
    ) -> Indices:
        pair = draws.indices(len(population.genomes), (2, len(parents)), context.rng)
        (first, second), values = pair, population.values
        wins = population.ranking.beats(second, first)
        # Two feasible mates share equally much with any parent, so they go by the ranking.
        if np.count_nonzero(values.violation) > 1:
            satisfied = np.logical_not(values.violations.T)
            own = satisfied.take(pair, axis=1)
            counts = np.add.reduce(own)
            if values.failure_count:
                counts -= values.failed[pair]
            own &= satisfied.take(parents[None], axis=1)
            shared = np.add.reduce(own)
            gap = shared[0] - shared[1]
            np.putmask(wins, np.logical_and(counts[0] == counts[1], gap), gap > 0)
        np.putmask(first, wins, second)
        winners: Indices = first
        return winners[:, None]
