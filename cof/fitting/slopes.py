"""The Jacobian at a run's answer, and its error, from the points that the run has evaluated.

Two sets of near points, with none in common, each give a Jacobian by linear interpolation. Their
mean is the estimate, and half their difference its error. For steps to both sides of each variable
that is the central difference.
"""

from collections.abc import Iterator
from typing import NamedTuple, final

import numpy as np

from cof.core.arrays import Bools, Floats, Indices
from cof.core.dataset import Dataset

STEPS = (1e-6, 3e-4, 1e-2)
"""Lengths of a difference, in sizes of a variable: for outputs of about 15, 7 and 4 digits."""

# Points up to this share of a step are too near for it, and are left out.
_TOO_NEAR = 0.3
# A variable near 0 still has this share of the distance that the run has moved it as its size.
_LEAST_SIZE = 1e-3
# A variable is on a bound if it is within so many of its sizes.
_ON_BOUND = 1e-6
# An earlier best point can stand for the answer if it is this near, in sizes and in the objective.
_SAME_PLACE, _SAME_OBJECTIVE, _EARLIER_BESTS = 1e-2, 1e-3, 6
# Points are chosen among so many of the nearest per variable. Each must leave the span of those
# before by this share of its distance.
_POOL, _LEAST_PIVOT = 20, 1e-3


class Slopes(NamedTuple):
    """Derivatives with respect to the free variables, per size of each.

    Attributes:
        terms: of the weighted residuals, `(r, free)`.
        error: an estimate of the error in those.
        constraints: of the inequalities and equalities, `(p + q, free)`.
    """

    terms: Floats
    error: Floats
    constraints: Floats

    @property
    def roughness(self) -> Floats:
        """The relative error of each column. One of zeros has none."""
        norms = np.linalg.norm(self.terms, axis=0)
        return np.asarray(np.linalg.norm(self.error, axis=0) / np.where(norms > 0.0, norms, 1e-300))


@final
class Vicinity:
    """The evaluations about one row of a dataset.

    Attributes:
        point: that row's.
        sizes: for each column, a change that is large.
        free: the indices of the columns that have neither steps nor a fixed value.
        on_bound: for each of those, whether it is at a bound.
    """

    def __init__(self, dataset: Dataset, row: int) -> None:
        space, sound = dataset.space, ~dataset.values.failed
        self._dataset, self._row = dataset, row
        self.point: Floats = dataset.points[row]
        self.sizes = _sizes(self.point, dataset.points[sound], space.upper, space.lower)
        free = space.lower < space.upper
        free[free] = ~space.stepped
        self.free = np.flatnonzero(free)
        room = np.minimum(self.point - space.lower, space.upper - self.point)
        self.on_bound: Bools = (room <= _ON_BOUND * self.sizes)[free]
        alike = (dataset.points[:, ~free] == self.point[~free]).all(axis=1)
        self._rows = np.flatnonzero(sound & alike)

    def stands_for(self, points: Floats, fun: Floats) -> Bools:
        """Whether the slopes here and at each of these points, with these sums, are the same."""
        own = self._dataset.values.fun[self._row]
        near = (np.abs(points - self.point) <= _SAME_PLACE * self.sizes).all(axis=1)
        return np.asarray(near & (np.abs(fun - own) <= _SAME_OBJECTIVE * own))

    def estimates(self) -> Iterator[Slopes]:
        """The slopes that the points give at each length of step, the likeliest first."""
        for centre in self._centres():
            # Steps along the axes keep one variable's error out of the others' slopes.
            along = np.count_nonzero(self._offsets(self._rows, centre), axis=1) == 1
            yield from self._at(centre, self._rows[along])
        yield from self._at(self._row, self._rows)

    def _at(self, centre: int, rows: Indices) -> Iterator[Slopes]:
        values, offsets = self._dataset.values, self._offsets(rows, centre)

        def solved(chosen: Indices) -> Floats:
            near = values.take(np.append(centre, rows[chosen]))
            table = np.hstack([near.terms, near.outputs[:, 1:]])
            return np.asarray(np.linalg.solve(offsets[chosen], table[1:] - table[0]).T)

        for step in STEPS:
            if pair := _two_sets(offsets, _TOO_NEAR * step):
                (first, second), count = map(solved, pair), values.terms.shape[1]
                mean, error = 0.5 * (first + second), 0.5 * (first - second)
                yield Slopes(mean[:count], error[:count], mean[count:])

    def _offsets(self, rows: Indices, centre: int) -> Floats:
        points = self._dataset.points
        return np.asarray((points[rows] - points[centre])[:, self.free] / self.sizes[self.free])

    def _centres(self) -> list[int]:
        """The row, then the latest best points before it: differences may have been taken there."""
        values, rows = self._dataset.values, self._rows[self._rows < self._row]
        rows = rows[values.feasible[rows]]
        fun = values.fun[rows]
        near = self.stands_for(self._dataset.points[rows], fun)
        records = rows[near & (fun == np.minimum.accumulate(fun))]
        return [self._row, *records[::-1][:_EARLIER_BESTS].tolist()]


def _sizes(point: Floats, points: Floats, upper: Floats, lower: Floats) -> Floats:
    """Each value's magnitude, but no more than the run has moved it, as it may have an offset."""
    moves = np.abs(points - point)
    farthest = moves.max(axis=0, initial=0.0)
    usual = np.quantile(moves, 0.9, axis=0) if len(moves) else farthest
    sizes = np.maximum(np.abs(point), _LEAST_SIZE * np.where(usual > 0.0, usual, farthest))
    sizes = np.minimum(np.where(sizes > 0.0, sizes, 1.0), 0.5 * upper - 0.5 * lower)
    # A run that began at its answer has moved little, and steps must stay above rounding errors.
    reach = np.maximum(farthest / _SAME_PLACE, _ON_BOUND * np.abs(point))
    return np.asarray(np.where(farthest > 0.0, np.minimum(sizes, reach), sizes))


def _two_sets(offsets: Floats, least: float) -> tuple[Indices, Indices] | None:
    """Two sets of short offsets, none under `least`, that each span the space."""
    lengths = np.linalg.norm(offsets, axis=1)
    pool = np.flatnonzero(lengths >= least)
    pool = pool[lengths[pool].argsort(kind="stable")[: _POOL * (offsets.shape[1] + 1)]]
    if (first := _spanning(offsets[pool])) is None:
        return None
    # A point beside one of the first set would repeat its error, and so hide it.
    first = pool[first]
    for row in first:
        apart = np.linalg.norm(offsets[pool] - offsets[row], axis=1)
        pool = pool[apart > _TOO_NEAR * lengths[row]]
    second = _spanning(offsets[pool])
    return None if second is None else (first, pool[second])


def _spanning(offsets: Floats) -> Indices | None:
    """Gram-Schmidt with pivots. An offset's error grows as its square, over its new part."""
    squares, left, chosen = np.square(offsets).sum(axis=1), offsets.copy(), []
    for _ in range(offsets.shape[1]):
        new = np.linalg.norm(left, axis=1)
        merits = np.where(new > _LEAST_PIVOT * np.sqrt(squares), new / squares, 0.0)
        if not merits.any():
            return None
        chosen.append(row := int(merits.argmax()))
        direction = left[row] / new[row]
        left -= np.outer(left @ direction, direction)
    return np.array(chosen, dtype=np.intp)
