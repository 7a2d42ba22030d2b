"""Finding the stored evaluation of a point."""

import functools
from typing import final

import numpy as np

from cof.core.arrays import Floats, Indices


@final
class Lookup:
    """Hands out each stored evaluation once, since a noisy function is asked for a point again.

    A point gets the evaluation that was stored at its own position in the run, if there is one.
    So repeated points get their own values back, in whatever order they had finished.

    Attributes:
        unused: whether each evaluation has yet to be handed out.
        left: how many have.
    """

    def __init__(self, positions: Indices, points: Floats) -> None:
        self._positions = positions
        self._points = points
        self.unused = np.ones(len(points), dtype=np.bool_)
        self.left = len(points)
        # The first evaluation stored at each position; any evaluation where there is none.
        taken, first = np.unique(positions, return_index=True)
        self._at = np.zeros(taken.max(initial=0) + 1, dtype=np.intp)
        self._at[taken] = first

    def find(self, start: int, points: Floats) -> tuple[Indices, Indices]:
        """The rows of a batch at that position that are stored, and the evaluation of each."""
        positions = np.arange(start, start + len(points))
        found = self._at.take(positions, mode="clip")
        hit = (self._points.take(found, axis=0) == points).all(axis=1)
        hit &= self.unused[found] & (self._positions[found] == positions)
        self.unused[found[hit]] = False
        if not hit.all():
            for anywhere in (False, True):
                for row in (~hit).nonzero()[0].tolist():
                    index = self._claim(points[row], None if anywhere else start + row)
                    if index is not None:
                        found[row], hit[row] = index, True
        rows = hit.nonzero()[0]
        self.left -= len(rows)
        return rows, found[rows]

    def _claim(self, point: Floats, position: int | None) -> int | None:
        for index in self._by_point.get(point.tobytes(), ()):
            if self.unused[index] and position in (None, self._positions[index]):
                self.unused[index] = False
                return index
        return None

    @functools.cached_property
    def _by_point(self) -> dict[bytes, list[int]]:
        by_point: dict[bytes, list[int]] = {}
        for index in self.unused.nonzero()[0].tolist():
            by_point.setdefault(self._points[index].tobytes(), []).append(index)
        return by_point
