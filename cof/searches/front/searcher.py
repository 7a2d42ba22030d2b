"""A search for a front, as the run sees it."""

from typing import final

import numpy as np

from cof.core.arrays import Floats, Indices
from cof.core.context import Context
from cof.core.values import Values
from cof.searches.base import Proposal, Searcher, nothing
from cof.searches.front import window
from cof.searches.front.planner import Planner, Trial
from cof.searches.front.samples import Samples
from cof.searches.front.stall import stalled


@final
class FrontSearcher(Searcher):
    """Hands out a planner's points, and starts a new planner whenever the unit box has to grow."""

    def __init__(self, context: Context) -> None:
        self._first_space, self._context = context.space, context
        self._planner = Planner(context)
        self._trials: dict[int, Trial] = {}
        self._asked = self._told = self._judged = 0
        self._evidence: str | None = None

    def ask(self, count: int) -> Proposal:
        samples, first = self._samples(), self._asked
        if self._context.findings.no_optimum:
            return nothing(self._context.space)
        own = {trial.point.tobytes() for trial in self._trials.values()}
        others = [Trial(x) for x in self._context.archive.pending if x.tobytes() not in own]
        while self._asked < first + count:
            if not (trial := self._planner.next(samples, [*others, *self._trials.values()])):
                break
            self._trials[self._asked], self._asked = trial, self._asked + 1
        if self._asked == first:
            return nothing(self._context.space)
        points = np.array([self._trials[number].point for number in range(first, self._asked)])
        return Proposal(points, np.arange(first, self._asked))

    def tell(self, ids: Indices, points: Floats, values: Values) -> None:
        for row, number in enumerate(ids.tolist()):
            self._planner.learn(self._trials.pop(number), points[row], values.take([row]))
        self._told, size = self._told + len(ids), self._context.space.dimension
        if self._told > self._judged + size:
            self._judged = self._told
            self._evidence = stalled(self._context.archive, size)

    @property
    def evidence(self) -> str | None:
        return self._context.findings.no_optimum or self._evidence

    def _samples(self) -> Samples | None:
        """The archive, in a unit box that has room about the points to step from."""
        context = self._context
        if (samples := Samples.of(context.archive)) is None:
            return None
        leaders = context.archive.points[samples.rows[samples.leaders]]
        if (space := window.holding(context.space, leaders)) is context.space:
            return samples
        if name := window.runaway(self._first_space, space):
            context.findings.no_optimum = (
                f"the front seems to have no end: {name!r} grows without limit. Give it bounds"
            )
        if context.guards:
            context.guards.rescale(space)
        self._context = context.child(space=space)
        self._planner = Planner(self._context)
        self._trials = {n: trial._replace(stride=None) for n, trial in self._trials.items()}
        return Samples.of(self._context.archive)
