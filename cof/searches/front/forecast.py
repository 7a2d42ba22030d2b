"""A local model of every output, with the chance that a point turns out feasible."""

from typing import final

import numpy as np
from scipy.spatial.distance import cdist
from scipy.special import log_ndtr

from cof.core import unordered
from cof.core.arrays import Floats, Indices
from cof.core.context import Context
from cof.core.limits import Limits
from cof.core.space import Space
from cof.models.base import Model, Taylor
from cof.models.guarded import Guarded
from cof.models.interpolant import Interpolant, log_rates
from cof.models.neighbours import capacity, nearest
from cof.searches.front.samples import Samples

# A model takes at least so many points, so that in few variables it spans a good part of the front.
_FEWEST_POINTS = 60
# Points nearer to each other than a thousandth of this add only rounding errors.
_RESOLUTION = 1e-4
# A change of label counts as this distance in the unit box.
_LABEL_DISTANCE = 0.7
# A point that is predicted to meet an equality seldom does, but the next one from there will.
_ON_EQUALITY = np.log(0.3)


@final
class Forecast:
    """An interpolant about one sample.

    Args:
        context: the run.
        samples: the evaluations.
        centre: the row about which to interpolate.
        rates: each constraint's error per distance from the nearest sample.

    Attributes:
        model: of the objectives and the constraints.
        rows: the samples that it passes through, nearest first.
    """

    def __init__(self, context: Context, samples: Samples, centre: int, rates: Floats) -> None:
        space, self._samples, self._rates = context.space, samples, rates.copy()
        self._chart = _Chart(space)
        places = self._chart(samples.unit)
        most = max(capacity(space.dimension), _FEWEST_POINTS)
        near = nearest(places - places[centre], _RESOLUTION, most)
        self.rows: Indices = np.append(centre, near)
        self._places, self._failures = places[self.rows], self._chart(samples.failures[-most:])
        logs = np.pad(log_rates(space), (0, self._chart.added), constant_values=1e-20)
        outputs, metric = samples.outputs, np.eye(len(logs))
        fitted = Interpolant(
            places[centre], metric, outputs[centre], places[near], outputs[near], logs
        )
        self.model: Model = _Charted(fitted, self._chart) if self._chart.added else fitted
        if context.guards:
            guarded = context.guards.columns(
                context.archive.values([context.archive.failed.argmin()])
            )
            columns = np.arange(outputs.shape[1]) + 1 - samples.width
            self.model = Guarded(self.model, columns, guarded, context.guards, space)
            self._rates[guarded - 1] = 0.0

    def distances(self, unit: Floats) -> Floats:
        """From each point to the nearest sample of the model."""
        return np.asarray(cdist(self._chart(unit), self._places).min(axis=1))

    def errors(self, distances: Floats) -> Floats:
        """The constraints' standard errors `(k, constraints)` at these distances."""
        return np.outer(distances, self._rates)

    def log_chance(self, unit: Floats, outputs: Floats, distances: Floats) -> Floats:
        """The logarithm of the chance that points with these predictions work and are feasible."""
        samples = self._samples
        errors = self.errors(distances) + 1e-14 * samples.spreads[samples.width :]
        chance = log_feasible(outputs[:, samples.width :], errors, samples.limits)
        if len(self._failures):
            # Whichever is nearer, a success or a failure, is likelier to be repeated.
            gaps = cdist(self._chart(unit), self._failures).min(axis=1)
            chance -= np.log1p((distances / (gaps + 1e-12)) ** 4)
        return chance


def log_feasible(constraints: Floats, errors: Floats, limits: Limits) -> Floats:
    """The logarithm of the chance that normal errors leave each row within its limits."""
    room = np.minimum(limits.upper - constraints, constraints - limits.lower)
    logs = log_ndtr((room / errors).clip(-1e6, 10.0))
    bands = np.isfinite(limits.lower)
    if bands.any():
        # Only a step meets an equality, and the nearer to a sample the surer.
        halves, missed = limits.upper[bands], room[:, bands] < 0.0
        surety = np.log(halves / (halves + errors[:, bands]) + 1e-300)
        landing = np.maximum(surety, _ON_EQUALITY / bands.sum())
        logs[:, bands] = np.where(missed, logs[:, bands] + surety - 10.0, landing)
    return np.asarray(logs.sum(axis=1))


@final
class _Chart:
    """Coordinates in which all labels are equally far apart: a category has an axis for each."""

    def __init__(self, space: Space) -> None:
        axes, counts = unordered.categories(space)
        self._axes, self._counts = axes[counts > 2], counts[counts > 2]
        self.added = int(self._counts.sum())

    def __call__(self, unit: Floats) -> Floats:
        if not self.added:
            return unit
        places = np.pad(unit, ((0, 0), (0, self.added)))
        first = unit.shape[1] + self._counts.cumsum() - self._counts
        columns = first + unordered.labels(unit[:, self._axes], self._counts)
        places[:, self._axes] = 0.0
        np.put_along_axis(places, columns, _LABEL_DISTANCE / 2**0.5, axis=1)
        return places


@final
class _Charted:
    """A model on a chart, seen from the unit box."""

    def __init__(self, model: Model, chart: _Chart) -> None:
        self._model, self._chart = model, chart

    def values(self, points: Floats) -> Floats:
        return self._model.values(self._chart(points))

    def taylor(self, point: Floats) -> Taylor:
        inner, size = self._model.taylor(self._chart(point[None])[0]), len(point)
        return Taylor(
            inner.values, inner.jacobian[:, :size], lambda w: inner.hessian(w)[:size, :size]
        )
