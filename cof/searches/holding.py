"""A search among numbers, on a space that also has categories or permutations."""

import itertools
from typing import final

import numpy as np
from attrs import frozen

from cof.core.arrays import Floats, Indices
from cof.core.context import Context
from cof.core.values import Values
from cof.searches.base import Proposal, Search, Searcher, nothing
from cof.searches.wrapper import Wrapper

# The states of so many labellings are kept, for when the best point goes back to one.
_KEPT = 8


@final
@frozen
class Holding(Wrapper):
    """Runs `search` on the ordered variables, with the best point's labels and orders held."""

    def start(self, context: Context) -> Searcher:
        if context.space.ordered.all():
            return self.search.start(context)
        return _Following(self.search, context)


@final
class _Following(Searcher):
    """One searcher for each labelling that has been the best."""

    def __init__(self, search: Search, context: Context) -> None:
        self._search, self._context = search, context
        self._searchers: dict[bytes, Searcher] = {}
        self._open: dict[int, tuple[Searcher, int]] = {}
        self._ids = itertools.count()
        self._latest: tuple[object, Searcher] | None = None

    def ask(self, count: int) -> Proposal:
        if (searcher := self._current()) is None:
            return nothing(self._context.space)
        points, own, askers = searcher.ask(count)
        ids = [next(self._ids) for _ in own]
        self._open.update(zip(ids, zip(itertools.repeat(searcher), own.tolist()), strict=True))
        return Proposal(points, np.array(ids, dtype=np.intp), askers)

    def tell(self, ids: Indices, points: Floats, values: Values) -> None:
        owners, own = zip(*map(self._open.pop, ids.tolist()), strict=True)
        for searcher in dict.fromkeys(owners):
            rows = np.flatnonzero([owner is searcher for owner in owners])
            searcher.tell(np.array(own)[rows], points[rows], values.take(rows))

    @property
    def weight(self) -> float:
        return 0.0 if (searcher := self._current()) is None else searcher.weight

    # It gives no evidence: that searches agree under one labelling says nothing of the others.

    def _current(self) -> Searcher | None:
        """The searcher for the labels of the best point, or before there is one for any."""
        context, space = self._context, self._context.space
        if not space.ordered.any():
            return None
        if self._latest is not None and self._latest[0] == context.best:
            return self._latest[1]
        if (best := context.archive.best) is not None:
            point = best[0]
        elif len(pending := context.archive.pending):
            point = pending[0]
        else:
            point = space.from_unit(np.full((1, space.dimension), 0.5))[0]
        held = space.holding(point, ~space.ordered)
        key = held.lower.tobytes()
        searcher = self._searchers.pop(key, None) or self._search.start(context.child(space=held))
        self._searchers[key] = searcher
        if len(self._searchers) > _KEPT:
            del self._searchers[next(iter(self._searchers))]
        self._latest = context.best, searcher
        return searcher
