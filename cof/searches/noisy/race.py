"""Any search under noise: it runs as ever, and its most promising points race for the answer."""

import math
from typing import final

import numpy as np

from cof.core.arrays import Floats, Indices
from cof.core.context import Context
from cof.core.values import Values
from cof.descents.noisy.descent import Rounds
from cof.noise.answer import Answer
from cof.noise.estimate import Sides
from cof.searches.base import Proposal, Searcher, nothing
from cof.searches.multiplex import Multiplex
from cof.searches.noisy.rounds import Batches

# A race is due when the search has added this share to the run, and costs this share of that.
_GROWTH, _COST = 0.2, 0.6
_FEWEST = 10
# The best-looking point is often a lucky one beyond a limit. So the entrants are the best that
# keep each of these numbers of standard errors from the limits.
_CAUTIONS = (2.0, 3.0, 1.0, 4.5)
_SAMPLES_PER_ENTRANT, _MOST_ENTRANTS = 4, 16
_CHANNELS = Multiplex(2)


@final
class Race(Searcher):
    """Interrupts a search, ever more seldom, to find out which of its points is really the best.

    The entrants get repeats, and the worse half drops out until one is left (successive halving,
    Karnin, Koren and Somekh 2013). The winner is nominated, and judged on further samples.
    """

    def __init__(self, context: Context, answer: Answer, searcher: Searcher) -> None:
        self._context, self._answer, self._searcher = context, answer, searcher
        self._batches = Batches(context, self._rounds(), lambda _: nothing(context.space).points)
        self._raced_at = 0
        self._spent = False

    def ask(self, count: int) -> Proposal:
        own = self._batches.ask(count)
        if len(own.ids) or (self._batches.waiting and not self._context.asynchronous):
            return _CHANNELS.tagged(1, own)
        proposal, archive = self._searcher.ask(count), self._context.archive
        if not (len(proposal.ids) or len(archive.pending) or self._spent):
            self._spent = True
            return self.ask(count)
        return _CHANNELS.tagged(0, proposal)

    def tell(self, ids: Indices, points: Floats, values: Values) -> None:
        for channel, own, at, part in _CHANNELS.split(ids, points, values):
            (self._searcher, self._batches)[channel].tell(own, at, part)

    @property
    def generations(self) -> int:
        return self._searcher.generations

    def _rounds(self) -> Rounds[None]:
        """A batch of no points gives the turn to the search."""
        archive, last = self._context.archive, False
        while True:
            added = archive.nfev - self._raced_at
            due = added >= max(_FEWEST, _GROWTH * self._raced_at) or (self._spent and not last)
            if due and len(self._answer.samples):
                last = self._spent
                yield from self._race(max(_FEWEST, round(_COST * added)) // 2)
                self._raced_at = archive.nfev
            else:
                yield nothing(self._context.space).points

    def _race(self, repeats: int) -> Rounds[None]:
        """Spend about `repeats` evaluations on choosing a point, and as many on confirming it."""
        answer = self._answer
        count = min(max(repeats // _SAMPLES_PER_ENTRANT, 2), _MOST_ENTRANTS)
        orders = [self._ranked(answer.samples.points, repeats, c)[:count] for c in _CAUTIONS]
        points = np.stack(orders, axis=1).reshape(-1, orders[0].shape[1])
        if answer.verdict is not None:
            points = np.vstack([answer.verdict.nominee.point, points])
        points = self._context.space.nearest(points)
        points = points[np.sort(np.unique(points, axis=0, return_index=True)[1])[:count]]
        heats = math.ceil(math.log2(len(points)))
        while len(points) > 1:
            yield points.repeat(max(1, repeats // (heats * len(points))), axis=0)
            points = self._ranked(points, repeats, 1.0)[: (len(points) + 1) // 2]
        if len(points):
            answer.nominate(points[0], repeats)
            yield points.repeat(repeats, axis=0)
            answer.judge()

    def _ranked(self, points: Floats, repeats: int, caution: float) -> Floats:
        """These points, best first: those that could be confirmed, by their mean objective."""
        samples, answer = self._answer.samples, self._answer
        rows = samples.find(points)
        if not len(rows):
            return points[:0]
        sides, means = Sides.of(samples.model), samples.means[rows]
        noise = samples.noise(rows[samples.values(means).best()])
        sigma, noise = np.sqrt(noise.variance), noise._replace(freedom=noise.freedom + repeats)
        wanted = caution * sigma[sides.columns] / np.sqrt(samples.counts[rows, None])
        wanted += sides.clearance(sigma / math.sqrt(repeats), noise, answer.risk)
        excess = sides.excess(means) + np.minimum(wanted, sides.widest())
        return np.asarray(
            samples.points[rows[np.lexsort((means[:, 0], excess.max(axis=1, initial=0.0)))]]
        )
