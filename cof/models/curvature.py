"""Quasi-Newton Hessians of several functions at once, each a diagonal plus a few rank-two terms."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from cof.core.arrays import Bools, Floats, Indices

# In the fit of the diagonal each secant counts this much of the next newer one, and an axis that
# has hardly moved keeps the common value by a prior of this weight.
SECANT_DECAY, DIAGONAL_PRIOR = 0.3, 0.01
# So many secants that are symmetric to this relative error show a quadratic function.
QUADRATIC_SECANTS, QUADRATIC_TOLERANCE = 4, 1e-3
# SR1 needs this squared cosine between step and residual, or the usual tiny one on a quadratic.
SR1_ALIGNMENT, SR1_EXACT_ALIGNMENT = 0.01, 1e-8
# Powell's damping: a BFGS update keeps at least this share of the curvature along the step.
BFGS_DAMPING = 0.2
TINY = 1e-300  # keeps 0 / 0 at 0
# The cosine between a step and its change of gradient above which the curvature is positive.
_POSITIVE = 1e-6


class Secant(NamedTuple):
    """How each gradient changed per unit length in a direction, and the error of that change."""

    direction: Floats
    change: Floats
    error: Floats

    def of_lagrangian(self, multipliers: Floats, rows: Indices) -> "Secant":
        """These rows, of which the first is 0, with the Lagrangian in place of the objective."""
        change, error = self.change[rows], self.error[rows]
        change[0] += multipliers @ self.change[1:]
        error[0] += np.abs(multipliers) @ self.error[1:]
        return Secant(self.direction, change, error)


def is_quadratic(secants: Sequence[Secant]) -> bool:
    """Whether one symmetric matrix explains the first function's latest secants."""
    latest = secants[-QUADRATIC_SECANTS:]
    directions = np.array([secant.direction for secant in latest])
    products = directions @ np.array([secant.change[0] for secant in latest]).T
    asymmetry = np.abs(products - products.T).max()
    return len(secants) > 2 and bool(asymmetry < QUADRATIC_TOLERANCE * np.abs(products).max())


def fit_diagonal(secants: Sequence[Secant]) -> tuple[Floats, Floats]:
    """Least-squares diagonals, newer secants first: one value for all axes, and one for each.

    Both are 0 on the axes along which a function has been linear.
    """
    directions = np.array([secant.direction for secant in secants])
    changes = np.array([secant.change for secant in secants])
    weighted = SECANT_DECAY ** np.arange(len(secants))[::-1, None] * directions
    curved = changes.any(axis=0)
    top = (weighted[:, None] * changes).sum(axis=0)
    bottom = (weighted * directions).sum(axis=0) * curved
    total = bottom.sum(axis=1, keepdims=True) + TINY
    uniform = top.sum(axis=1, keepdims=True) / total
    prior = DIAGONAL_PRIOR * total / np.maximum(curved.sum(axis=1, keepdims=True), 1)
    return uniform * curved, (top + prior * uniform) / (bottom + prior) * curved


class Curvature(NamedTuple):
    """For each function, `diag(diagonal) + sum over k of left_k right_k'`.

    Each term stands twice, once in each order, so the sum is symmetric. The first function also
    has the full matrix `dense`, which holds what is too old to keep as terms.
    """

    diagonal: Floats
    left: Floats
    right: Floats
    dense: Floats | None

    @staticmethod
    def of(diagonal: Floats, dense: Floats | None = None) -> "Curvature":
        """With no terms yet. `dense`, if given, takes the place of the first diagonal."""
        empty = np.empty((len(diagonal), 0, diagonal.shape[1]))
        if dense is not None:
            diagonal = np.vstack([np.zeros_like(diagonal[0]), diagonal[1:]])
        return Curvature(diagonal, empty, empty, dense)

    def times(self, vector: Floats) -> Floats:
        """Each Hessian times the vector."""
        products: Floats = (
            self.diagonal * vector + ((self.right @ vector)[:, None] @ self.left)[:, 0]
        )
        if self.dense is not None:
            products[0] += self.dense @ vector
        return products

    def combined(self, weights: Floats) -> Floats:
        """The weighted sum of the Hessians, as a matrix."""
        size = self.diagonal.shape[1]
        rows = weights.nonzero()[0]
        left = (self.left[rows] * weights[rows, None, None]).reshape(-1, size)
        matrix: Floats = left.T @ self.right[rows].reshape(-1, size)
        matrix.flat[:: size + 1] += weights @ self.diagonal
        return matrix if self.dense is None else matrix + weights[0] * self.dense

    def diagonals(self) -> Floats:
        """The diagonal of each Hessian."""
        diagonals: Floats = self.diagonal + (self.left * self.right).sum(axis=1)
        if self.dense is not None:
            diagonals[0] += self.dense.diagonal()
        return diagonals

    def only(self, kept: Bools) -> "Curvature":
        """The same, with the other functions linear."""
        diagonal, left = self.diagonal * kept[:, None], self.left * kept[:, None, None]
        return Curvature(diagonal, left, self.right, self.dense)

    def plus(self, left: Floats, right: Floats) -> "Curvature":
        """The same, with `left right' + right left'` added for each function."""
        return Curvature(
            self.diagonal,
            np.concatenate([self.left, left[:, None], right[:, None]], axis=1),
            np.concatenate([self.right, right[:, None], left[:, None]], axis=1),
            self.dense,
        )

    def updated(self, secant: Secant, *, quadratic: bool) -> "Curvature":
        """The same, made to agree with a secant `s`.

        With `r` the part of the change that is unexplained, add `r c' + c r' - (r's) c c'` for a
        `c` with `c's = 1`. `c` along `r` is the symmetric rank-one update, which is exact on
        quadratics. Where that is unstable, `c` along `s` is Powell's symmetric Broyden update.
        The first function takes the damped BFGS update where the others could spoil convexity,
        unless it is `quadratic`: BFGS is slow to lower a curvature that is too high.
        """
        s = secant.direction
        predicted = self.times(s)
        r = secant.change - predicted
        unexplained = np.abs(r) > secant.error
        r *= unexplained
        involved = s * unexplained
        rs, ss = r @ s, involved @ s
        alignment = rs * rs / (ss * (r * r).sum(axis=1) + TINY)
        stable = alignment > SR1_ALIGNMENT
        stable[0] |= quadratic and alignment[0] > SR1_EXACT_ALIGNMENT
        c = np.where(stable[:, None], r, involved) / np.where(stable, rs, ss + TINY)[:, None]
        before, curvature = predicted[0], predicted[0] @ s
        convex = curvature > _POSITIVE * np.linalg.norm(before)
        if convex and not (stable[0] and (quadratic or rs[0] > 0.0)):
            if rs[0] < (least := (BFGS_DAMPING - 1.0) * curvature):
                r[0] *= least / rs[0]
                rs[0] = least
            along = r[0] + (1.0 + np.sqrt(1.0 + rs[0] / curvature)) * before
            c[0] = along / (along @ s)
        return self.plus(r - 0.5 * rs[:, None] * c, c)
