"""Quadratic programmes under linearised constraints, solved by DAQP."""

from typing import NamedTuple, final

import daqp
import numpy as np

from cof.core.arrays import Floats
from cof.core.limits import Limits
from cof.core.values import excess
from cof.refiners.sqp import constants

_INFINITY = 1e30  # to DAQP
# Rows have length 1 and steps at most 1. DAQP is asked for the first accuracy, and a solution
# that misses by the second is none.
_TOLERANCE, _INFEASIBLE = 1e-11, 1e-4
# An active-set method needs a few iterations per variable. Many more mean that it cycles.
_ITERATIONS, _ITERATIONS_PER_VARIABLE = 500, 40
# In those units, smaller numbers are rounding errors.
_ZERO = 1e-9
# The Hessian scales the objective only where the gradient is under this share of it.
_HESSIAN_SHARE = 1e-3


class Box(NamedTuple):
    """The steps allowed on each axis."""

    lower: Floats
    upper: Floats

    @property
    def radius(self) -> float:
        return float(max(self.upper.max(), -self.lower.min()))

    def clip(self, step: Floats) -> Floats:
        return np.minimum(np.maximum(step, self.lower), self.upper)


@final
class Linearisation:
    """The constraints, linearised at the step `at`, for a further step that stays in a box.

    The solver sees lengths in units of `unit`, rows of length 1, and only the rows that the box
    can reach, so neither the scales of the problem nor distant constraints matter. Time and
    memory are linear in the number of rows.
    """

    def __init__(
        self, outputs: Floats, jacobian: Floats, limits: Limits, box: Box, at: Floats, unit: float
    ) -> None:
        self._box, self._at, self._unit, self._count = box, at, unit, len(limits.lower)
        self._free = box.lower < box.upper
        self._low = (box.lower - at)[self._free] / unit
        self._high = (box.upper - at)[self._free] / unit
        slopes = jacobian[1:, self._free] * unit
        below, above = limits.lower - outputs[1:], limits.upper - outputs[1:]
        reach = np.abs(slopes) @ np.maximum(-self._low, self._high)
        norms = np.sqrt((slopes * slopes).sum(axis=1))
        self._rows = ((norms > 0.0) & ((above < reach) | (below > -reach))).nonzero()[0]
        self._stuck = bool(((norms == 0.0) & ((above < 0.0) | (below > 0.0))).any())
        self._norms = norms[self._rows]
        self._matrix = slopes[self._rows] / self._norms[:, None]
        self._lower = np.maximum(below[self._rows] / self._norms, -_INFINITY)
        self._upper = above[self._rows] / self._norms

    def minimise(
        self, gradient: Floats, hessian: Floats, multipliers: Floats
    ) -> tuple[Floats, Floats] | None:
        """The whole step and new multipliers; `None` if the constraints cannot be met."""
        if self._stuck:
            return None
        gradient = gradient[self._free] * self._unit
        hessian = hessian[self._free][:, self._free] * self._unit**2
        scale = np.abs(gradient).max() + _HESSIAN_SHARE * np.abs(hessian).max() or 1.0
        hessian = self._convexified(hessian / scale, multipliers)
        solution = self._solve(hessian, gradient / scale, self._matrix, self._lower, self._upper)
        if solution is None:
            return None
        multipliers = np.zeros(self._count)
        multipliers[self._rows] = solution[1] * scale / self._norms
        return self._whole(solution[0]), multipliers

    def nearest(self) -> Floats | None:
        """The whole step after the shortest move that meets the constraints, if there is one."""
        size = len(self._low)
        solution = self._solve(np.eye(size), np.zeros(size), self._matrix, self._lower, self._upper)
        return None if solution is None else self._whole(solution[0])

    def restore(self, scales: Floats) -> Floats | None:
        """The whole step to the least sum of squares of the scaled violations."""
        count, size = self._matrix.shape
        scales = np.maximum(scales[self._rows] * self._norms / self._unit, _ZERO)

        def violation(move: Floats) -> float:
            missed = scales * excess(self._matrix @ move, self._lower, self._upper)
            return float(missed @ missed)

        move = np.zeros(size)
        damping = constants.DAMPING * min(violation(move), 1.0) + constants.LEAST_DAMPING
        slacks = constants.SLACKS + size
        for _ in range(constants.RESTORATION_STEPS):
            target = self._newton(move, scales, damping, slacks)
            if target is None:
                break
            if count <= slacks:
                return self._whole(target)
            lengths = 0.5 ** np.arange(constants.RESTORATION_STEPS)
            move = min((move + length * (target - move) for length in lengths), key=violation)
        return self._whole(move) if move.any() else None

    def _newton(self, move: Floats, scales: Floats, damping: float, slacks: int) -> Floats | None:
        """Least squared violation, supposing that rows far from a limit stay on their side of it.

        A slack variable takes up the violation of each row that is near one at `move`. The other
        violated rows are plain squares, which add to the Hessian and not to the size.
        """
        values, size = self._matrix @ move, len(move)
        distance = np.abs(np.minimum(self._upper - values, values - self._lower))
        near, far = np.split(distance.argsort(kind="stable"), [slacks])
        limit = values[far].clip(self._lower[far], self._upper[far])
        weights = scales[far] * (limit != values[far])
        squares = self._matrix[far] * weights[:, None]
        hessian, gradient = np.eye(size + len(near)), np.zeros(size + len(near))
        hessian[:size, :size] = squares.T @ squares + damping * np.eye(size)
        gradient[:size] = -(weights * limit) @ squares
        matrix = np.hstack([self._matrix[near], np.diag(-1.0 / scales[near])])
        solution = self._solve(hessian, gradient, matrix, self._lower[near], self._upper[near])
        return None if solution is None else solution[0]

    def _convexified(self, hessian: Floats, multipliers: Floats) -> Floats:
        """A positive definite Hessian, with the same curvature along the active constraints.

        A Lagrangian is often indefinite only across them. Changing its eigenvalues as a whole
        would add curvature along them too, and the steps there would be far too short.
        """
        size = len(hessian)
        if not (hessian.any() and np.isfinite(hessian).all() and np.isfinite(self._norms).all()):
            return constants.LEAST_CURVATURE * np.eye(size)
        values, vectors = np.linalg.eigh(hessian)
        if values[0] < -constants.LEAST_CURVATURE:
            active = self._matrix[multipliers[self._rows] != 0.0]
            on_bound = np.minimum(-self._low, self._high) < _ZERO
            across, basis = np.linalg.eigh(active.T @ active + np.diag(on_bound))
            reduced = basis.T @ hessian @ basis
            reduced[np.not_equal.outer(across < _ZERO, across < _ZERO)] = 0.0
            values, vectors = np.linalg.eigh(reduced)
            vectors = basis @ vectors
        # What is still negative is mirrored, but only up to the gradient's size of 1.
        values = np.maximum(np.abs(np.maximum(values, -1.0)), constants.LEAST_CURVATURE)
        return np.asarray((vectors * values) @ vectors.T)

    def _solve(
        self, hessian: Floats, gradient: Floats, matrix: Floats, lower: Floats, upper: Floats
    ) -> tuple[Floats, Floats] | None:
        """The move without any slacks, and the rows' multipliers."""
        size = len(self._low)
        if not np.isfinite(hessian.sum() + gradient.sum() + matrix.sum() + lower.sum()):
            return None
        move, _, flag, info = daqp.solve(
            hessian,
            gradient,
            np.ascontiguousarray(matrix),
            np.concatenate([self._high, upper]),
            np.concatenate([self._low, lower]),
            np.zeros(size + len(lower), dtype=np.intc),
            primal_tol=_TOLERANCE,
            eps_prox=0,
            iter_limit=_ITERATIONS + _ITERATIONS_PER_VARIABLE * len(gradient),
        )
        if flag < 1 or not np.isfinite(move).all():
            return None
        if excess(matrix @ move, lower, upper).max(initial=0.0) > _INFEASIBLE:
            return None
        return move[:size], info["lam"][size:]

    def _whole(self, move: Floats) -> Floats:
        step = self._at.copy()
        step[self._free] += move * self._unit
        return self._box.clip(step)
