"""Cheap constraints, which need no model."""

from typing import final

import numpy as np

from cof.core.arrays import Floats, Indices
from cof.core.guards import Guards
from cof.core.space import Space
from cof.models.base import Model, Taylor

_DIFFERENCE = 1e-7  # about the square root of the machine's precision


@final
class Guarded:
    """Models in which the guards have their exact values, and slopes by finite differences.

    Args:
        models: the models of some of the outputs.
        columns: which outputs those are.
        guarded: which outputs are the guards.
        guards: the run's guards.
        space: the variables, none of them stepped.
    """

    def __init__(
        self, models: Model, columns: Indices, guarded: Indices, guards: Guards, space: Space
    ) -> None:
        self._models, self._guards, self._space = models, guards, space
        _, self._places, self._rows = np.intersect1d(columns, guarded, return_indices=True)

    def values(self, points: Floats) -> Floats:
        values, exact = self._models.values(points), self._exact(points)
        values[:, self._places] = np.where(np.isfinite(exact), exact, values[:, self._places])
        return values

    def taylor(self, point: Floats) -> Taylor:
        steps = np.where(point < 0.5, _DIFFERENCE, -_DIFFERENCE)
        exact = self._exact(np.vstack([point, point + np.diag(steps)]))
        taylor = self._models.taylor(point)
        if np.isfinite(exact).all():
            taylor.values[self._places] = exact[0]
            taylor.jacobian[self._places] = (exact[1:] - exact[0]).T / steps
        return taylor

    def _exact(self, points: Floats) -> Floats:
        outputs = self._guards.values(self._space.from_unit(points)).outputs
        if outputs.shape[1] == 1:
            return np.full((len(points), len(self._rows)), np.nan)
        return outputs[:, 1 + self._rows]
