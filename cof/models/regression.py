"""Local polynomial regression of all outputs, each at the degree and width that predict it best."""

from collections.abc import Iterator
from typing import final

import numpy as np
from scipy.linalg import lapack

from cof.core.arrays import Floats, Indices
from cof.models.base import Taylor

# The products of more variables need thousands of samples, and seconds for each fit.
_PRODUCTS_UP_TO = 30
# A set of terms is tried once it has so many points for each, and the ridge keeps it solvable.
_POINTS_PER_TERM, _RIDGE = 1.2, 1e-10
# A wider fit is tried only if it has this many times the points of the one before.
_MORE = 1.3
# Fits are compared on so many of the latest points in the region.
_TESTED = 300
# Leave-one-out errors alone choose too flexible a fit one time in six. This doubles their penalty.
_THRIFT = 2.0


@final
class Regression:
    """Weighted least squares around a centre (Fan and Gijbels 1996).

    The terms come in nested sets: linear, squares, products, cubes. The points come in nested
    sets too, at 1, 2, 4, ... times the region's size. Each output takes the pair with the least
    leave-one-out error in the region, so a smooth output learns from the whole run while a rough
    one stays local. One Cholesky factor serves all outputs and all sets of terms.

    Args:
        points: distinct points of the unit box, oldest first.
        outputs: their mean outputs.
        centre: the centre of the region.
        radius: its radius on each axis.
        counts: the number of samples behind each mean, if not 1.

    Attributes:
        residuals: those of the points in the region, scaled to the scatter of one sample.
        leverage: for each output, the variance of a fitted value over that of one sample.
        signal: for each output, the variance of the fitted values in the region.
        spread: about how much each output changes over the region.
    """

    def __init__(
        self,
        points: Floats,
        outputs: Floats,
        centre: Floats,
        radius: Floats,
        counts: Indices | None = None,
    ) -> None:
        self._centre, self._radius, size = centre, radius, len(centre)
        self._pairs = np.triu_indices(size if size <= _PRODUCTS_UP_TO else 0, 1)
        # A uniform sample of the region lies at a distance of about 1.
        squares = np.square((points - centre) / radius).mean(axis=1)
        distance = np.sqrt(2.0 * squares / (1.0 + 1.0 / size))
        order = distance.argsort(kind="stable")
        widths = _widths(distance[order], min(2 * size + 2, len(order)))
        tested = order[: widths[0]].argsort()[-_TESTED:]
        roots = np.sqrt(np.ones(len(order)) if counts is None else counts[order])[:, None]
        origin = outputs[order[0]]
        terms, targets = self._terms(points[order]) * roots, (outputs[order] - origin) * roots
        ends = np.cumsum([1 + size, size, len(self._pairs[0]), size])

        self._coefficients = best = np.zeros((terms.shape[1], len(origin)))
        least, self.leverage = np.full((2, len(origin)), np.inf)
        self.residuals: Floats = np.zeros((len(tested), len(origin)))
        for fit, residuals, hat in _fits(terms, targets, widths, np.unique(ends), tested):
            free = np.maximum(1.0 - hat, 1e-6)[:, None]
            score = np.square(residuals / (free * roots[tested])).mean(axis=0)
            score *= 1.0 + _THRIFT * hat.mean()
            better = ~(score >= least)
            least[better], best[:, better] = score[better], fit[:, better]
            self.residuals[:, better] = residuals[:, better] / np.sqrt(free)
            self.leverage[better] = (hat / roots[tested, 0] ** 2).mean()
        self.signal: Floats = ((terms[tested] @ best) / roots[tested]).var(axis=0)
        self.spread: Floats = np.linalg.norm(best[1:], axis=0)
        best[0] += origin

        _, self._slopes, self._squares, products, self._cubes = np.split(
            best.T, [1, *ends[:-1]], axis=1
        )
        self._mixed: Floats | None = None
        if products.any():
            self._mixed = np.zeros((len(origin), size, size))
            self._mixed[:, *self._pairs] = self._mixed[:, *self._pairs[::-1]] = products

    def values(self, points: Floats) -> Floats:
        """The fitted outputs of points `(k, n)`."""
        return np.asarray(self._terms(points) @ self._coefficients)

    def taylor(self, point: Floats) -> Taylor:
        """The fitted outputs of one point, and their derivatives."""
        radius, mixed = self._radius, self._mixed
        step = (point - self._centre) / radius
        slopes = self._slopes + step * (2.0 * self._squares + 3.0 * step * self._cubes)
        if mixed is not None:
            slopes += mixed @ step

        def hessian(weights: Floats) -> Floats:
            bends = np.diag(weights @ (2.0 * self._squares + 6.0 * step * self._cubes))
            if mixed is not None:
                bends += np.tensordot(weights, mixed, 1)
            return np.asarray(bends / np.outer(radius, radius))

        return Taylor(self.values(point[None])[0], slopes / radius, hessian)

    def _terms(self, points: Floats) -> Floats:
        steps, (first, second) = (points - self._centre) / self._radius, self._pairs
        squares, products = steps * steps, steps[:, first] * steps[:, second]
        columns = np.ones((len(steps), 1)), steps, squares, products, squares * steps
        return np.concatenate(columns, axis=1)


def _widths(distance: Floats, fewest: int) -> list[int]:
    """How many of the sorted points each fit takes."""
    doublings = int(np.log2(max(distance[-1], 1.0))) + 2
    counts = np.searchsorted(distance, 2.0 ** np.arange(doublings), side="right").tolist()
    kept = [max(counts[0], fewest)]
    for count in counts:
        if count >= _MORE * kept[-1]:
            kept.append(count)
    return kept


def _fits(
    terms: Floats, targets: Floats, widths: list[int], ends: Indices, tested: Indices
) -> Iterator[tuple[Floats, Floats, Floats]]:
    """For each width and set of terms: the coefficients, and the tested residuals and leverages."""
    gram = np.zeros((terms.shape[1], terms.shape[1]))
    moments = np.zeros((terms.shape[1], targets.shape[1]))
    for start, count in zip([0, *widths], widths, strict=False):
        gram += terms[start:count].T @ terms[start:count]
        moments += terms[start:count].T @ targets[start:count]
        usable = ends[: max(1, np.count_nonzero(_POINTS_PER_TERM * ends <= count))]
        used = usable[-1]
        ridge = np.diag(_RIDGE * (gram.diagonal()[:used] + count))
        factor, failed = lapack.dpotrf(gram[:used, :used] + ridge, lower=True)
        if failed:
            continue
        inverse = lapack.dtrtri(factor, lower=True)[0]
        basis, weights = terms[tested, :used] @ inverse.T, inverse @ moments[:used]
        hats = np.square(basis).cumsum(axis=1)
        for end in usable.tolist():
            fit = np.zeros_like(moments)
            fit[:end] = inverse[:end, :end].T @ weights[:end]
            yield fit, targets[tested] - basis[:, :end] @ weights[:end], hats[:, end - 1]
