"""Where a test is passed, learnt from passes and failures alone."""

from typing import final

import numpy as np
from scipy.linalg import lapack
from scipy.special import log_ndtr

from cof.core.arrays import Bools, Floats

# The first variances of the latent function's slopes, and of its wide and its narrow bends. The
# evidence moves each by at most a factor in a sweep, and no lower than the least.
_VARIANCES, _FASTEST_CHANGE, _LEAST_VARIANCES = (1.0, 0.3, 0.01), 2.0, (0.1, 0.02, 1e-4)
# A narrow bend is this share as wide as the other.
_NARROW = 0.15
# The test is blurred by this variance, so that points which contradict each other can be fitted.
_BLUR = 1e-4
# All points are updated at once, by this share of the way, so many times.
_DAMPING, _SWEEPS = 0.6, 7


@final
class Classifier:
    """A Gaussian process whose sign decides, fitted by expectation propagation.

    This is Algorithm 3.5 of Rasmussen and Williams (2006) with parallel updates. The boundary is
    nearly a plane until the points show that it bends.

    Args:
        points: `(k, n)`, scaled so that the region of interest is about 1 across.
        passed: `(k,)`.
    """

    def __init__(self, points: Floats, passed: Bools) -> None:
        self._origin, self._scale = points.mean(axis=0), (12.0 / points.shape[1]) ** 0.5
        self._points = (points - self._origin) * self._scale
        terms, signs = _terms(self._points, self._points), np.where(passed, 1.0, -1.0)
        flat, variances = terms.reshape(len(terms), -1), np.array(_VARIANCES)
        # Each point acts as a noisy observation, with a precision and that times its value.
        precision, pull = np.ones(len(signs)), signs.copy()
        for sweep in range(_SWEEPS):
            self._variances = variances
            kernel = (variances @ flat).reshape(terms[0].shape) + np.diag(1.0 / precision) + 1.0
            self._whiten = lapack.dtrtri(lapack.dpotrf(kernel, lower=True)[0], lower=True)[0]
            inverse = self._whiten.T @ self._whiten
            self._alpha = inverse @ (pull / precision)
            # What the other points say of each one: the cavity, which is leave-one-out.
            total = 1.0 / inverse.diagonal()
            mean = pull / precision - self._alpha * total
            wanted = _site(mean, np.maximum(total - 1.0 / precision, _BLUR), signs)
            precision += _DAMPING * (wanted[0] - precision)
            pull += _DAMPING * (wanted[1] - pull)
            if sweep:
                explained = (terms @ self._alpha) @ self._alpha
                ratio = explained / np.maximum(flat @ inverse.ravel(), 1e-12)
                ratio = np.square(ratio).clip(1.0 / _FASTEST_CHANGE, _FASTEST_CHANGE)
                variances = np.maximum(variances * ratio, _LEAST_VARIANCES)

    def log_chance(self, points: Floats) -> Floats:
        """The logarithm of each point's probability of passing."""
        across, own = self._covariances(points)
        variance = np.maximum(own - np.square(across @ self._whiten.T).sum(axis=1), 0.0)
        return np.asarray(log_ndtr(across @ self._alpha / np.sqrt(variance + _BLUR)))

    def latent(self, points: Floats) -> Floats:
        """The expected latent function, which is positive where a pass is more likely."""
        return np.asarray(self._covariances(points)[0] @ self._alpha)

    def _covariances(self, points: Floats) -> tuple[Floats, Floats]:
        """Those of each point with the fitted ones, and with itself."""
        scaled, (slopes, *bends) = (points - self._origin) * self._scale, self._variances
        across = np.tensordot(self._variances, _terms(scaled, self._points), 1) + 1.0
        return across, 1.0 + sum(bends) + slopes * np.square(scaled).sum(axis=1)


def _terms(one: Floats, other: Floats) -> Floats:
    """A linear kernel, and a rational quadratic one at two widths."""
    products = one @ other.T
    squares = np.square(one).sum(axis=1)[:, None] + np.square(other).sum(axis=1) - 2.0 * products
    return np.array([products, 1.0 / (1.0 + squares), 1.0 / (1.0 + squares / _NARROW**2)])


def _site(mean: Floats, variance: Floats, signs: Floats) -> tuple[Floats, Floats]:
    """The observation that changes a normal belief's moments as knowing its sign does."""
    spread = np.sqrt(variance + _BLUR)
    z = signs * mean / spread
    hazard = np.exp(-0.5 * z**2 - log_ndtr(z)) / np.sqrt(2.0 * np.pi)
    shift, shrink = signs * hazard / spread, (hazard * (z + hazard)).clip(0.0, 1.0) / spread**2
    precision = np.maximum(shrink / (1.0 - variance * shrink), _BLUR)
    return precision, precision * (mean + variance * shift) + shift
