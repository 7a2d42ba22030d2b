"""Comparing labels under noise: each at the leader's numbers, and the best with their own."""

from typing import final

import numpy as np

from cof.core.arrays import Floats
from cof.core.context import Context
from cof.descents.noisy.descent import Descent, Rounds
from cof.noise.answer import Answer
from cof.noise.estimate import SIGNIFICANT, Sides

# Of more other labels than this, the rest wait for the next comparison, so that the leader goes on.
_AT_ONCE = 64


@final
class Labels:
    """Ranks the leader's neighbours that differ from it in one label, for descents to begin at."""

    def __init__(self, context: Context, answer: Answer) -> None:
        self._context, self._answer = context, answer
        categories = context.space.categories.items()
        levels = [(axis, (i + 0.5) / count) for axis, count in categories for i in range(count)]
        self._levels = np.array(levels).reshape(-1, 2)
        self._waiting = self._levels[:0]
        self._ranking: list[Floats] = []
        self._taken: set[bytes] = set()
        self._labelling, self._compared_at = b"", 0

    def due(self, leader: Descent) -> bool:
        """Whether some labels wait, the leader's have changed, or the run has doubled since."""
        stale = self._context.archive.nfev > 2 * self._compared_at
        stale |= self._key(leader.box.point) != self._labelling
        return bool(len(self._waiting) or (len(self._levels) and stale))

    def compare(self, leader: Descent) -> Rounds[Floats | None]:
        """Sample other labels, and by successive halving those that may be the best.

        Gives the winner, unless the leader's labels have won.
        """
        space, own = self._context.space, leader.box.point
        if not len(self._waiting):
            self._waiting, self._ranking = self._context.rng.permutation(self._levels), []
        (axes, levels), self._waiting = self._waiting[:_AT_ONCE].T, self._waiting[_AT_ONCE:]
        self._labelling, self._compared_at = self._key(own), self._context.archive.nfev
        unit = space.to_unit(own[None]).repeat(1 + len(axes), axis=0)
        unit[np.arange(len(axes)), axes.astype(np.intp)] = levels
        own = (points := space.from_unit(unit))[-1]
        points, _ = yield np.unique(points, axis=0)
        points, hopeful = self._ranked(points, leader)
        self._ranking += [point for point in points if self._key(point) != self._labelling]

        # The effects of several categories often add up, so their best labels enter together.
        joint = own
        for point in reversed(points[: np.argmax([*(points == own).all(axis=1), True])]):
            joint = np.where(point != own, point, joint)
        points = np.unique(np.vstack([joint, points[:hopeful]]), axis=0)
        while len(points) > 1:
            points, _ = yield points
            points, hopeful = self._ranked(points, leader)
            points = points[: min(hopeful, (len(points) + 1) // 2)]
        if not len(points) or self._key(points[0]) == self._labelling:
            return None
        self._taken.add(self._key(points[0]))
        return np.asarray(points[0])

    def runner_up(self) -> Floats | None:
        """The best-ranked neighbour whose labels have had no descent. It may need other numbers."""
        for point in self._ranking:
            if self._key(point) not in self._taken:
                self._taken.add(self._key(point))
                return point
        return None

    def _ranked(self, points: Floats, leader: Descent) -> tuple[Floats, int]:
        """The sampled points by the leader's Lagrangian, and how many may be as good as the first.

        Those go last that clearly break a constraint on which the leader has no price.
        """
        samples = self._answer.samples
        rows, sides = samples.find(points), Sides.of(samples.model)
        if not len(rows):
            return points[:0], 0
        prices = leader.multipliers * np.full(len(sides.columns), not leader.lagrangian.violation)
        sigma = np.sqrt(samples.noise(rows[0]).variance)
        doubt = SIGNIFICANT * sigma / np.sqrt(samples.counts[rows, None])
        excess = sides.excess(samples.means[rows])
        violation = ((excess - doubt[:, sides.columns]) * (prices == 0.0)).max(axis=1, initial=0.0)
        cost = samples.means[rows, 0] + excess @ prices
        error = np.hypot(doubt[:, 0], np.linalg.norm(doubt[:, sides.columns] * prices, axis=1))
        order = np.lexsort((cost, violation))
        first = order[0]
        level = (violation <= violation[first]) & (
            cost <= cost[first] + np.hypot(error, error[first])
        )
        return samples.points[rows[order]], int(np.count_nonzero(level))

    def _key(self, point: Floats) -> bytes:
        space = self._context.space
        return space.to_unit(point[None])[0, ~space.ordered].tobytes()
