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
        entrants = draws.indices(len(population), (self.size, count), context.rng)
        # The holder is as random as the challenger, so keeping it in a draw is a fair coin.
        winners: Indices = entrants[0]
        for challengers in entrants[1:]:
            winners = np.where(population.ranking.beats(challengers, winners), challengers, winners)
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
        pair = draws.indices(len(population), (2, len(parents)), context.rng)
        satisfied = population.values.violations.T <= 0.0
        counts = np.add.reduce(satisfied) - population.values.failed
        shared = np.add.reduce(satisfied.take(pair, axis=1) & satisfied.take(parents[None], axis=1))
        # Two feasible mates share equally much with any parent, so they too go by the ranking.
        matched = (counts[pair[0]] == counts[pair[1]]) & (shared[0] != shared[1])
        second = np.where(
            matched, shared[1] < shared[0], population.ranking.beats(pair[1], pair[0])
        )
        winners: Indices = np.where(second, pair[1], pair[0])
        return winners[:, None]
