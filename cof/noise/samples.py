"""The archive's samples by point, and the noise that their repeats show."""

from typing import NamedTuple, final

import numpy as np
from numpy.typing import NDArray

from cof.core.archive import Archive
from cof.core.arrays import Floats, Indices
from cof.core.goals import SCALAR, Scalar, Several, Squares
from cof.core.values import Values

# Reading more would cost time in every round, and older samples lie far from the answer.
_LATEST = 50_000
# A larger output is a model's way to say that it failed, and its cube would overflow.
_HUGE = 1e90
# With this many degrees of freedom, Student's quantiles are within 5% of the normal ones.
ENOUGH = 30
# n equal samples bound the chance of another value by 3 / n, at 95% (the rule of three).
_UNSEEN = 3.0


class Noise(NamedTuple):
    """The scatter of single samples about their mean, for each output. Exact outputs have none.

    Attributes:
        variance: its variance.
        size: its mean absolute size, which heavy tails disturb far less.
        skewness: its third moment, standardised.
        freedom: the degrees of freedom behind these; 0 before the first repeat.
        failing: the share of the samples that fail, at points where others do not.
    """

    variance: Floats
    size: Floats
    skewness: Floats
    freedom: int
    failing: float = 0.0


@final
class Samples:
    """The evaluations that did not fail, with the repeats of a point as one row. Oldest first.

    The *columns* of a sample are its objective, its constraints, and then any terms that the
    objective is made of. Those are averaged first, so a worst case is the worst of the means.

    Attributes:
        points: the distinct points, `(k, variables)`.
        unit: their coordinates, `(k, dimension)`.
        counts: the number of samples at each.
        failures: the number of further samples at each that failed.
        means: their mean columns, `(k, columns)`.
        dead: the points at which every sample failed.
        model: the values of no point, which hold the constraints' kinds and names.
        goal: how the terms reduce to the objective.
        terms: the terms' place among the columns.
    """

    def __init__(self, archive: Archive) -> None:
        self.model = archive.values([])
        self.goal = SCALAR if isinstance(archive.goal, Several) else archive.goal
        self.terms = slice(archive.outputs.shape[1], None)
        table = self.columns(archive)
        sound = np.asarray((np.abs(table) < _HUGE).all(axis=1))
        rows = np.flatnonzero(sound)[-_LATEST:]
        keys = _keys(archive.points[rows])
        self._keys, first, group = np.unique(keys, return_index=True, return_inverse=True)
        self._places: Indices = first.argsort().argsort()
        rows = rows[np.argsort(first[group], kind="stable")]
        self.counts: Indices = np.bincount(group)[first.argsort()]
        self._starts = self.counts.cumsum() - self.counts
        self._outputs, self._ids = table[rows], archive.ids[rows]
        self.points: Floats = archive.points[rows[self._starts]]
        self.unit: Floats = archive.unit[rows[self._starts]]
        # Sums of differences from a point's first sample are exactly 0 for an exact output.
        self.means: Floats = self._outputs[self._starts]
        self._offsets = self._outputs - self.means.repeat(self.counts, axis=0)
        if len(rows):
            shifts = np.add.reduceat(self._offsets, self._starts) / self.counts[:, None]
            self.means += shifts
            self._offsets -= shifts.repeat(self.counts, axis=0)
            self.means = self.reduced(self.means)
        failed = archive.points[-_LATEST:][~sound[-_LATEST:]]
        self.failures: Indices = np.bincount(self.find(failed), minlength=len(self))
        self.dead: Floats = failed[~np.isin(_keys(failed), self._keys)] if len(failed) else failed

    def __len__(self) -> int:
        return len(self.counts)

    def columns(self, source: Archive | Values) -> Floats:
        """The columns of some evaluations."""
        if isinstance(self.goal, Scalar):
            return source.outputs
        return np.hstack([source.outputs, source.terms])

    def reduced(self, columns: Floats) -> Floats:
        """The same columns, with the objective that their terms give."""
        if not isinstance(self.goal, Scalar):
            columns = columns.copy()
            columns[..., 0] = self.goal.reduce(columns[..., self.terms])
        return columns

    def sensitivities(self, columns: Floats, errors: Floats, changes: Floats | float = 0) -> Floats:
        """By how much an error in each term moves the objective, near these columns."""
        terms = columns[self.terms]
        if isinstance(self.goal, Squares):
            return np.asarray(
                2.0 * self.goal.rho(terms).slope * np.hypot(terms, errors[self.terms])
            )
        may_lead = terms + (errors + changes)[self.terms] >= terms.max(initial=-np.inf)
        return np.asarray(may_lead / np.sqrt(max(may_lead.sum(), 1)))

    def values(self, columns: Floats) -> Values:
        """Rows of columns as values."""
        terms = None if isinstance(self.goal, Scalar) else columns[:, self.terms]
        return self.model.with_outputs(columns[:, : self.terms.start], terms)

    def find(self, points: Floats) -> Indices:
        """The rows of those of the points that it has."""
        keys = _keys(points)
        places = np.searchsorted(self._keys, keys)
        inside = places < len(self)
        found: Indices = places[inside][self._keys[places[inside]] == keys[inside]]
        return self._places[found]

    def at(self, point: Floats, since: int = 0) -> Floats:
        """The columns of each sample of a point, from the archive's id `since` on."""
        rows = self._rows(self.find(point[None]))
        return self._outputs[rows[self._ids[rows] >= since]]

    def each(self, rows: Indices) -> Floats:
        """The columns of every sample of these rows, in their order."""
        return self._outputs[self._rows(rows)]

    def noise(self, row: int, freedom: int = ENOUGH) -> Noise:
        """The noise near a row's point, pooled over the nearest repeats that give `freedom`."""
        repeated = np.flatnonzero(self.counts > 1)
        distances = np.square(self.unit[repeated] - self.unit[row]).sum(axis=1)
        repeated = repeated[distances.argsort(kind="stable")]
        count = int(np.searchsorted((self.counts[repeated] - 1).cumsum(), freedom)) + 1
        failing = max(self._failing(repeated[:count]), self._failing(repeated))
        near = self._pooled(repeated[:count])._replace(failing=failing)
        if near.variance.all():
            return near
        # An output that has not varied here may be a rare event, if it has varied elsewhere, or
        # if there have been few repeats and it takes just two values.
        everywhere, unseen = self._pooled(repeated), _UNSEEN / (near.freedom + _UNSEEN)
        variance, skewness = everywhere.variance, everywhere.skewness
        if everywhere.freedom < ENOUGH and len(self) > 2:
            low, high = self.means.min(axis=0), self.means.max(axis=0)
            binary = ((self.means == low) | (self.means == high)).all(axis=0)
            variance = np.maximum(variance, binary * (0.5 * (high - low)) ** 2)
        still = near.variance == 0.0
        return near._replace(
            variance=np.where(still, unseen * variance, near.variance),
            skewness=np.where(still, skewness / np.sqrt(unseen), near.skewness),
        )

    def _failing(self, groups: Indices) -> float:
        failures = int(self.failures[groups].sum())
        return failures / max(failures + int(self.counts[groups].sum()), 1)

    def _pooled(self, groups: Indices) -> Noise:
        counts = self.counts[groups].repeat(self.counts[groups])[:, None]
        if not len(counts):
            none = np.zeros(self.means.shape[1])
            return Noise(none, none, none, 0)
        offsets, freedom = self._offsets[self._rows(groups)], len(counts) - len(groups)
        squares = offsets * offsets
        variance = squares.sum(axis=0) / freedom
        size = (np.abs(offsets) * np.sqrt(counts / (counts - 1))).mean(axis=0)
        skewness = (squares * ratio(offsets, np.sqrt(variance))).mean(axis=0)
        return Noise(variance, size, ratio(skewness, variance), freedom)

    def _rows(self, groups: Indices) -> Indices:
        counts = self.counts[groups]
        shifts = self._starts[groups] - (counts.cumsum() - counts)
        return np.asarray(np.arange(counts.sum()) + shifts.repeat(counts))


def _keys(points: Floats) -> NDArray[np.void]:
    table = np.ascontiguousarray(points + 0.0)  # never -0.0
    return table.view((np.void, table.itemsize * table.shape[1]))[:, 0]


def ratio(above: Floats, below: Floats) -> Floats:
    """The quotient, and 0 where the divisor is 0."""
    return np.asarray(above / np.where(below == 0.0, np.inf, below))
