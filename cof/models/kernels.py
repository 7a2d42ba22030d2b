"""Kernel interpolants around a centre, of several kinds at once.

Every array has the kinds on its first axis, so that their number adds no calls to NumPy.
"""

from typing import NamedTuple, final

import numpy as np
from scipy.linalg import lapack

from cof.core.arrays import Floats, Indices

# Relative additions to the diagonal, tried in turn until a matrix can be factorised.
_JITTERS = (1e-12, 1e-6, 1.0)
# Makes the slopes unique where the points do not span the space.
_RIDGE = 1e-9


class Charts(NamedTuple):
    """Coordinates `z = (log(1 + rates * step) / rates) @ matrices`, for a step from the centre."""

    rates: Floats
    matrices: Floats

    def __call__(self, steps: Floats) -> Floats:
        """Coordinates `(kinds, k, n)` of steps `(k, n)`."""
        z: Floats = (np.log1p(self.rates * steps) / self.rates) @ self.matrices
        return z


class Terms(NamedTuple):
    """The weights, each `(kinds, 1, 1)`, of what a kernel has beside |y - z|^3.

    These are the powers 2, 3 and 4 of y.z, the product of the entries' squares, and a scatter of
    each value by itself, which the model then smooths over.
    """

    quadratic: Floats
    cubic: Floats
    quartic: Floats
    separable: Floats
    nugget: Floats

    def polynomial(self, t: Floats) -> Floats:
        return t * t * (self.quadratic + t * (self.cubic + t * self.quartic))


class Fit(NamedTuple):
    """For each kind and column: the nodes' weights, the slopes, and leave-one-out errors."""

    weights: Floats
    slopes: Floats
    errors: Floats


def fit(nodes: Floats, terms: Terms, targets: Floats, judges: int) -> Fit:
    """Interpolate `targets` `(k, columns)` at `nodes` `(kinds, k, n)`, and 0 at the origin.

    The kernel is |y - z|^3 less its linear Taylor terms at the origin, which makes it positive
    definite, plus the `terms`; the tail is linear. A large quadratic term gives Powell's quadratic
    of least Frobenius norm. The errors, at the first `judges` nodes, are by Rippa's formula.
    """
    roots = np.array([_inverse_root(matrix) for matrix in _kernels(nodes, terms)])
    # Generalised least squares for the tail, on data that the roots have whitened.
    tail, white = roots @ nodes, roots @ targets
    gram = _flip(tail) @ tail
    ridge = _RIDGE / (1.0 + terms.quadratic) + 1e-14 * gram.max(axis=(1, 2), keepdims=True)
    projector = np.linalg.inv(gram + ridge * np.eye(nodes.shape[2])) @ _flip(tail)
    slopes = projector @ white
    weights = _flip(roots) @ (white - tail @ slopes)
    columns = roots[:, :, :judges] - tail @ (projector @ roots[:, :, :judges])
    precision = np.einsum("kij,kij->kj", columns, columns)
    return Fit(weights, slopes, np.abs(weights[:, :judges]) / precision[:, :, None])


def _kernels(nodes: Floats, terms: Terms) -> Floats:
    powers = nodes * nodes
    squares = powers.sum(axis=2, keepdims=True)
    ones, norms = np.ones_like(squares), np.sqrt(squares)
    cubes, scaled = -norms * squares, 3.0 * norms * nodes
    matrices = np.abs(_product((nodes, squares, ones), (-2.0 * nodes, ones, squares)))
    matrices *= np.sqrt(matrices)
    left = scaled, nodes, cubes, ones, terms.separable * powers
    matrices += _product(left, (nodes, scaled, ones, cubes, powers))
    matrices += terms.polynomial(_product((nodes,), (nodes,)))
    # Targets are changes from the centre, so they all share its scatter.
    matrices += terms.nugget * (1.0 + np.eye(nodes.shape[1]))
    return np.asarray(matrices)


def _product(left: tuple[Floats, ...], right: tuple[Floats, ...]) -> Floats:
    """The sum of `left[i] @ right[i].T`, in one product."""
    return np.asarray(np.concatenate(left, axis=2) @ _flip(np.concatenate(right, axis=2)))


def _inverse_root(matrix: Floats) -> Floats:
    for jitter in _JITTERS:
        matrix.flat[:: len(matrix) + 1] *= 1.0 + jitter
        factor, failed = lapack.dpotrf(matrix.T, lower=1)
        if not failed:
            return np.asarray(lapack.dtrtri(factor, lower=1, overwrite_c=1)[0])
    return np.eye(len(matrix))


