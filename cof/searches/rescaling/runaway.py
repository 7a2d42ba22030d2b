"""Telling when a search runs away through an open side."""

import math
from typing import final

import numpy as np

from cof.core.arrays import Floats
from cof.core.space import Space
from cof.core.steps import Steps
from cof.core.values import Values
from cof.core.variables import LARGEST_INTEGER

# Growth beyond that of any quantity in SI units, from a start of 1. Ipopt gives up at 1e20.
_FARTHEST = 1e30
_LOWEST = 1e100  # the same for the objective, which may overflow long before
# The objective has levelled off if the last three decades brought less than this share of its fall.
_LEVEL = 1e-3
_FAR, _STRETCH = 1e9, 1e3  # the growth after which a ray is tried, and how much farther


@final
class Runaway:
    """Watches the best points of a run."""

    def __init__(self, space: Space, start: Floats, *, maximize: bool) -> None:
        levels = space.levels
        self._space, self._maximize = space, maximize
        with np.errstate(over="ignore"):
            farthest = _FARTHEST * np.maximum(np.abs(start), 1.0)
        whole = 0.25 * LARGEST_INTEGER / np.where(levels.one > 0.0, levels.one, 1.0)
        self._farthest = np.where(levels.stepped, whole, farthest)
        self._open = np.isinf([space.lower, space.upper])
        self._start = start
        self._first = self._latest = math.nan

    def mark(self, point: Floats, values: Values) -> None:
        """Note the best point at the start of a window, unless it is in those last decades."""
        near = (np.abs(self._outward(point)) < self._farthest / _STRETCH).all()
        if values.feasible[0] and near:
            self._latest = float(values.fun[0])
            if math.isnan(self._first):
                self._start, self._first = point, self._latest

    def reason(self, point: Floats, values: Values) -> str | None:
        """Why the run should end at this new best point, if it should."""
        reach = self._outward(point)
        column = int(np.argmax(np.abs(reach) / self._farthest))
        fun, feasible = float(values.fun[0]), bool(values.feasible[0])
        plunged = feasible and reach.any() and fun < -_LOWEST * max(abs(self._first), 1.0)
        if not plunged and abs(reach[column]) < self._farthest[column]:
            return None
        went = f"{self._space.names[column]} went to {point[column]:.3g}"
        if not feasible:
            return f"the problem seems to have no finite solution: {went}"
        if self._latest - fun < _LEVEL * (self._first - fun):
            return (
                f"the problem seems to have no finite optimum: the objective levelled off as {went}"
            )
        return self._unbounded(fun, point, column)

    def beyond_rounding(self, point: Floats, values: Values) -> Steps[str | None]:
        """The same for a search that has stuck far out, where rounding alone breaks equalities.

        It tries the ray from the first feasible point, and judges the constraints there against
        what a step off the ray does to them.
        """
        growth = np.abs(self._outward(point)) / np.maximum(np.abs(self._start), 1.0)
        column, fall = int(growth.argmax()), self._first - float(values.fun[0])
        if not (values.eq.size and values.feasible[0] and growth[column] > _FAR and fall > 0.0):
            return None
        points = np.array([point, point])
        points[0] += _STRETCH * (point - self._start) * (growth > 1.0)
        points[1, column] = points[0, column]
        found = yield self._space.levels.nearest(points)
        on_ray, off_ray = found.violations[0], np.abs(found.outputs[1, 1:])
        falls = values.fun[0] - found.fun[0] > 0.5 * _STRETCH * fall
        if found.failed.any() or not falls or (on_ray * _FAR > _STRETCH * off_ray).any():
            return None
        return self._unbounded(float(values.fun[0]), point, column)

    def _outward(self, point: Floats) -> Floats:
        """The values that lie towards an open side, and 0 for the others."""
        return np.where(np.where(point > 0.0, self._open[1], self._open[0]), point, 0.0)

    def _unbounded(self, fun: float, point: Floats, column: int) -> str:
        went = f"{self._space.names[column]} went to {point[column]:.3g}"
        side, value = ("above", -fun) if self._maximize else ("below", fun)
        return f"the problem seems unbounded {side}: the objective reached {value:.3g} as {went}"
