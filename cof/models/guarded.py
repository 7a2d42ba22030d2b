"""Cheap constraints, which need no model."""

from typing import final

import numpy as np

from cof.core.arrays import Floats, Indices
from cof.core.guards import Guards
from cof.core.space import Space
from cof.models.base import Model, Taylor

_DIFFERENCE = 1e-7  # about the square root of the machine's precision
_STAY = np.zeros(1)


@final
class Guarded:
    """Models in which the guards have their exact values, and slopes by finite differences.

    A guard is only ever called at valid points. Between the levels of a stepped variable it is
    interpolated linearly.

    Args:
        models: the models of some of the outputs.
        columns: which outputs those are.
        guarded: which outputs are the guards.
        guards: the run's guards.
        space: the variables.
    """

    def __init__(
        self, models: Model, columns: Indices, guarded: Indices, guards: Guards, space: Space
    ) -> None:
        self._models, self._guards, self._space = models, guards, space
        _, self._places, self._rows = np.intersect1d(columns, guarded, return_indices=True)

    def values(self, points: Floats) -> Floats:
        values, exact = self._models.values(points), self._exact(points)
        if self._space.stepped.any():
            for row in np.flatnonzero((self._space.shifted(points, _STAY) != points).any(axis=1)):
                exact[row] = self._linearised(points[row])[0]
        values[:, self._places] = np.where(np.isfinite(exact), exact, values[:, self._places])
        return values

    def taylor(self, point: Floats) -> Taylor:
        taylor, (values, jacobian) = self._models.taylor(point), self._linearised(point)
        if np.isfinite(jacobian).all():
            taylor.values[self._places], taylor.jacobian[self._places] = values, jacobian
        return taylor

    def _linearised(self, point: Floats) -> tuple[Floats, Floats]:
        space, base = self._space, point
        steps = np.where(point < 0.5, _DIFFERENCE, -_DIFFERENCE)
        if space.stepped.any():
            base, up, down = space.shifted(np.tile(point, (3, 1)), np.array([[0.0], [1.0], [-1.0]]))
            upwards = (down == base) | ((point >= base) & (up > base))
            steps = np.where(space.stepped, np.where(upwards, up, down) - base, steps)
        exact = self._exact(np.vstack([base, base + np.diag(steps)]))
        jacobian = (exact[1:] - exact[0]).T / steps
        return exact[0] + jacobian @ (point - base), jacobian

    def _exact(self, points: Floats) -> Floats:
        outputs = self._guards.values(self._space.from_unit(points)).outputs
        if outputs.shape[1] == 1:
            return np.full((len(points), len(self._rows)), np.nan)
        return outputs[:, 1 + self._rows]
