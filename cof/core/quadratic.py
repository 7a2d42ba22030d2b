"""Convex quadratic programmes, solved by DAQP (Arnström, Bemporad and Axehill 2022)."""

import math
from typing import NamedTuple

import daqp
import numpy as np

from cof.core.arrays import Floats

_INFINITY = 1e30  # to DAQP
# Callers scale rows and variables to about 1. DAQP is asked for the first accuracy, and a solution
# that misses a row by the second, relative to its own size, is none.
_TOLERANCE, _INFEASIBLE = 1e-11, 1e-4
# An active-set method needs a few iterations per variable. Many more mean that it cycles.
_ITERATIONS, _ITERATIONS_PER_VARIABLE = 500, 40


class Polyhedron(NamedTuple):
    """`lower <= (x, matrix @ x) <= upper`: bounds on the first variables, and then the rows."""

    matrix: Floats
    lower: Floats
    upper: Floats

    def minimise(self, gradient: Floats, hessian: Floats) -> tuple[Floats, Floats] | None:
        """The minimiser of a convex quadratic and the rows' multipliers; `None` if it is empty."""
        if not (is_finite(gradient) and is_finite(hessian) and is_finite(self.matrix)):
            return None
        x, _, flag, info = daqp.solve(
            hessian,
            gradient,
            np.ascontiguousarray(self.matrix),
            np.minimum(self.upper, _INFINITY),
            np.maximum(self.lower, -_INFINITY),
            np.zeros(len(self.upper), dtype=np.intc),
            primal_tol=_TOLERANCE,
            eps_prox=0,
            iter_limit=_ITERATIONS + _ITERATIONS_PER_VARIABLE * len(gradient),
        )
        # Some positive flags mean "inexact", so the solution itself is checked.
        if flag < 1 or not is_finite(x):
            return None
        bounded = len(self.upper) - len(self.matrix)
        values = np.concatenate([x[:bounded], self.matrix @ x])
        missed = np.maximum(values - self.upper, self.lower - values).max(initial=0.0)
        if not missed <= _INFEASIBLE * max(1.0, np.abs(x).max(initial=0.0)):
            return None
        return x, info["lam"][bounded:]


def is_finite(array: Floats) -> bool:
    """Whether all entries can be squared. On small arrays a product is NumPy's quickest test."""
    return math.isfinite(np.vdot(array, array))
