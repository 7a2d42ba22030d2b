"""Thresholds of single variables beyond which the objective jumps up or the simulator fails."""

import math
from typing import final

import numpy as np

from cof.core.arrays import Floats
from cof.core.space import Space
from cof.core.steps import Steps
from cof.models.secant import SecantModel
from cof.step.linearisation import Box

# A jump is suspected when a step of at most this length, and this share of an earlier one, has
# the same residual to this relative tolerance. A smooth residual would have shrunk with it.
JUMP_STEP, JUMP_SHRINKAGE, JUMP_TOLERANCE = 0.02, 0.6, 0.2
# It is located so precisely, since an optimum may lie on it; the search goes on at this radius.
JUMP_PRECISION, RADIUS_AFTER_JUMP = 1e-10, 0.025
_FAILURE = 1e300  # a rise that only a failed point has


@final
class HiddenBounds:
    """The unit box, narrowed by the jumps and failures that a search has run into.

    A trust region collapses at a jump, and then stops the other variables too. As a bound, the
    jump lets the search slide along it. The plane of `step.domain` does not replace this: it knows
    failures and no jumps, and without this g17 costs nine times as much.

    Attributes:
        box: where the search may go, in unit coordinates.
    """

    def __init__(self, space: Space) -> None:
        self.box = Box(np.zeros(space.dimension), np.ones(space.dimension))
        self._real = ~space.stepped
        self._jump, self._length = math.nan, math.nan
        self._searches_left = space.dimension + 2

    def explain(self, model: SecantModel, x: Floats, y: Floats | None) -> Steps[bool]:
        """Look for a bound after a bad trial, whose outputs are `None` if it failed. True if found.

        The sign of one is that the objective's residual stays the same while the steps shrink.
        """
        jump = math.inf if y is None else float(y[0] - model.taylor(x).values[0])
        move = x - model.centre.x
        length = float(np.abs(move).max())
        if not math.isclose(jump, self._jump, rel_tol=JUMP_TOLERANCE):
            self._jump, self._length = jump, length
        short = length < min(JUMP_SHRINKAGE * self._length, JUMP_STEP)
        if not (short and jump > 0.0 and self._searches_left):
            return False
        self._searches_left -= 1
        self._jump = math.nan
        return (yield from self._locate(model, move, min(0.5 * jump, _FAILURE)))

    def _locate(self, model: SecantModel, move: Floats, height: float) -> Steps[bool]:
        """Bisect along each moved axis for as long as the objective rises there by `height`.

        A smooth rise, however steep, shrinks with the interval, and so drops out.
        """
        x, y, jacobian, _ = model.centre
        ends = np.array([np.zeros_like(move), move])
        rises = np.zeros_like(ends)
        axes = np.flatnonzero(move * self._real)
        offsets = move[axes]
        while len(axes):
            points = np.tile(x, (len(axes), 1))
            points[np.arange(len(axes)), axes] += offsets
            values = yield points.clip(0.0, 1.0)
            rise = np.where(values.failed, np.inf, values.fun - y[0] - jacobian[0, axes] * offsets)
            beyond = (rise > rises[0, axes] + height).astype(np.intp)
            ends[beyond, axes], rises[beyond, axes] = offsets, rise
            axes = axes[rises[1, axes] > rises[0, axes] + height]
            if (np.abs(ends[1, axes] - ends[0, axes]) <= JUMP_PRECISION).all():
                break
            offsets = ends[:, axes].mean(axis=0)
        for side, sign in zip(self.box, (-1.0, 1.0), strict=True):
            facing = axes[sign * move[axes] > 0.0]
            side[facing] = x[facing] + ends[0, facing]
        return bool(len(axes))
