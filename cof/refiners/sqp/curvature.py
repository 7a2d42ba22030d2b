"""Quasi-Newton Hessians of several functions at once, each a diagonal plus a few rank-two terms."""

from collections.abc import Sequence
from typing import NamedTuple, final

import numpy as np

from cof.core.arrays import Bools, Floats

_TINY = 1e-300


class Secant(NamedTuple):
    """How each gradient changed per unit length in a direction, and the error of that change."""

    direction: Floats
    change: Floats
    error: Floats

    def of_lagrangian(self, multipliers: Floats) -> "Secant":
        """The same, with the Lagrangian in place of the objective."""
        change, error = self.change.copy(), self.error.copy()
        change[0] += multipliers @ change[1:]
        error[0] += np.abs(multipliers) @ error[1:]
        return Secant(self.direction, change, error)


def fit_diagonal(secants: Sequence[Secant]) -> tuple[Floats, Floats]:
    """Least-squares diagonals, newer secants first: one value for all axes, and one for each.

    Both are 0 on the axes along which a function has been linear.
    """
    directions = np.array([secant.direction for secant in secants])
    changes = np.array([secant.change for secant in secants])
    weighted = 0.3 ** np.arange(len(secants))[::-1, None] * directions
    curved = changes.any(axis=0)
    top = (weighted[:, None] * changes).sum(axis=0)
    bottom = (weighted * directions).sum(axis=0) * curved
    total = bottom.sum(axis=1, keepdims=True) + _TINY
    uniform = top.sum(axis=1, keepdims=True) / total
    # An axis that has hardly moved keeps the common value.
    prior = 0.01 * total / np.maximum(curved.sum(axis=1, keepdims=True), 1)
    return uniform * curved, (top + prior * uniform) / (bottom + prior) * curved


@final
class Curvature:
    """For each function, `diag(diagonal) + sum over k of (left_k right_k' + right_k left_k')`."""

    def __init__(
        self, diagonal: Floats, left: Floats | None = None, right: Floats | None = None
    ) -> None:
        empty = np.empty((len(diagonal), 0, diagonal.shape[1]))
        self.diagonal = diagonal
        # Each term stands twice, once in each order, so that a product is two matrix products.
        self._left = empty if left is None else left
        self._right = empty if right is None else right

    def times(self, vector: Floats) -> Floats:
        """Each Hessian times the vector."""
        return np.asarray(
            self.diagonal * vector + ((self._right @ vector)[:, None] @ self._left)[:, 0]
        )

    def combined(self, weights: Floats) -> Floats:
        """The weighted sum of the Hessians, as a matrix."""
        rows, size = weights.nonzero()[0], self.diagonal.shape[1]
        left = (self._left[rows] * weights[rows, None, None]).reshape(-1, size)
        return np.asarray(
            left.T @ self._right[rows].reshape(-1, size) + np.diag(weights @ self.diagonal)
        )

    def diagonals(self) -> Floats:
        """The diagonal of each Hessian."""
        return np.asarray(self.diagonal + (self._left * self._right).sum(axis=1))

    def only(self, kept: Bools) -> "Curvature":
        """The same, with the other functions linear."""
        return Curvature(
            self.diagonal * kept[:, None], self._left * kept[:, None, None], self._right
        )

    def plus(self, left: Floats, right: Floats) -> "Curvature":
        """The same, with one more term for each function."""
        return Curvature(
            self.diagonal,
            np.concatenate([self._left, left[:, None], right[:, None]], axis=1),
            np.concatenate([self._right, right[:, None], left[:, None]], axis=1),
        )

    def updated(self, secant: Secant) -> "Curvature":
        """The same, made to agree with a secant `s`.

        With `r` the part of the change that is unexplained, add `r c' + c r' - (r's) c c'` for a
        `c` with `c's = 1`. `c` along `r` is the symmetric rank-one update, which is exact on
        quadratics. Where that is unstable, `c` along `s` is Powell's symmetric Broyden update.
        The first function takes the BFGS update instead where the others could spoil convexity.
        """
        s = secant.direction
        predicted = self.times(s)
        r = secant.change - predicted
        unexplained = np.abs(r) > secant.error
        r *= unexplained
        involved = s * unexplained
        rs, ss = r @ s, involved @ s
        stable = rs * rs > 0.01 * ss * (r * r).sum(axis=1)
        c = np.where(stable[:, None], r, involved) / np.where(stable, rs, ss + _TINY)[:, None]
        v, before = secant.change[0], predicted[0]
        convex = (
            min(v @ s - 1e-6 * np.linalg.norm(v), before @ s - 1e-6 * np.linalg.norm(before)) > 0
        )
        if convex and not (stable[0] and rs[0] > 0.0):
            along = v + np.sqrt((v @ s) / (before @ s)) * before
            c[0] = along / (along @ s)
        return self.plus(r - 0.5 * rs[:, None] * c, c)
