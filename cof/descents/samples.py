"""The evaluations that a search may learn from, and the choice of those near a point."""

import math
from typing import final

import numpy as np

from cof.core.arrays import Bools, Floats
from cof.core.context import Context
from cof.core.limits import Limits
from cof.core.values import Values, excess
from cof.models.neighbours import Neighbours, capacity, nearest
from cof.step.region import Region
from cof.step.rounding import level_widths

# A look at the whole box takes so many points, and those within this width are in one place.
LATEST, CELL = 1000, 0.05


@final
class Samples:
    """The archive as it is now, in the unit box of the search's own space.

    Where that space holds some variables fixed, or is a window, points outside it are left out.

    Args:
        context: the run.
        rounding: how far, on each axis, a laboratory has been seen to move the points it is given.

    Attributes:
        record: the standing of the best point.
        unit: the evaluated points.
        rows: their rows in the archive.
        pending: those that are being evaluated, or have just been chosen.
    """

    def __init__(self, context: Context, rounding: Floats | None = None) -> None:
        self._rounding = np.zeros(context.space.dimension) if rounding is None else rounding
        self._archive, self._space = archive, space = context.archive, context.space
        self._most = capacity(space.dimension)
        self.rows, self._failed = np.arange(len(archive)), archive.failed
        if space.partial:
            self.rows = np.flatnonzero(space.shows(archive.points))
            self.unit = space.to_unit(archive.points[self.rows])
            self._failed = self._failed[self.rows]
        else:
            self.unit = archive.unit
        self.record = context.best
        if space.partial:
            best = self.best()
            self.record = best[1].standing(0) if best else (math.inf, math.inf)
        pending = archive.pending
        self.pending = self.unit[:0]
        if len(pending):
            self.pending = space.to_unit(pending[space.shows(pending)])

    def best(self) -> tuple[Floats, Values] | None:
        """The best point and its values, unless all have failed."""
        if self._failed.all():
            return None
        archive, rows = self._archive, self.rows
        violation = archive.violation[rows]
        best = np.where(violation == violation.min(), archive.outputs[rows, 0], np.inf).argmin()
        return self.unit[best].copy(), archive.values([rows[best]])

    def grain(self, x: Floats) -> Floats:
        """For each axis, the least move that is sure to change a point: a level, or 0."""
        if not self._space.stepped.any():
            return 2.0 * self._rounding
        return np.asarray(np.maximum(level_widths(x, self._space), 2.0 * self._rounding))

    def chosen(self, point: Floats) -> None:
        """Count a point as pending."""
        self.pending = np.vstack([self.pending, point])

    def new(self, points: Floats) -> Bools:
        """Whether each point is yet to be asked for."""
        states = self._archive.states(self._space.from_unit(points))
        new = np.array([state == "new" for state in states], dtype=np.bool_)
        taken = np.concatenate([self.pending, self.unit]) if self._rounding.any() else self.pending
        if len(taken):
            alike = np.abs(points[:, None] - taken) <= self._rounding
            new &= ~np.any(alike.all(axis=2), axis=1)
        return new

    def near(self, region: Region) -> Neighbours:
        """The points nearest to the centre, without it."""
        most = self._most
        pool = nearest(region.offsets(self.unit), region.radius, 2 * most)
        failed = self._failed[pool]
        sound = pool[~failed][:most]
        outputs, failures = self._archive.outputs[self.rows[sound]], pool[failed][:most]
        explained = failed[:0]
        if len(failures):
            explained = _explained(self._archive.values(self.rows[failures]), outputs)
        terms = self._archive.terms[self.rows[sound]]
        return Neighbours(self.unit[sound], outputs, self.unit[failures], explained, terms)


def _explained(failures: Values, sound: Floats) -> Bools:
    """Whether each failure breaks some constraint by more than any of these sound outputs do.

    That it merely breaks one says nothing: nearly every point breaks an equality.
    """
    limits = Limits.of(failures)
    harmless = excess(sound[:, 1:], *limits).max(axis=0, initial=0.0)
    missed = excess(failures.outputs[:, 1:], *limits)
    return np.asarray(((missed > harmless) & (missed < np.inf)).any(axis=1))
