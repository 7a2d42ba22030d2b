"""Success-history adaptation of one parameter (Tanabe and Fukunaga 2013)."""

import numpy as np

from cof.core import draws
from cof.core.arrays import Floats, Indices

_CELLS = 6


class SuccessHistory:
    """A few recent means of the values that made children beat their parents."""

    def __init__(self) -> None:
        self._means = np.full(_CELLS, 0.5)
        self._next = 0
        self._trials: list[tuple[Indices, Floats]] = []

    def centres(self, count: int, rng: np.random.Generator) -> Floats:
        """A remembered mean for each of `count` children."""
        return self._means[draws.indices(_CELLS, count, rng)]

    def tried(self, parents: Indices, values: Floats) -> None:
        """Note the values used for the children of these parents."""
        self._trials.append((parents, values))

    def learn(self, gains: Floats) -> None:
        """Replace the oldest mean by the Lehmer mean of the noted values, weighted by gain."""
        first = sum(float((gains[parents] * values).sum()) for parents, values in self._trials)
        second = sum(float((gains[parents] * values**2).sum()) for parents, values in self._trials)
        self._trials.clear()
        if first > 0.0:
            self._means[self._next] = second / first
            self._next = (self._next + 1) % _CELLS
