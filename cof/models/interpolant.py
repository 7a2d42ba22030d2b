"""One model per output, of whichever kind predicts the nearest points best."""

from collections.abc import Sequence
from typing import NamedTuple, final

import numpy as np

from cof.core.arrays import Bools, Floats, Indices
from cof.core.space import Space
from cof.models.base import Taylor
from cof.models.kernels import Charts, Interpolants, Terms, fit


class Kernel(NamedTuple):
    """One kind of model: its coordinates, and the weights of its terms beside the cubic.

    Attributes:
        logarithmic: whether it takes the logarithms of positive variables.
        shaped: whether it measures along the axes of the region.
    """

    logarithmic: bool
    shaped: bool
    quadratic: float
    cubic: float = 0.0
    quartic: float = 0.0
    separable: float = 0.0
    nugget: float = 0.0


KERNELS: tuple[Kernel, ...] = (
    Kernel(False, False, 0.3, separable=30.0),  # a radial basis, with squares of the variables
    Kernel(False, False, 1e8, separable=1e8),  # Powell's quadratic
    Kernel(False, True, 1e7, 1e6, 1e5),  # a quartic, for curved valleys
    Kernel(True, False, 0.3, separable=30.0),  # for powers and quotients of sizes
    Kernel(False, True, 10.0),  # for kinks, which the region's axes follow
    Kernel(True, True, 10.0),
    Kernel(False, False, 0.3, separable=3.0, nugget=0.1),  # for steps, jumps and scatter
    Kernel(False, True, 1.0, nugget=2e-3),
)
EXACT_KERNELS = tuple(kernel for kernel in KERNELS if not kernel.nugget)
# A variable's logarithm spans at most this ratio, as its lower bound may be 0.
LOG_RANGE = 50.0
# An output's logarithm has its pole this share of the data's spread beyond them.
POLE = 0.3
# Models are judged at so many of the nearest points per variable; ties go to the plain ones.
JUDGES_PER_AXIS, HANDICAP = 2, 0.05
# Of more items of one array than this, a sample of the second number chooses the kernel for all.
MOST_JUDGED, SAMPLED = 100, 24
# A logarithm with so small a rate is the identity, and needs no code of its own.
_LINEAR = 1e-20
_LARGEST_EXPONENT = 50.0


def log_rates(space: Space) -> Floats:
    """For each axis, the c for which log(1 + c u) is the logarithm of its variable, if positive."""
    free = space.lower < space.upper
    low, high = space.from_unit(np.array([[0.0], [1.0]]) * np.ones(space.dimension))[:, free]
    span, rates = high - low, np.zeros(space.dimension)
    np.divide(span, np.maximum(low, span / LOG_RANGE), out=rates, where=space.ordered & (span > 0))
    return np.where(low >= 0.0, np.maximum(rates, _LINEAR), _LINEAR)


@final
class Interpolant:
    """Models through the centre of a region and the points near it.

    Each output gets the kernel and the Box-Cox transform with the least leave-one-out error.

    Args:
        centre: the centre of the region.
        metric: the inverse of its axes.
        at_centre: the outputs at the centre.
        points: the other points, nearest first.
        outputs: their outputs.
        rates: see `log_rates`.
        alike: how many of the first outputs are items of one array. Very many share a kernel.
        among: the kernels to choose from, if not all.

    Attributes:
        winners: the kernels that it has chosen; none if it had too few points to judge by.
    """

    def __init__(
        self,
        centre: Floats,
        metric: Floats,
        at_centre: Floats,
        points: Floats,
        outputs: Floats,
        rates: Floats,
        *,
        alike: int = 0,
        among: Sequence[Kernel] = (),
    ) -> None:
        (count, size), positive = points.shape, rates.max() >= 1.0
        # Leaving one out says nothing until the points more than fix the slopes.
        kernels = (among or KERNELS) if count > size + 1 else KERNELS[:1]
        kernels = [kernel for kernel in kernels if positive or not kernel.logarithmic]
        table = np.array(kernels)
        charts, nodes = _charts(centre, metric, points, rates, table[:, 0] > 0.0, table[:, 1] > 0.0)
        terms, changes = Terms(*table.T[2:, :, None, None]), outputs - at_centre
        if alike <= MOST_JUDGED:
            choice = _chosen(nodes, terms, changes)
        else:
            sample = np.linspace(0, alike - 1, SAMPLED).astype(np.intp)
            few = _chosen(nodes, terms, np.hstack([changes[:, sample], changes[:, alike:]]))
            kind = np.array([np.bincount(few.kinds[:SAMPLED]).argmax()])
            many = _chosen(
                nodes[kind], Terms(*(term[kind] for term in terms)), changes[:, :alike], 1
            )
            parts = zip(many._replace(kinds=many.kinds + kind), few, strict=True)
            choice = _Choice._make(np.concatenate([one, rest[SAMPLED:]]) for one, rest in parts)
        self._interpolants = Interpolants(charts, nodes, terms, *choice[:3])
        self.winners = [kernels[kind] for kind in np.unique(choice.kinds) if count > size + 1]
        self._centre, self._origin, self._lambdas = centre, at_centre, choice.lambdas

    def values(self, points: Floats) -> Floats:
        """The predicted outputs of points `(k, n)`."""
        transformed = self._interpolants.values(points - self._centre)
        return self._origin + self._growth(transformed) / self._lambdas

    def taylor(self, point: Floats) -> Taylor:
        """The predicted outputs of one point, and their derivatives."""
        at = self._interpolants.expand(point - self._centre)
        growth = self._growth(at.values)
        slope = 1.0 + growth

        def hessian(weights: Floats) -> Floats:
            bent = (at.jacobian.T * (weights * slope * self._lambdas)) @ at.jacobian
            return np.asarray(self._interpolants.hessian(at, weights * slope) + bent)

        return Taylor(self._origin + growth / self._lambdas, at.jacobian * slope[:, None], hessian)

    def _growth(self, transformed: Floats) -> Floats:
        return np.asarray(np.expm1(np.minimum(self._lambdas * transformed, _LARGEST_EXPONENT)))


