"""Selection by contests between members drawn at random."""

from typing import final

import numpy as np
from attrs import field, frozen

from cof.core import draws
from cof.core.arrays import ZERO, Indices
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
        for row in range(1, self.size):
            np.putmask(winners, population.ranking.beats(entrants[row], winners), entrants[row])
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
        first, second, values = pair[0], pair[1], population.values
        wins = population.ranking.beats(second, first)
        # Two feasible mates share equally much with any parent, so they go by the ranking.
        if np.count_nonzero(values.violation) > 1:
            # At equal counts, fewer satisfied constraints in common means fewer violated ones.
            violated = np.greater(values.violations, ZERO).astype(np.float64, order="C")
            surplus = violated.take(first, 0) - violated.take(second, 0)
            ones = np.ones(violated.shape[1])
            gap = (surplus * violated.take(parents, 0)).dot(ones)
            gap[surplus.dot(ones).nonzero()] = 0.0
            if values.failure_count:
                gap[values.failed[pair].any(axis=0)] = 0.0
            np.putmask(wins, gap, gap > ZERO)
        np.putmask(first, wins, second)
        winners: Indices = first
        return winners[:, None]


@final
@frozen
class DominanceTournament(Selector):
    """Tournaments of two for a front, which every member enters equally often.

    Of two feasible members that do not dominate each other, the one of lower cost wins whatever
    its tier: with `NonDominatedSorting` the less crowded. So a piece of the front that lags behind
    still breeds. All other contests go by the ranking.
    """

    def parents(self, count: int, population: Population[np.generic], context: Context) -> Indices:
        size, values, ranking = len(population), population.values, population.ranking
        rounds = np.tile(np.arange(size), (2 * count // size + 1, 1))
        entrants = context.rng.permuted(rounds, axis=1).ravel()
        first, second = entrants[: 2 * count].reshape(count, 2).T
        own, other = values.objectives[first], values.objectives[second]
        trade = (own < other).any(axis=1) & (own > other).any(axis=1)
        trade &= values.feasible[first] & values.feasible[second]
        cheaper = ranking.cost[second] < ranking.cost[first]
        wins = np.where(trade, cheaper, ranking.beats(second, first))
        winners: Indices = first.copy()
        np.putmask(winners, wins, second)
        return winners
