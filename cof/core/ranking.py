"""What an Evaluator makes of a population."""

from functools import cached_property
from typing import final

import numpy as np
from numpy.typing import ArrayLike

from cof.core.arrays import Bools, Floats, Indices, Words
from cof.core.fingerprints import fingerprints


@final
class Ranking:
    """An order on `k` members, and their fitness.

    The first three arguments are kept as attributes. Costs and tiers may be integers, such as
    ranks, and are kept as floats. They may be infinite, of either sign.

    Args:
        cost: `(k,)`, lower is better.
        tier: `(k,)`, lower is better; if given, it is compared before the cost.
        kind: `(k, any)`; in a tournament, members of one tier whose rows differ are a draw.
        elite: the member that elitism keeps, if that is not simply the first in order.
    """

    def __init__(
        self,
        cost: ArrayLike,
        *,
        tier: ArrayLike | None = None,
        kind: Bools | None = None,
        elite: int | None = None,
    ) -> None:
        self.cost: Floats = np.asarray(cost, np.float64)
        self.tier: Floats | None = None if tier is None else np.asarray(tier, np.float64)
        self.kind = kind
        self._elite = elite
        self._kinds: Words | None = None

    def __len__(self) -> int:
        return len(self.cost)

    @cached_property
    def order(self) -> Indices:
        """The members from best to worst; equals keep their order."""
        if self.tier is None:
            return self.cost.argsort(kind="stable")
        order: Indices = np.lexsort((self.cost, self.tier))
        return order

    @property
    def elite(self) -> int:
        """The member that elitism keeps."""
        return int(self.order[0]) if self._elite is None else self._elite

    @property
    def fitness(self) -> Floats:
        """Finite weights of at least 0, higher for better members.

        Without tiers, the largest finite cost less the member's own. With tiers, or a cost of minus
        infinity, costs are not on one scale, so it is the number of distinct ranks below the
        member's.
        """
        if self.tier is not None or self.cost.item(self.cost.argmin()) == -np.inf:
            order = self.order
            ranks = np.append(0.0, self.better(order[:-1], order[1:]).cumsum())
            fitness = np.empty(len(order))
            # Failed members may have an order among themselves, but none has any fitness.
            failed = (self.cost if self.tier is None else self.tier)[order] == np.inf
            fitness[order] = (ranks[failed.argmax() if failed.any() else -1] - ranks).clip(0.0)
            return fitness
        top = self.cost[self.cost.argmax()]
        if top < np.inf:
            gaps: Floats = top - self.cost
            return gaps
        finite = self.cost < np.inf
        top = self.cost.max(where=finite, initial=-np.inf)
        return np.where(finite, top - self.cost, 0.0)

    def better(self, a: Indices, b: Indices) -> Bools:
        """Whether each member of `a` comes strictly before its counterpart in `b`."""
        return self._by_tier(a, b, self.cost[a] < self.cost[b])

    def beats(self, a: Indices, b: Indices) -> Bools:
        """`better`, less the pairs that `kind` makes a draw."""
        if self.kind is None:
            return self.better(a, b)
        if self._kinds is None:
            self._kinds = fingerprints(self.kind)
        wins: Bools = self._kinds[a] == self._kinds[b]
        return self._by_tier(a, b, wins & (self.cost[a] < self.cost[b]))

    def _by_tier(self, a: Indices, b: Indices, within: Bools) -> Bools:
        """Whether each of `a` wins, given whether it does `within` a tier."""
        if self.tier is None:
            return within
        first, second = self.tier[a], self.tier[b]
        wins: Bools = (first < second) | (within & (first == second))
        return wins

    def _among(self, places: Indices, rest: Floats) -> "Ranking":
        """This ranking for some places, with the others last; given tiers, in `rest`'s order."""
        count = len(rest)

        def spread(array: Floats, others: Floats | float = np.inf) -> Floats:
            full = np.full(count, others)
            full[places] = array
            return full

        kind = None
        if self.kind is not None:
            kind = np.zeros((count, self.kind.shape[1]), dtype=np.bool_)
            kind[places] = self.kind
        return Ranking(
            spread(self.cost, np.inf if self.tier is None else rest),
            tier=None if self.tier is None else spread(self.tier),
            kind=kind,
            elite=None if self._elite is None else int(places[self._elite]),
        )
