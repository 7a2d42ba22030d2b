"""Where descents begin."""

from typing import final

import numpy as np

from cof.core.arrays import Floats
from cof.core.context import Context
from cof.descents.noisy.box import Box
from cof.descents.noisy.descent import Descent
from cof.descents.restarts import far_point
from cof.noise.estimate import SIGNIFICANT, Sides
from cof.noise.samples import Samples
from cof.noise.verdict import Verdict
from cof.step.region import LARGEST_RADIUS

# A promising sample's radius, as a share of its distance: its box must not hold the leader's basin.
_APART = 0.3


@final
class Starts:
    """The first box of each descent.

    Of the shared `Restarts` it takes only the far ones. The rest go by the luckiest sample.
    """

    def __init__(self, context: Context) -> None:
        self._context = context
        self._tried = np.empty((0, len(context.space.names)))
        self._turn = 0

    def first(self, verdict: Verdict | None) -> Box:
        """Around the answer so far or `x0`, or else the whole box."""
        space, pending = self._context.space, self._context.archive.pending
        if verdict is not None or len(pending):
            return self.around(verdict.nominee.point if verdict else pending[0])
        return self.around(space.from_unit(np.full((1, space.dimension), 0.5))[0], LARGEST_RADIUS)

    def challenge(self, samples: Samples, leader: Descent) -> Box:
        """At a sample that seems to beat the leader; or in turn far away, and on other levels."""
        space, rng = self._context.space, self._context.rng
        centre = space.to_unit(leader.box.point[None])
        if (row := self._promising(samples, leader, centre[0])) is not None:
            self._tried = np.vstack([self._tried, samples.points[row]])
            return self.around(
                samples.points[row], _APART * np.abs(samples.unit[row] - centre).max()
            )
        stepped, self._turn = space.stepped & space.ordered, self._turn + 1
        if self._turn % 2 or not stepped.any():
            return self.around(space.from_unit(far_point(self._context)[None])[0], LARGEST_RADIUS)
        # The leader's box may be too narrow to hold another level of a stepped axis.
        draws = rng.random(space.dimension) * stepped
        axes = draws >= min(draws.max(), 1.0 - 1.0 / np.count_nonzero(stepped))
        levels = space.shifted(centre, (axes & stepped) * rng.choice([-1.0, 1.0], len(axes)))
        return self.around(space.from_unit(levels)[0], leader.box.radius)

    def around(self, point: Floats, radius: Floats | float = LARGEST_RADIUS / 2) -> Box:
        """A box at this point, or at the nearest that is on the steps and that the guards allow."""
        space, guards = self._context.space, self._context.guards
        points = space.nearest(point[None])
        return Box.around(
            space, (points if guards is None else guards.repair(points)[0])[0], radius
        )

    def _promising(self, samples: Samples, leader: Descent, centre: Floats) -> int | None:
        """The row of the best untried sample outside the leader's box that clearly beats it."""
        # Luck alone makes some samples look good, so these starts must not crowd out the others.
        if not len(samples) or len(self._tried) > self._turn:
            return None
        sides, apart = Sides.of(samples.model), np.abs(samples.unit - centre)
        errors = np.sqrt(
            samples.noise(int(apart.sum(axis=1).argmin())).variance / samples.counts[:, None]
        )
        doubted = samples.means[:, 0] + SIGNIFICANT * errors[:, 0]
        good = (sides.excess(samples.means) + errors[:, sides.columns] <= 0.0).all(axis=1)
        good &= (doubted < leader.lagrangian.fun) | bool(leader.lagrangian.violation)
        good &= (apart[:, self._context.space.ordered] > leader.box.radius).any(axis=1)
        good[samples.find(self._tried)] = False
        return int(np.where(good, doubted, np.inf).argmin()) if good.any() else None
