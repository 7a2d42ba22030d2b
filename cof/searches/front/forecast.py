"""A local model of every output, with the chance that a point turns out feasible."""

from typing import final

import numpy as np
from scipy.spatial.distance import cdist

from cof.core import unordered
from cof.core.arrays import Floats, Indices
from cof.core.context import Context
from cof.core.limits import Limits
from cof.core.space import Space
from cof.models.base import Model, Taylor
from cof.models.guarded import Guarded
from cof.models.interpolant import Interpolant, log_rates
from cof.models.neighbours import capacity, nearest
from cof.searches.front import chance
from cof.searches.front.samples import Samples
from cof.searches.front.trust import LEAST_RADIUS, Trust
from cof.step.domain import Domain
from cof.step.region import Region

# A model takes at least so many points, so that in few variables it spans a good part of the front.
_FEWEST_POINTS = 60
# It is relied on about this share of the most that it takes. The others are its rim.
_INNER = 0.75
# A change of label counts as this distance in the unit box.
_LABEL_DISTANCE = 0.7
# A margin against rounding errors, in spreads of a constraint.
_LEAST_MARGIN = 1e-9
# The start of a step may lie off an equality by this share of its distance from the samples.
_EQUALITY_SLACK = 0.25


@final
class Forecast:
    """An interpolant through the samples `rows`, about the first of them.

    Attributes:
        model: of the objectives and the constraints, with exact guards.
        inner: the samples about which it can be relied on, nearest first.
    """

    def __init__(self, context: Context, samples: Samples, rows: Indices, trust: Trust) -> None:
        space, self._samples, self._rows = context.space, samples, rows
        self._chart, self._rates, most = _Chart(space), trust.rates(samples), _most(space)
        self.inner = rows[: int(_INNER * most)]
        gaps = np.square(samples.failures - samples.unit[rows[0]]).sum(axis=1)
        self._failures = samples.failures[gaps.argsort(kind="stable")[:most]]
        places, outputs = self._chart(samples.unit[rows]), samples.outputs[rows]
        self._places = places
        self._working = chance.log_working(places, self._chart(self._failures))
        # An indicator has no logarithm, and a tiny rate leaves it as it is.
        logs = np.pad(log_rates(space), (0, self._chart.added), constant_values=1e-20)
        fitted = Interpolant(
            places[0], np.eye(len(logs)), outputs[0], places[1:], outputs[1:], logs
        )
        self.model: Model = _Charted(fitted, self._chart) if self._chart.added else fitted
        if context.guards:
            guarded = context.guards.columns(context.archive.values(samples.rows[:1]))
            columns = np.arange(outputs.shape[1]) + 1 - samples.width
            self.model = Guarded(self.model, columns, guarded, context.guards, space)
            self._rates[guarded - 1] = 0.0
        jacobian = self.model.taylor(samples.unit[rows[0]]).jacobian[samples.width :]
        self._slack = _EQUALITY_SLACK * np.linalg.norm(jacobian, axis=1)

    @staticmethod
    def about(context: Context, samples: Samples, centre: int, trust: Trust) -> "Forecast | None":
        """Through one sample and those nearest to it, unless they all coincide."""
        places = _Chart(context.space)(samples.unit)
        near = nearest(places - places[centre], LEAST_RADIUS, _most(context.space))
        return Forecast(context, samples, np.append(centre, near), trust) if len(near) else None

    def predict(self, unit: Floats) -> tuple[Floats, Floats, Floats]:
        """The outputs, the distance to the nearest sample, and the log chance of being feasible."""
        samples, places, outputs = self._samples, self._chart(unit), self.model.values(unit)
        distances = cdist(places, self._places).min(axis=1)
        errors = np.outer(distances, self._rates) + 1e-14 * samples.spreads[samples.width :]
        slack = np.outer(distances, self._slack)
        logs = chance.log_feasible(outputs[:, samples.width :], errors, slack, samples.limits)
        return outputs, distances, logs + self._working(places)

    def feasible_objectives(self, unit: Floats) -> list[Floats]:
        """The predicted objectives of those points that are likelier to be feasible than not."""
        outputs, _, logs = self.predict(unit)
        return list(outputs[logs > np.log(0.5), : self._samples.width])

    def limits(self, distance: float) -> Limits:
        """The limits, tightened by the errors at this distance from the samples."""
        spreads = self._samples.spreads[self._samples.width :]
        return self._samples.limits.inside(distance * self._rates + _LEAST_MARGIN * spreads)

    def domain(self, region: Region) -> Domain:
        """The box, less what the failures near a region rule out."""
        sound, failures = (
            points[np.abs(points - region.centre).max(axis=1).argsort()]
            for points in (self._samples.unit[self._rows], self._failures)
        )
        return Domain.avoiding(sound, failures, region)


def _most(space: Space) -> int:
    return max(capacity(space.dimension), _FEWEST_POINTS)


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