def _flip(matrices: Floats) -> Floats:
    return matrices.swapaxes(1, 2)


class Expansion(NamedTuple):
    """Values and Jacobian at a point, and what the Hessian there can reuse."""

    values: Floats
    jacobian: Floats
    offsets: Floats
    radii: Floats
    inner: Floats
    chain: Floats
    slopes: Floats
    stretch: Floats


@final
class Interpolants:
    """One interpolant per column, each of the kind `kinds[column]`, as functions of the step.

    `weights` and `slopes` have a row per column, taken from a `Fit`.
    """

    def __init__(
        self,
        charts: Charts,
        nodes: Floats,
        terms: Terms,
        kinds: Indices,
        weights: Floats,
        slopes: Floats,
    ) -> None:
        used = np.bincount(kinds).nonzero()[0]
        self._charts = Charts(charts.rates[used], charts.matrices[used])
        self._terms = Terms(*(term[used] for term in terms))
        a, b, c = self._terms[:3]
        self._rise, self._bend = (2.0 * a, 3.0 * b, 4.0 * c), (2.0 * a, 6.0 * b, 12.0 * c)
        # The Taylor terms of the kernel amount to a node at the origin, a slope and a constant.
        nodes = _flip(nodes[used])
        self._nodes = nodes = np.concatenate([0.0 * nodes[:, :, :1], nodes], axis=2)
        powers = nodes * nodes
        self._squares = squares = powers.sum(axis=1, keepdims=True)
        own, norms = (used[:, None] == kinds)[:, None], np.sqrt(squares)
        self._weights = own * np.concatenate([-weights.sum(axis=1)[None], weights.T])
        self._separable = self._terms.separable * (powers @ self._weights)
        self._linear = own * slopes.T + 3.0 * (nodes * norms) @ self._weights
        self._constant = -((squares * norms) @ self._weights).sum(axis=0)[0]

    def values(self, steps: Floats) -> Floats:
        """The values `(k, columns)`."""
        z = self._charts(steps)
        inner = z @ self._nodes
        gaps = np.abs((z * z).sum(axis=2, keepdims=True) + self._squares - 2.0 * inner)
        return self._sum(z, gaps * np.sqrt(gaps), inner)

    def expand(self, step: Floats) -> Expansion:
        """Values and derivatives at one step."""
        z, nodes, (a, b, c) = self._charts(step), self._nodes, self._rise
        offsets, t = _flip(z) - nodes, z @ nodes
        r = np.sqrt((offsets * offsets).sum(axis=1, keepdims=True))
        rise = t * (a + t * (b + c * t))
        slopes = (offsets * (3.0 * r) + nodes * rise) @ self._weights
        slopes += 2.0 * _flip(z) * self._separable + self._linear
        stretch = 1.0 / (1.0 + self._charts.rates * step)
        chain = _flip(stretch) * self._charts.matrices
        slopes = chain @ slopes
        values = self._sum(z, r * r * r, t)[0]
        return Expansion(values, slopes.sum(axis=0).T, offsets, r, t, chain, slopes, stretch)

    def hessian(self, at: Expansion, multipliers: Floats) -> Floats:
        """The Hessian of a weighted sum of the columns."""
        nodes, t, (a, b, c) = self._nodes, at.inner, self._bend
        weights = (self._weights @ multipliers)[:, None]
        radial, bend = 3.0 * weights, weights * (a + t * (b + c * t))
        diagonal = radial @ _flip(at.radii) + 2.0 * (self._separable @ multipliers)[:, None]
        inside = (at.offsets * (radial / (at.radii + 1e-100))) @ _flip(at.offsets)
        inside += (nodes * bend) @ _flip(nodes)
        hessian: Floats = ((at.chain @ inside + at.chain * diagonal) @ _flip(at.chain)).sum(axis=0)
        warp = (at.slopes @ multipliers) * (self._charts.rates * at.stretch)[:, 0]
        hessian.flat[:: len(hessian) + 1] -= warp.sum(axis=0)
        return hessian

    def _sum(self, z: Floats, cubes: Floats, inner: Floats) -> Floats:
        kernels = (cubes + self._terms.polynomial(inner)) @ self._weights
        total: Floats = (kernels + (z * z) @ self._separable + z @ self._linear).sum(axis=0)
        return np.asarray(total + self._constant)
