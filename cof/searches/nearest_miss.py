"""Finding the nearest miss, once the constraints seem to conflict."""

import math
from typing import final

import numpy as np
from attrs import frozen

from cof.core.archive import GIVEN, Archive
from cof.core.arrays import Floats, Indices
from cof.core.context import Context
from cof.core.goals import Largest
from cof.core.limits import Limits
from cof.core.misses import miss_scales, relative_misses
from cof.core.values import Values
from cof.searches.base import Abilities, Proposal, Search, Searcher, nothing
from cof.searches.trust_region import TrustRegion

# Constraints seem to conflict if the least miss has not fallen to this share of itself within so
# many evaluations per variable. A miss below the last number is on its way to being met. With a
# share of 0.5 it also took half the budget of a filter that is only hard to make feasible.
_STALLED, _PATIENCE, _SLIGHT = 0.9, 5, 1e-3
# It then leads for so many evaluations plus so many per variable, and again only once the miss has
# fallen to the last share.
_LEAD, _LEAD_PER_AXIS, _FALL = 20, 3, 0.5
# A descent learns from this many of the latest rows, and from the nearest miss.
_LATEST = 200


@final
@frozen
class NearestMiss(Search):
    """While nothing is feasible and the miss has stalled, descends on the largest relative miss.

    That is the measure by which the answer is then chosen, so it is the same in any units.
    """

    abilities = Abilities(interpolates=True, dense_algebra=True, valid_points=True)

    def start(self, context: Context) -> Searcher:
        return _Nearing(context)


@final
class _Nearing(Searcher):
    def __init__(self, context: Context) -> None:
        self._context = context
        self._descent: Searcher | None = None
        self._open = self._left = self._next_look = 0
        self._miss = self._tried = math.inf

    def ask(self, count: int) -> Proposal:
        if self._descent is None or self._left <= 0:
            return nothing(self._context.space)
        points, ids, _ = self._descent.ask(count)
        self._open, self._left = self._open + len(ids), self._left - len(ids)
        return Proposal(points, ids)

    def tell(self, ids: Indices, points: Floats, values: Values) -> None:
        assert self._descent is not None
        self._open -= len(ids)
        self._archive.add(points, worst := self._as_worst(values), GIVEN)
        self._descent.tell(ids, points, worst)

    @property
    def weight(self) -> float:
        if self._context.noisy or not 0.0 < self._context.best[0] < math.inf:
            return 0.0
        if self._left <= 0:
            self._look()
        return math.inf if self._left > 0 else 0.0

    def _look(self) -> None:
        """Now and then, begin a descent if the miss has stalled, and at a new level."""
        context = self._context
        if self._open or context.archive.nfev < self._next_look:
            return
        self._next_look = context.archive.nfev + _PATIENCE * (context.space.dimension + 1)
        dataset = context.archive.dataset()
        misses = relative_misses(dataset.values).max(axis=1)
        before, self._miss = self._miss, misses.min()
        if not max(_STALLED * before, _SLIGHT) < self._miss < _FALL * self._tried:
            return
        # A miss that several points share to the last digit, as of a check, has no slope to follow.
        if np.count_nonzero(misses == self._miss) > 2:
            return
        self._tried, self._left = self._miss, _LEAD + _LEAD_PER_AXIS * context.space.dimension
        self._model, self._scales = (
            dataset.values.take([misses.argmin()]),
            miss_scales(dataset.values),
        )
        rows = np.union1d(np.arange(len(dataset))[-_LATEST:], [misses.argmin()])
        self._archive = Archive(context.space, goal=Largest())
        self._archive.add(dataset.points[rows], self._as_worst(dataset.values.take(rows)), GIVEN)
        own = Context(context.rng, context.space, context.encoding, archive=self._archive)
        self._descent = TrustRegion().start(own)

    def _as_worst(self, values: Values) -> Values:
        """A worst case whose items are the signed relative misses of each side of each limit."""
        limits, given = Limits.of(self._model), values.shaped_like(self._model).outputs[:, 1:]
        sides = np.hstack([given - limits.upper, limits.lower - given]) / np.tile(self._scales, 2)
        terms = sides[:, np.isfinite(np.append(limits.upper, limits.lower))]
        worst = np.where(values.failed, np.nan, terms.max(axis=1))
        return Values(worst, terms=terms, goal=Largest())
