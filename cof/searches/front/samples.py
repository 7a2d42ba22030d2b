"""The archive as a search for a front reads it."""

from typing import final

import numpy as np

from cof.core.archive import Archive
from cof.core.arrays import Bools, Floats, Indices
from cof.core.dominance import front_rows, non_dominated
from cof.core.limits import Limits
from cof.core.values import excess
from cof.descents.outliers import sentinels

# Among so many of the latest samples, so many that would be on the front but for a miss of up to
# so many spreads are stepped from as well. A short step often mends them.
_LATEST, NEAR_MISSES, NEAR = 10, 3, 0.5
# Spreads are measured on the first samples, so many per variable. Later ones crowd on the limits.
_EARLY = 3
# Outputs are cut off here, so that products of them stay finite.
_LARGEST = 1e50


@final
class Samples:
    """The evaluations that gave values, and where the others failed.

    Attributes:
        rows: theirs in the archive.
        unit: their coordinates.
        objectives: `(k, width)`.
        outputs: their objectives, then their `signed` constraints.
        limits: the constraints'.
        spreads: a typical difference in each output, which is never 0.
        misses: how far each is from feasible, in those spreads.
        front: which are on the front.
        leaders: those to step from: near misses and then the front, or else the nearest miss.
        failures: the coordinates of the evaluations that failed.
    """

    def __init__(self, archive: Archive) -> None:
        failed, unit = _failed(archive), archive.unit
        rows = self.rows = np.flatnonzero(~failed)
        self.unit, self.failures = unit[rows], unit[failed]
        self.objectives: Floats = archive.terms[rows].clip(-_LARGEST, _LARGEST)
        self.width: int = self.objectives.shape[1]
        self.limits = Limits.of(archive.values(rows[:1]))
        constraints = archive.outputs[rows, 1:]
        self._floors = _floors(constraints) * np.isinf(self.limits.lower)
        self.outputs = np.hstack([self.objectives, self.signed(constraints)])
        self.spreads = _spreads(self.outputs[: _EARLY * (unit.shape[1] + 1)])
        self.misses = self.miss(self.outputs[:, self.width :])
        self.front = front_rows(self.objectives, archive.violation[rows])
        self.leaders = self._leaders()

    @staticmethod
    def of(archive: Archive) -> "Samples | None":
        """`None` until an evaluation has given values."""
        return None if archive.failed.all() else Samples(archive)

    def signed(self, constraints: Floats) -> Floats:
        """Constraints as they are modelled: one that only ever reaches 0 is below it when met."""
        return np.where(constraints == 0.0, self._floors, constraints.clip(-_LARGEST, _LARGEST))

    def miss(self, constraints: Floats) -> Floats:
        """How far constraints `(..., p + q)` are from their limits, in all."""
        return np.asarray((excess(constraints, *self.limits) / self.spreads[self.width :]).sum(-1))

    def _leaders(self) -> Indices:
        if not len(self.front):
            return np.array([self.misses.argmin()])
        latest = np.arange(len(self.misses))[-_LATEST:]
        latest = latest[(self.misses[latest] > 0.0) & (self.misses[latest] < NEAR)]
        ahead = non_dominated(self.objectives[np.append(self.front, latest)])[len(self.front) :]
        nearest = self.misses[latest[ahead]].argsort(kind="stable")[:NEAR_MISSES]
        return np.append(latest[ahead][nearest], self.front)


def _failed(archive: Archive) -> Bools:
    """The failures, and points off the front whose huge values stand for failure."""
    failed = archive.failed
    wild = np.zeros_like(failed)
    wild[~failed] = sentinels(np.hstack([archive.terms, archive.outputs[:, 1:]])[~failed])
    if wild.any():
        wild[front_rows(archive.terms, archive.violation)] = False
    return failed if (failed | wild).all() else failed | wild


def _floors(constraints: Floats) -> Floats:
    """For a pass or fail check, or a violation that is cut off at 0, minus its least miss.

    A model then changes sign between the points that pass and those that do not.
    """
    least = constraints.min(axis=0, where=constraints > 0.0, initial=np.inf)
    return np.asarray(-np.where(least < np.inf, least, 1.0) * (constraints.min(axis=0) == 0.0))


def _spreads(outputs: Floats) -> Floats:
    """The median distance from the median, which a few huge values do not move, if it is not 0."""
    gaps, sizes = np.abs(outputs - np.median(outputs, axis=0)), np.median(np.abs(outputs), axis=0)
    choices = np.median(gaps, axis=0), gaps.max(axis=0), sizes
    return np.asarray(np.select([choice > 1e-9 * sizes for choice in choices], choices, 1.0))
