"""A Gaussian process of many outputs (Rasmussen and Williams 2006), on one factorisation."""

from collections.abc import Sequence
from typing import NamedTuple, final

import numpy as np
from numpy.polynomial.chebyshev import chebvander
from scipy.linalg import lapack

from cof.core.arrays import Floats, Indices

# A fit costs the cube of its points. So many take a few milliseconds.
MOST_POINTS = 160
# `spread_out` chooses among so many rows, and always keeps this share of its choice from the top.
_CANDIDATES, _KEPT = 1000, 0.25
# The squared inverse lengths of the radial terms. Their sum has heavy tails, like Matérn's.
_SHARPNESS = (1.0, 4.0, 32.0)
# Without these floors the terms would reach subnormal numbers, which are slow.
_LEAST_EXPONENT, _TINY = -50.0, 1e-10
# The half waves across a variable's range that make up its slow and its fast effects.
_SLOW, _FAST = np.arange(1, 5), np.arange(5, 15)
# A first fit takes so many steps towards the greatest evidence, and a later one takes one. A step
# changes a variance by at most this factor, and the logarithm of a length by at most this much.
_FIRST_STEPS, _FASTEST_CHANGE, _LENGTH_STEP = 6, 5.0, 0.3
# The least variance keeps the kernel's condition within double precision.
_LEAST_VARIANCE, _MOST_VARIANCE = 1e-8, 100.0


class Features(NamedTuple):
    """Points as a kernel sees them, scaled so that random ones are a squared distance of 2 apart.

    Attributes:
        groups: features `(k, any)` in which outputs may be linear. Each group has one variance.
        position: coordinates `(k, any)` whose distances mean dissimilarity.
    """

    groups: Sequence[Floats]
    position: Floats

    @staticmethod
    def of(unit: "Floats | Features") -> "Features":
        """For points of the unit box: a slope and waves along each axis, which add up."""
        if isinstance(unit, Features):
            return unit
        count, size = unit.shape
        position = (unit - 0.5) * (12.0 / size) ** 0.5
        groups = [position, (np.square(position) * size - 1.0) * (1.25 / size) ** 0.5]
        # The waves span a wider range, or every effect would be level at the bounds.
        cosines = chebvander(np.cos(np.pi * (0.1 + 0.8 * unit)), _FAST[-1])
        for waves in (_SLOW, _FAST):
            weights = np.sqrt(2.0 / size / np.sum(1.0 / waves**2)) / waves
            groups.append((cosines[:, :, waves] * weights).reshape(count, size * len(waves)))
        return Features(groups, position)