class _Choice(NamedTuple):
    """A row for each output: its kernel, its coefficients, and the rate of its transform."""

    kinds: Indices
    weights: Floats
    slopes: Floats
    lambdas: Floats


def _chosen(nodes: Floats, terms: Terms, changes: Floats, transforms: int = 3) -> _Choice:
    """Fit every kernel to every transform of each output, and keep the best pair for each."""
    (kernels, count, size), width = nodes.shape, changes.shape[1]
    spans = np.abs(changes).max(axis=0) + 1e-100
    lambdas = (_LINEAR / spans)[None]
    if transforms > 1 and count > size + 1:
        lambdas = np.vstack([lambdas, _poles(changes, spans)])
    relative = lambdas * changes[:, None]
    targets = (np.log1p(relative) / lambdas).reshape(count, -1)
    judges = min(count, JUDGES_PER_AXIS * (size + 1))
    weights, slopes, errors = fit(nodes, terms, targets, judges)
    errors = errors.reshape(kernels, judges, -1, width) * (1.0 + relative[:judges])
    kinds, transform = np.divmod(_scores(errors, spans).argmin(axis=0), len(lambdas))
    columns = transform * width + np.arange(width)
    return _Choice(
        kinds, weights[kinds, :, columns], slopes[kinds, :, columns], lambdas.ravel()[columns]
    )


def _charts(
    centre: Floats, metric: Floats, points: Floats, rates: Floats, logarithmic: Bools, shaped: Bools
) -> tuple[Charts, Floats]:
    """Each kind's coordinates, scaled so that the points lie in the unit ball, and those points."""
    local = np.where(logarithmic[:, None], rates / (1.0 + rates * centre), _LINEAR)
    plain = np.where(logarithmic[:, None], local / np.log1p(rates), 1.0)
    matrices = np.where(shaped[:, None, None], metric, plain[:, None] * np.eye(len(rates)))
    local = local[:, None]
    nodes = Charts(local, matrices)(points - centre)
    scales = np.sqrt(np.einsum("kij,kij->ki", nodes, nodes).max(axis=1))[:, None, None]
    return Charts(local, matrices / scales), nodes / scales


def _poles(changes: Floats, spans: Floats) -> Floats:
    """Two c per output for log(1 + c y) / c: with a pole below the data, and with one above."""
    ordered = np.sort(changes, axis=0)
    low, high = np.minimum(ordered[0], 0.0), np.maximum(ordered[-1], 0.0)
    middle, least = ordered[len(ordered) // 2], 1e-9 * spans
    below = low - POLE * (middle - low) - least
    above = high + POLE * (high - middle) + least
    return np.array([-1.0 / below, -1.0 / above])


def _scores(errors: Floats, spans: Floats) -> Floats:
    """The mean logarithm of the errors `(kinds, judges, transforms, outputs)`, a row per pair.

    A floor keeps a lucky hit from deciding, and the plainer choices win ties.
    """
    floor = 0.1 * errors.mean(axis=(0, 2), keepdims=True) + 1e-12 * spans
    scores = np.log(errors + floor).mean(axis=1)
    scores[2:] += HANDICAP
    scores[:, 1:] += HANDICAP
    return np.where(np.isnan(scores), np.inf, scores).reshape(-1, len(spans))
