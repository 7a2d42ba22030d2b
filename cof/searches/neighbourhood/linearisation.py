"""What a move would be worth once the numbers had adapted to it, from the slopes before it."""

from typing import final

import numpy as np

from cof.core.arrays import Floats, Indices
from cof.core.limits import Limits
from cof.core.quadratic import Polyhedron
from cof.core.values import Standing
from cof.searches.neighbourhood.visit import Visit

# The model's curvature is such that, unconstrained, its step has this length in the unit box.
_RADIUS = 0.3


@final
class Linearisation:
    """One step of SQP for other choices, on the slopes `(outputs, numbers)` at the centre.

    Outer approximation (Duran and Grossmann 1986) ranks choices in the same way.
    """

    def __init__(self, slopes: Floats, numbers: Indices, reach: Floats, centre: Visit) -> None:
        self._slopes, self._numbers, self._reach = slopes * reach, numbers, reach
        self._norms = np.linalg.norm(self._slopes, axis=1)
        self._limits = Limits.of(centre.values)
        # The centre is refined, so a gain that the slopes promise there is false, as at a kink.
        self._false_gain = 0.0
        _, promised = self.prospect(centre.unit, centre.values.outputs[0])
        self._false_gain = max(centre.values.fun[0] - promised, 0.0)

    def prospect(self, unit: Floats, outputs: Floats) -> Standing:
        """The violation that no number can remove from a neighbour, and its objective then."""
        x = unit[self._numbers]
        if not np.isfinite(outputs).all():
            return np.inf, np.inf
        excess, moving = self._limits.excess(outputs), self._norms[1:] > 0.0
        norms = self._norms[1:][moving]
        # It aims at the middle half of an equality's band.
        below, above = ((0.5 * limit - outputs[1:])[moving] / norms for limit in self._limits)
        solution = Polyhedron(
            self._slopes[1:][moving] / norms[:, None],
            np.append(-x / self._reach, below),
            np.append((1.0 - x) / self._reach, above),
        ).minimise(self._slopes[0] / (self._norms[0] or 1.0), np.eye(len(x)) / _RADIUS)
        if solution is None:
            return float(excess.max(initial=0.0)), float(outputs[0])
        step = solution[0]
        change = self._slopes[0] @ step + 0.5 * self._norms[0] / _RADIUS * step @ step
        stuck = float(excess[~moving].max(initial=0.0))
        return stuck, float(outputs[0] + change + self._false_gain)

    def pinned(self, visit: Visit) -> Indices:
        """The axes that a constraint on one number holds against a bound, as `w <= 0` does."""
        x, slopes = visit.unit[self._numbers], self._slopes[1:]
        tight = (np.count_nonzero(slopes, axis=1) == 1) & (visit.values.outputs[0, 1:] == 0.0)
        held = np.where(x == 0.0, slopes[tight] > 0.0, (x == 1.0) & (slopes[tight] < 0.0))
        axes: Indices = self._numbers[held.any(axis=0)]
        return axes
