"""One quadratic programme of SQP: linearised constraints in a box."""

from typing import NamedTuple, final

import numpy as np
from scipy.linalg import lapack

from cof.core.arrays import Bools, Floats
from cof.core.quadratic import Polyhedron, is_finite
from cof.core.values import excess

# Relative to the gradient. With less, the QP solver's rounding errors outweigh the gain.
LEAST_CURVATURE = 1e-8
# The Hessian scales the objective only where the gradient is under this share of it.
_HESSIAN_SHARE = 1e-3
# Rows have length 1 and moves at most 1. In those units, smaller numbers are rounding errors.
_ZERO = 1e-9
# Levenberg-Marquardt damping, per squared violation and at least: it makes restoration unique.
DAMPING, _LEAST_DAMPING = 1e-3, 1e-10
# Restoration gives a slack variable, at a cubic cost, to so many rows plus one per variable. With
# more rows than that it takes several Newton steps, which settle within about the second number.
_SLACKS, _NEWTON_STEPS = 100, 6


class Box(NamedTuple):
    """The moves allowed on each axis."""

    lower: Floats
    upper: Floats

    @property
    def radius(self) -> float:
        return float(max(self.upper.max(), -self.lower.min()))

    def clip(self, move: Floats) -> Floats:
        return np.asarray(np.minimum(np.maximum(move, self.lower), self.upper))


