"""Any search on an open or very wide box, through a window that follows the best point."""

from typing import final

import numpy as np
from attrs import frozen

from cof.core.arrays import Floats, Indices
from cof.core.context import Context
from cof.core.steps import Steps
from cof.core.values import Values
from cof.searches.base import Proposal, Searcher, nothing
from cof.searches.coroutines import Coroutines
from cof.searches.multiplex import Multiplex
from cof.searches.rescaling.runaway import Runaway
from cof.searches.rescaling.scales import Scales
from cof.searches.wrapper import Wrapper

# A review costs an evaluation or a few per variable. It is due after this many times as much,
# and after twice as long again whenever it changed nothing.
_PATIENCE = 15
_SEARCH, _REVIEWS = 0, 1
_IDS = Multiplex(2)


@final
@frozen
class Rescaling(Wrapper):
    """Starts `search` anew, on the same archive, whenever the window has to move."""

    maximize: bool

    def start(self, context: Context) -> Searcher:
        return _Rescaler(self, context)


@final
class _Rescaler(Searcher):
    """The search's ids are counted on from the last window, so that late values go nowhere."""

    def __init__(self, settings: Rescaling, context: Context) -> None:
        self._settings, self._context = settings, context
        self._scales = Scales(context.child(asker=context.archive.new_asker()))
        self._reviews = Coroutines(context.space, self._review)
        self._space = context.space
        self._inner: Searcher | None = None
        self._first_id = self._next_id = self._generations = 0
        self._runaway: Runaway | None = None
        self._findings = context.findings
        self._seen: object = None
        self._outgrown = self._concluded = False
        self._patience = self._due = 0

    def ask(self, count: int) -> Proposal:
        self._look()
        if self._findings.no_optimum:
            return nothing(self._space)
        probes = self._reviews.ask(count)
        if len(probes.ids) or self._findings.no_optimum:
            return _IDS.tagged(_REVIEWS, probes)
        if self._scales.space is not self._space:
            self._generations, self._first_id = self.generations, self._next_id
            self._space, self._inner = self._scales.space, None
            self._concluded = False
            if self._context.guards:
                self._context.guards.rescale(self._space)
        if self._inner is None:
            self._inner = self._settings.search.start(self._context.child(space=self._space))
        proposal = self._inner.ask(count)
        ids = proposal.ids + self._first_id
        self._next_id = max(self._next_id, int(ids.max(initial=-1)) + 1)
        return _IDS.tagged(_SEARCH, proposal._replace(ids=ids))

    def tell(self, ids: Indices, points: Floats, values: Values) -> None:
        for channel, own, at, found in _IDS.split(ids, points, values):
            if channel == _REVIEWS:
                self._reviews.tell(own, at, found)
            elif self._inner and len(rows := np.flatnonzero(own >= self._first_id)):
                self._inner.tell(own[rows] - self._first_id, at[rows], found.take(rows))
        self._look()

    @property
    def evidence(self) -> str | None:
        trusted = self._concluded and not (self._outgrown or len(self._reviews))
        current = self._inner if self._scales.space is self._space else None
        return current.evidence if current and trusted else None

    @property
    def generations(self) -> int:
        return self._generations + (self._inner.generations if self._inner else 0)

    def _look(self) -> None:
        """See whether a new best point has left the window, or any sensible range."""
        best = self._context.archive.best
        if best is None or best[1] is self._seen or best[1].failed[0]:
            return
        self._seen = best[1]
        if self._runaway is None:
            self._runaway = Runaway(self._space, best[0], maximize=self._settings.maximize)
            self._runaway.mark(*best)
        self._conclude(self._runaway.reason(*best))
        self._outgrown = self._scales.outgrown(best[0])

    def _conclude(self, no_optimum: str | None) -> None:
        self._findings.no_optimum = self._findings.no_optimum or no_optimum

    def _review(self) -> Steps[None] | None:
        """A review of the scales, if one is due. A search that seems done gets one too."""
        archive = self._context.archive
        done = bool(self._inner and self._inner.evidence) and not self._concluded
        settled = done or archive.nfev >= self._due
        waiting = archive.best is None and len(archive.pending)
        if len(self._reviews) or waiting or not (settled or self._outgrown):
            return None
        self._concluded |= done
        return self._reviewed(settled=settled and self._due > 0 and not self._outgrown)

    def _reviewed(self, *, settled: bool) -> Steps[None]:
        archive, before = self._context.archive, self._scales.space
        yield from self._scales.review(settled=settled)
        moved = self._scales.space is not before or not self._patience
        if moved or settled or archive.nfev >= self._due:
            self._patience = _PATIENCE * (before.dimension + 1) if moved else 2 * self._patience
            self._due = archive.nfev + self._patience
        self._outgrown = False
        if self._runaway and archive.best:
            if moved:
                self._runaway.mark(*archive.best)
            if settled:
                self._conclude((yield from self._runaway.beyond_rounding(*archive.best)))
