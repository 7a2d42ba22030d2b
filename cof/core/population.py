"""The groups of members that components work on. All are arrays with one row per member."""

from collections.abc import Callable
from functools import cached_property
from typing import Generic, TypeVar, final

import numpy as np
from attrs import frozen
from numpy.typing import NDArray

from cof.core.arrays import Bools, Floats, Indices
from cof.core.ranking import Ranking
from cof.core.values import Values

G_co = TypeVar("G_co", bound=np.generic, covariant=True)


@final
@frozen(eq=False)
class Population(Generic[G_co]):
    """The members of one generation.

    Attributes:
        genomes: `(size, genes)`.
        values: their raw values.
        ranking: the Evaluator's view of them.
    """

    genomes: NDArray[G_co]
    values: Values
    ranking: Ranking

    def __len__(self) -> int:
        return len(self.genomes)


@final
@frozen(eq=False)
class Brood(Generic[G_co]):
    """Children in the making.

    Attributes:
        genomes: `(k, genes)`, copies of the parents or what an earlier operator made of them.
        parents: `(k,)`, each child's parent as an index into the population.
        population: where the parents live.
    """

    genomes: NDArray[G_co]
    parents: Indices
    population: Population[G_co]

    def __len__(self) -> int:
        return len(self.genomes)

    def take(self, rows: Indices) -> "Brood[G_co]":
        """The children with these indices."""
        return Brood(self.genomes[rows], self.parents[rows], self.population)


@final
class Pool:
    """A population and its evaluated children, numbered in that order.

    Attributes:
        population: the members `0` to `len(population) - 1`.
        values: the raw values of members and children.
        parents: each child's parent.
        crossed: whether a crossover had a part in each child.
    """

    def __init__(
        self,
        population: Population[np.generic],
        children: Values,
        parents: Indices,
        crossed: Bools,
        rank: Callable[[Values], Ranking],
    ) -> None:
        self.population = population
        self.values: Values = Values.join([population.values, children])
        self.parents = parents
        self.crossed = crossed
        self._children, self._rank = children, rank

    @cached_property
    def ranking(self) -> Ranking:
        """The Evaluator's view of members and children together."""
        return self._rank(self.values)

    @cached_property
    def children_ranking(self) -> Ranking:
        """The Evaluator's view of the children alone, numbered from 0."""
        return self._rank(self._children)

    def best_children(self, count: int) -> Indices:
        """The numbers of the best `count` children; of all, unranked, if there are no more."""
        size, children = len(self.population.genomes), len(self.parents)
        if children <= count:
            return np.arange(size, size + children)
        order = self.ranking.order
        return order[order >= size][:count]

    @cached_property
    def champions(self) -> Indices:
        """For each member the number of its best child, or its own if it has none."""
        size = len(self.population)
        rows, family = np.arange(size, len(self.values)), self.parents
        if len(rows) > size or np.bincount(family).max(initial=0) > 1:
            # A minimum per family and key is linear in the brood, which a sort is not.
            for key in (self.ranking.tier, self.ranking.cost):
                if key is not None:
                    own, least = key.take(rows), np.full(size, np.inf)
                    np.minimum.at(least, family, own)
                    leading = (own == least.take(family)).nonzero()[0]
                    rows, family = rows.take(leading), family.take(leading)
        champions = np.arange(size)
        champions[family] = rows
        return champions

    @cached_property
    def gains(self) -> Floats:
        """How far each member's best child beats it, from 0 (not at all) to 1.

        The drop in tier, or within a tier the drop in cost, over the largest drop of its sort.
        """
        ranking, members = self.ranking, np.arange(len(self.population))
        undecided = ranking.better(self.champions, members)
        gains = np.zeros(len(members))
        for key in (ranking.tier, ranking.cost):
            if key is None:
                continue
            before, after = key[members], key[self.champions]
            won = undecided & (after < before)
            if won.any():
                drop = np.minimum(before[won] - after[won], np.finfo(np.float64).max)
                gains[won] = drop / drop.max()
                undecided &= ~won
        return gains
