"""Quadratic programmes under linearised constraints, solved by DAQP."""

from typing import NamedTuple

import daqp
import numpy as np

from cof.core.arrays import Floats
from cof.refiners.limits import Limits

_INFINITY = 1e30  # to DAQP
# Relative to the gradient. With less, the solver's rounding errors outweigh the gain.
_LEAST_CURVATURE = 1e-8


class Box(NamedTuple):
    """The steps allowed on each axis."""

    lower: Floats
    upper: Floats

    @property
    def radius(self) -> float:
        return float(max(self.upper.max(), -self.lower.min()))

    def clip(self, step: Floats) -> Floats:
        return np.minimum(np.maximum(step, self.lower), self.upper)


class Linearisation:
    """The constraints, linearised at the step `at`, for a further step that stays in a box.

    The solver sees lengths in units of `unit`, rows of length 1, and only the rows that the box
    can reach, so neither the scales of the problem nor distant constraints matter.
    """

    def __init__(
        self, outputs: Floats, jacobian: Floats, limits: Limits, box: Box, at: Floats, unit: float
    ) -> None:
        self._box, self._at, self._unit, self._count = box, at, unit, len(limits.lower)
        self._free = box.lower < box.upper
        low, high = (box.lower - at)[self._free] / unit, (box.upper - at)[self._free] / unit
        slopes = jacobian[1:, self._free] * unit
        below, above = limits.lower - outputs[1:], limits.upper - outputs[1:]
        reach = np.abs(slopes) @ np.maximum(-low, high)
        norms = np.sqrt((slopes * slopes).sum(axis=1))
        self._rows = ((norms > 0.0) & ((above < reach) | (below > -reach))).nonzero()[0]
        self._stuck = bool(((norms == 0.0) & ((above < 0.0) | (below > 0.0))).any())
        self._norms = norms[self._rows]
        self._matrix = slopes[self._rows] / self._norms[:, None]
        self._lower = np.concatenate([low, np.maximum(below[self._rows] / self._norms, -_INFINITY)])
        self._upper = np.concatenate([high, above[self._rows] / self._norms])

    def minimise(self, gradient: Floats, hessian: Floats) -> tuple[Floats, Floats] | None:
        """The whole step and the multipliers; `None` if the constraints cannot be met."""
        if self._stuck:
            return None
        gradient = gradient[self._free] * self._unit
        hessian = hessian[self._free][:, self._free] * self._unit**2
        scale = np.abs(gradient).max() + 1e-3 * np.abs(hessian).max() or 1.0
        solution = self._solve(_convex(hessian / scale), gradient / scale, self._matrix)
        if solution is None:
            return None
        multipliers = np.zeros(self._count)
        multipliers[self._rows] = solution[1] * scale / self._norms
        return solution[0], multipliers

    def nearest(self) -> Floats | None:
        """The whole step after the shortest move that meets the constraints, if there is one."""
        size = self._matrix.shape[1]
        solution = self._solve(np.eye(size), np.zeros(size), self._matrix)
        return None if solution is None else solution[0]

    def restore(self, weights: Floats) -> Floats | None:
        """The whole step to the least sum of squares of the weighted violations."""
        count, size = self._matrix.shape
        weights = np.maximum(weights[self._rows] * self._norms / self._unit, 1e-8)
        missed = np.maximum(np.maximum(-self._upper[size:], self._lower[size:]), 0.0)
        # One slack per row takes up its violation. A little damping makes the step unique.
        damping = 1e-4 * min(float(np.square(weights * missed).sum()), 1.0) + 1e-10
        hessian = np.diag(np.append(np.full(size, damping), np.ones(count)))
        matrix = np.hstack([self._matrix, np.diag(-1.0 / weights)])
        solution = self._solve(hessian, np.zeros(size + count), matrix)
        return None if solution is None else solution[0]

    def _solve(
        self, hessian: Floats, gradient: Floats, matrix: Floats
    ) -> tuple[Floats, Floats] | None:
        size, rows = self._matrix.shape[1], len(self._upper)
        if not np.isfinite(hessian.sum() + gradient.sum() + matrix.sum() + self._lower.sum()):
            return None
        move, _, flag, info = daqp.solve(
            hessian,
            gradient,
            np.ascontiguousarray(matrix),
            self._upper,
            self._lower,
            np.zeros(rows, dtype=np.intc),
            primal_tol=1e-11,
            eps_prox=0,
            iter_limit=100 + 20 * rows,
        )
        if flag < 1 or not np.isfinite(move).all():
            return None
        step = self._at.copy()
        step[self._free] += move[:size] * self._unit
        return self._box.clip(step), info["lam"][size:]


def _convex(hessian: Floats) -> Floats:
    """The matrix with its eigenvalues made positive.

    A negative one is mirrored, but only up to the gradient's size of 1: a large positive one in
    its place would make a step so short that the search seems to have converged.
    """
    if not (hessian.any() and np.isfinite(hessian).all()):
        return _LEAST_CURVATURE * np.eye(len(hessian))
    values, vectors = np.linalg.eigh(hessian)
    values = np.maximum(np.abs(np.maximum(values, -1.0)), _LEAST_CURVATURE)
    return np.asarray((vectors * values) @ vectors.T)
