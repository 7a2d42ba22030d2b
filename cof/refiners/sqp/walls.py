"""Thresholds of single variables beyond which the objective jumps up or the simulator fails."""

import math
from typing import final

import numpy as np

from cof.core.arrays import Bools, Floats
from cof.core.search import Search
from cof.core.space import Space
from cof.refiners.sqp.model import Model
from cof.refiners.sqp.subproblem import Box

_NEAR = 0.02
_PRECISION = 1e-10


@final
class Walls:
    """The unit box, narrowed by the walls that a search has run into.

    A trust region collapses at a wall, and then stops the other variables too. As a bound, the
    wall lets the search slide along it.

    Attributes:
        box: where the search may go, in unit coordinates.
    """

    def __init__(self, space: Space) -> None:
        self.box = Box(np.zeros(space.dimension), np.ones(space.dimension))
        self._real = ~space.stepped
        self._jump, self._length = math.nan, math.nan
        self._searches_left = space.dimension + 2

    def explain(self, model: Model, move: Floats, y: Floats | None) -> Search[bool]:
        """Look for a wall after a bad trial, whose outputs are `None` if it failed. True if found.

        The sign of one is that the objective's surprise stays the same while the steps shrink.
        """
        jump = math.inf if y is None else float(y[0] - model.at(move)[0][0])
        length = float(np.abs(move).max())
        again = math.isclose(jump, self._jump, rel_tol=0.2) and length < 0.6 * self._length
        if not math.isclose(jump, self._jump, rel_tol=0.2):
            self._jump, self._length = jump, length
        if not (again and jump > 0.0 and length < _NEAR and self._searches_left):
            return False
        self._searches_left -= 1
        self._jump = math.nan

        x, axes = model.centre.x, np.flatnonzero(move * self._real)

        def beyond(offsets: Floats) -> Search[Bools]:
            moves = np.zeros((len(axes), len(x)))
            moves[np.arange(len(axes)), axes] = offsets
            values = yield (x + moves).clip(0.0, 1.0)
            expected = model.centre.y[0] + model.centre.jacobian[0, axes] * offsets
            return values.failed | (values.fun > expected + 0.5 * jump)

        if len(axes):
            axes = axes[(yield from beyond(move[axes]))]
        if not len(axes):
            return False
        inside, outside = np.zeros(len(axes)), move[axes]
        while np.abs(outside - inside).max() > _PRECISION:
            middle = 0.5 * (inside + outside)
            crossed = yield from beyond(middle)
            inside, outside = np.where(crossed, inside, middle), np.where(crossed, middle, outside)
        for side, chosen in zip(self.box, (outside < 0.0, outside > 0.0), strict=True):
            side[axes[chosen]] = (x[axes] + inside)[chosen]
        return True