@final
class GaussianProcess:
    """Fitted to points and their finite outputs `(k, outputs)`, which share one kernel.

    The kernel has a constant, a linear term for each group of features, radial terms, and noise.
    Its variances take fixed-point steps towards the greatest evidence (MacKay 1992), and its
    lengths take gradient steps. Each output has an amplitude of its own. Outputs that need
    different kernels need a process each.

    Args:
        points: of the unit box, or their features. `spread_out` keeps them few enough.
        outputs: `(k, outputs)`.
        noise: whether to learn a variance of noise, or each point's relative one `(k,)`.
        lengths: whether to learn a length for each coordinate.
        before: an earlier fit to go on from, which is several times as fast.

    Attributes:
        variances: those of the groups, the radial terms and the noise, relative to `amplitude`.
        relevance: the logarithm of each coordinate's inverse length.
        amplitude: each output's scale, in its units.
        left_out: each output less its prediction from all other points, `(k, outputs)`.
        left_out_error: the standard error of that prediction, noise included.
        evidence: each output's log likelihood per point, up to a constant, to compare transforms.
    """

    def __init__(
        self,
        points: Floats | Features,
        outputs: Floats,
        *,
        noise: bool | Floats = True,
        lengths: bool = True,
        before: "GaussianProcess | None" = None,
    ) -> None:
        (groups, self._position), count = Features.of(points), len(outputs)
        self._origin = np.hstack([group.mean(axis=0) for group in groups])
        self._linear = np.hstack(groups) - self._origin
        self._widths = [group.shape[1] for group in groups]
        self._mean, spread = outputs.mean(axis=0), outputs.std(axis=0)
        standard = (outputs - self._mean) / np.where(spread > 0.0, spread, 1.0)
        terms = np.empty((len(groups) + len(_SHARPNESS) + 1, count, count))
        for place, group in enumerate(np.split(self._linear, np.cumsum(self._widths)[:-1], axis=1)):
            terms[place] = group @ group.T
        terms[-1] = np.diag(np.ones(count) * noise)
        self.variances: Floats = np.full(len(terms), 1.0 / len(terms))
        self.relevance: Floats = np.zeros(self._position.shape[1])
        self._next: tuple[Floats, Floats] = self.variances, self.relevance
        steps = _FIRST_STEPS
        if before and list(map(len, before._next)) == list(map(len, self._next)):
            self._next, steps = before._next, 1
        for _ in range(steps):
            self.variances, self.relevance = self._next
            terms[len(groups) : -1] = self._radial(self._position, self._position)
            lower = _cholesky(np.tensordot(self.variances, terms, 1) + 1.0)
            self._whiten = lapack.dtrtri(lower, lower=True)[0]
            inverse = self._whiten.T @ self._whiten
            alpha = inverse @ standard
            size = np.sqrt(np.maximum((standard * alpha).mean(axis=0), _LEAST_VARIANCE))
            self._next = self._improved(terms, inverse, (alpha / size)[:, spread > 0.0], lengths)
        self._alpha = alpha * spread
        self._prior = np.repeat(self.variances[: len(groups)], self._widths)
        self.amplitude: Floats = size * spread
        self.left_out: Floats = self._alpha / inverse.diagonal()[:, None]
        self.left_out_error: Floats = self.amplitude / np.sqrt(inverse.diagonal())[:, None]
        self.evidence = self.evidence_of(outputs)
        self._weights = self._prior[:, None] * (self._linear.T @ self._alpha)

    def evidence_of(self, outputs: Floats) -> Floats:
        """The `evidence` of other outputs at the same points, under the same kernel."""
        sizes = np.square(self._whiten @ (outputs - outputs.mean(axis=0))).mean(axis=0)
        misfit = 0.5 * np.log(np.where(sizes > 0.0, sizes, 1.0))
        return np.asarray(np.log(self._whiten.diagonal()).mean() - misfit)

    def values(self, points: Floats | Features) -> Floats:
        """The expected outputs `(k, outputs)`."""
        groups, position = Features.of(points)
        level = self._mean + self._alpha.sum(axis=0) - self._origin @ self._weights
        radial = self._nearness(position, self._position)
        return np.asarray(level + np.hstack(groups) @ self._weights + radial @ self._alpha)

    def predict(self, points: Floats | Features) -> tuple[Floats, Floats]:
        """The expected outputs and their standard errors, without noise; both `(k, outputs)`."""
        across, own = self._covariances(points)
        left = own - np.square(across @ self._whiten.T).sum(axis=1)
        errors = np.sqrt(np.maximum(left, 0.0))[:, None] * self.amplitude
        return self._mean + across @ self._alpha, errors

    def draws(self, points: Floats | Features, count: int, rng: np.random.Generator) -> Floats:
        """Joint posterior draws `(count, k, outputs)`, at the cost of the cube of k."""
        groups, position = features = Features.of(points)
        linear, across = np.hstack(groups) - self._origin, self._covariances(features)[0]
        known = across @ self._whiten.T
        among = (linear * self._prior) @ linear.T + 1.0 - known @ known.T
        among += self._nearness(position, position)
        normal = rng.normal(size=(count, len(position), len(self.amplitude)))
        errors = _cholesky(among) @ normal * self.amplitude
        return np.asarray(self._mean + across @ self._alpha + errors)

    def trend_errors(self, count: int, rng: np.random.Generator) -> Floats:
        """Posterior draws `(count, features)` of the error in the groups' weights, per amplitude.

        This is Matheron's rule, with the short radial terms counted as noise.
        """
        drawn = rng.normal(size=(count, len(self._prior))) * np.sqrt(self._prior)
        seen = drawn @ self._linear.T
        seen += rng.normal(size=seen.shape) * np.sqrt(self.variances[-len(_SHARPNESS) :].sum())
        return np.asarray(drawn - seen @ self._whiten.T @ self._whiten @ self._linear * self._prior)

    def _radial(self, one: Floats, other: Floats) -> list[Floats]:
        scales = np.exp(self.relevance)
        one, other = one * scales, other * scales
        exponent = one @ other.T
        exponent -= 0.5 * np.square(one).sum(axis=1)[:, None]
        exponent -= 0.5 * np.square(other).sum(axis=1)
        wide = np.exp(np.maximum(exponent, _LEAST_EXPONENT, out=exponent), out=exponent)
        middle = np.square(np.square(wide))
        return [wide, middle, np.square(np.square(np.square(np.maximum(middle, _TINY))))]

    def _nearness(self, one: Floats, other: Floats) -> Floats:
        """The sum of the radial terms."""
        terms = self._radial(one, other)
        for variance, term in zip(self.variances[len(self._widths) : -1], terms, strict=True):
            term *= variance
        return terms[0] + terms[1] + terms[2]

    def _covariances(self, points: Floats | Features) -> tuple[Floats, Floats]:
        """Those of each point with the fitted ones, and with itself."""
        groups, position = Features.of(points)
        linear, radial = np.hstack(groups) - self._origin, self.variances[len(groups) : -1]
        across = (linear * self._prior) @ self._linear.T + 1.0
        across += self._nearness(position, self._position)
        return across, np.square(linear) @ self._prior + radial.sum() + 1.0

    def _improved(
        self, terms: Floats, inverse: Floats, alpha: Floats, lengths: bool
    ) -> tuple[Floats, Floats]:
        """The variances and the relevance after one step, for outputs of amplitude 1."""
        count, width = alpha.shape
        if not width:
            return self.variances, self.relevance
        outer, flat = alpha @ alpha.T / width, terms.reshape(len(terms), -1)
        ratio = flat @ outer.ravel() / np.maximum(flat @ inverse.ravel(), 1e-12)
        variances = self.variances * ratio.clip(1.0 / _FASTEST_CHANGE, _FASTEST_CHANGE)
        # With few points the evidence would settle on whichever term fits them by chance.
        least = max(min(3.0 / count, 0.5) ** 4, _LEAST_VARIANCE)
        floors = np.append(np.full(len(terms) - 1, least), max(least**2, _LEAST_VARIANCE))
        variances = (variances / variances.sum()).clip(floors, _MOST_VARIANCE)
        if not lengths:
            return variances, self.relevance
        radial = slice(len(self._widths), -1)
        weights = np.tensordot(self.variances[radial] * _SHARPNESS, terms[radial], 1)
        weights *= outer - inverse
        x = self._position * np.exp(self.relevance)
        # The slope of the log evidence, and of a standard normal prior on each relevance.
        slope = (x * (weights @ x)).sum(axis=0) - weights.sum(axis=1) @ np.square(x)
        slope -= self.relevance
        return variances, self.relevance + _LENGTH_STEP * np.tanh(slope / np.sqrt(count))


def spread_out(unit: Floats, most: int = MOST_POINTS) -> Indices:
    """At most so many rows of points that come best first: the first few, then the most remote."""
    if len(unit) <= most:
        return np.arange(len(unit))
    unit, chosen = unit[:_CANDIDATES], list(range(max(int(_KEPT * most), 1)))
    squares = np.square(unit).sum(axis=1)
    gaps = (squares[:, None] + squares[chosen] - 2.0 * unit @ unit[chosen].T).min(axis=1)
    gaps[chosen] = -np.inf
    while len(chosen) < min(most, len(unit)):
        chosen.append(row := int(gaps.argmax()))
        np.minimum(gaps, squares + squares[row] - 2.0 * (unit @ unit[row]), out=gaps)
        gaps[row] = -np.inf
    return np.array(chosen)


def _cholesky(kernel: Floats) -> Floats:
    """The lower Cholesky factor, with as little on the diagonal as that needs."""
    for jitter in (_LEAST_VARIANCE, 1e-5, 1e-2):
        lower, failed = lapack.dpotrf(kernel + jitter * np.eye(len(kernel)), lower=True)
        if not failed:
            return np.asarray(lower)
    raise ValueError("a Gaussian process needs finite points and outputs")