@final
class Linearisation:
    """The moves in `box` with `below <= slopes @ move <= above`.

    The solver sees lengths in units of the box's radius, rows of length 1, and only the rows that
    the box can reach, so neither the scales of the problem nor distant constraints matter. Time and
    memory are linear in the number of rows.
    """

    def __init__(self, slopes: Floats, below: Floats, above: Floats, box: Box) -> None:
        self._box, self._count = box, len(below)
        self._free = free = box.lower < box.upper
        self._held = np.where(free, 0.0, box.upper)
        if not free.all():
            shift = slopes @ self._held
            slopes, below, above = slopes[:, free], below - shift, above - shift
        low, high = box.lower[free], box.upper[free]
        widths = np.maximum(-low, high)
        self._unit = unit = float(widths.max(initial=0.0)) or 1.0
        self._low, self._high = low / unit, high / unit
        reach = np.abs(slopes) @ widths
        norms = np.sqrt(np.einsum("ij,ij->i", slopes, slopes))
        self._rows = rows = ((norms > 0.0) & ((above < reach) | (below > -reach))).nonzero()[0]
        self._stuck = not ((norms > 0.0) | ((above >= 0.0) & (below <= 0.0))).all()
        self._norms = norms[rows] * unit
        self._matrix = slopes[rows] / norms[rows, None]
        self._lower, self._upper = below[rows] / self._norms, above[rows] / self._norms

    def minimise(
        self, gradient: Floats, hessian: Floats, active: Bools
    ) -> tuple[Floats, Floats] | None:
        """The best move and the rows' multipliers; `None` if the rows cannot be met.

        The Hessian may be indefinite. `active` marks the rows that are expected to bind.
        """
        multipliers, free = np.zeros(self._count), self._free
        if self._stuck or not len(self._low):
            return None if self._stuck else (self._held, multipliers)
        if len(self._low) < len(free):
            gradient, hessian = gradient[free], hessian[free][:, free]
        gradient, hessian = gradient * self._unit, hessian * self._unit**2
        scale = np.abs(gradient).max() + _HESSIAN_SHARE * np.abs(hessian).max() or 1.0
        hessian = self._convexified(hessian / scale, active[self._rows])
        solution = self._solve(gradient / scale, hessian, self._matrix, self._lower, self._upper)
        if solution is None:
            return None
        multipliers[self._rows] = solution[1] * scale / self._norms
        return self._whole(solution[0]), multipliers

    def nearest(self) -> Floats | None:
        """The shortest move that meets the rows, if there is one."""
        if not (size := len(self._low)):
            return None
        solution = self._solve(np.zeros(size), np.eye(size), self._matrix, self._lower, self._upper)
        return None if solution is None else self._whole(solution[0])

    def restore(self, soft: int) -> Floats:
        """The move with the least sum of squared violations of the first `soft` rows."""
        size, count = len(self._low), int(np.searchsorted(self._rows, soft))
        weights = np.maximum(self._norms[:count] / self._unit, _ZERO)

        def violation(move: Floats) -> float:
            values = self._matrix[:count] @ move
            missed = weights * excess(values, self._lower[:count], self._upper[:count])
            return float(missed @ missed)

        move = np.zeros(size).clip(self._low, self._high)
        damping = DAMPING * min(violation(move), 1.0) + _LEAST_DAMPING
        for _ in range(_NEWTON_STEPS if size else 0):
            if (target := self._newton(move, weights, damping)) is None:
                break
            if count <= _SLACKS + size:
                return self._whole(target)
            lengths = 0.5 ** np.arange(_NEWTON_STEPS)
            move = min((move + length * (target - move) for length in lengths), key=violation)
        return self._whole(move)

    def _newton(self, move: Floats, weights: Floats, damping: float) -> Floats | None:
        """Least squared violation, supposing that rows far from a limit stay on their side of it.

        A slack variable takes up the violation of each soft row that is near one at `move`. The
        other violated ones are plain squares, which add to the Hessian and not to the size.
        """
        values, size, count = self._matrix @ move, len(move), len(weights)
        distance = np.abs(np.minimum(self._upper - values, values - self._lower))[:count]
        near, far = np.split(distance.argsort(kind="stable"), [_SLACKS + size])
        limit = values[far].clip(self._lower[far], self._upper[far])
        broken = weights[far] * (limit != values[far])
        squares = self._matrix[far] * broken[:, None]
        hessian, gradient = np.eye(size + len(near)), np.zeros(size + len(near))
        hessian[:size, :size] = squares.T @ squares + damping * np.eye(size)
        gradient[:size] = -(broken * limit) @ squares
        rows = np.append(near, np.arange(count, len(values)))
        matrix = np.hstack([self._matrix[rows], np.eye(len(rows), len(near)) / -weights[near]])
        solution = self._solve(gradient, hessian, matrix, self._lower[rows], self._upper[rows])
        return None if solution is None else solution[0]

    def _convexified(self, hessian: Floats, active: Bools) -> Floats:
        """A positive definite Hessian, with the same curvature along the active constraints.

        A Lagrangian is often indefinite only across them. Changing its eigenvalues as a whole
        would add curvature along them too, and the steps there would be far too short.
        """
        if not (hessian.any() and is_finite(hessian) and is_finite(self._norms)):
            return LEAST_CURVATURE * np.eye(len(hessian))
        values, vectors, _ = lapack.dsyevd(hessian)
        if values[0] < -LEAST_CURVATURE:
            rows, on_bound = self._matrix[active], np.minimum(-self._low, self._high) < _ZERO
            if len(rows) or on_bound.any():
                across, basis, _ = lapack.dsyevd(rows.T @ rows + np.diag(on_bound))
                reduced = basis.T @ hessian @ basis
                reduced[np.not_equal.outer(across < _ZERO, across < _ZERO)] = 0.0
                values, vectors, _ = lapack.dsyevd(reduced)
                vectors = basis @ vectors
        # What is still negative is mirrored, but only up to the gradient's size of 1.
        values = np.maximum(np.abs(np.maximum(values, -1.0)), LEAST_CURVATURE)
        return np.asarray((vectors * values) @ vectors.T)

    def _solve(
        self, gradient: Floats, hessian: Floats, matrix: Floats, lower: Floats, upper: Floats
    ) -> tuple[Floats, Floats] | None:
        """The move without any slacks, and the rows' multipliers."""
        lower, upper = np.concatenate([self._low, lower]), np.concatenate([self._high, upper])
        solution = Polyhedron(matrix, lower, upper).minimise(gradient, hessian)
        return None if solution is None else (solution[0][: len(self._low)], solution[1])

    def _whole(self, move: Floats) -> Floats:
        whole = self._held.copy()
        whole[self._free] = move * self._unit
        return self._box.clip(whole)
