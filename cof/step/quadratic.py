"""Quadratic programmes, solved by DAQP (Arnström, Bemporad and Axehill 2022)."""

import math
from typing import NamedTuple

import daqp
import numpy as np
from scipy.linalg import lapack

from cof.core.arrays import Floats

# These make its programmes strictly convex: the least curvature, and Levenberg's damping.
LEAST_CURVATURE, DAMPING = 1e-4, 1e-3
_INFINITY = 1e30  # to DAQP
_TOLERANCE = 1e-9


class Polyhedron(NamedTuple):
    """`lower <= (x, matrix @ x) <= upper`: bounds on the first variables, and then the rows."""

    matrix: Floats
    lower: Floats
    upper: Floats

    def minimise(self, gradient: Floats, hessian: Floats) -> tuple[Floats, Floats] | None:
        """The minimiser of a convex quadratic and the rows' multipliers; `None` if it is empty."""
        rows = len(self.upper)
        if not (_finite(gradient) and _finite(hessian) and _finite(self.matrix)):
            return None
        x, _, flag, info = daqp.solve(
            hessian,
            gradient,
            np.ascontiguousarray(self.matrix),
            np.minimum(self.upper, _INFINITY),
            np.maximum(self.lower, -_INFINITY),
            np.zeros(rows, dtype=np.intc),
            primal_tol=_TOLERANCE,
            eps_prox=0,
            iter_limit=100 + 20 * rows,
        )
        if flag < 1 or not _finite(x):
            return None
        return x, info["lam"][rows - len(self.matrix) :]

    def least_squares(self, soft: int) -> Floats:
        """The point that misses the first `soft` rows least, and meets the rest (Levenberg)."""
        rows, size = self.matrix.shape
        missed = np.maximum(np.maximum(-self.upper, self.lower), 0.0)
        damping = DAMPING * min(float(missed @ missed), 1.0) + _TOLERANCE
        elastic = self._replace(matrix=np.hstack([self.matrix, -np.eye(rows, soft)]))
        hessian = np.diag(np.append(np.full(size, damping), np.ones(soft)))
        solution = elastic.minimise(np.zeros(size + soft), hessian)
        return np.zeros(size) if solution is None else solution[0][:size]


def convex(hessian: Floats) -> Floats:
    """The matrix with negative eigenvalues mirrored, up to the gradient's size of 1."""
    if not _finite(hessian):
        return np.eye(len(hessian))
    values, vectors, _ = lapack.dsyevd(hessian)
    values = np.maximum(np.abs(np.maximum(values, -1.0)), LEAST_CURVATURE)
    return np.asarray((vectors * values) @ vectors.T)


def _finite(array: Floats) -> bool:
    """Whether all entries can be squared. On small arrays a product is NumPy's quickest test."""
    return math.isfinite(np.vdot(array, array))
