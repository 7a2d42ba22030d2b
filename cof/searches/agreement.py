"""Whether searches from random starts keep coming to the run's best point."""

import math
from collections import deque
from typing import final

import numpy as np

from cof.core.arrays import Bools, Floats
from cof.core.context import Context
from cof.core.values import Standing

# A search has come to the best point if it has gone all but this share of the way there, since it
# may give up once it sees where it is bound; or if it has the same objective to this tolerance.
_SHORTFALL, _TOLERANCE = 0.05, 1e-6
# With s searches that all agree, the expected share of the box that leads elsewhere is
# 2 / (s (s - 1)) (Boender and Rinnooy Kan 1987). Five make that a tenth. In many variables a search
# is dear, and where there are several basins there tend to be very many. So fewer must do: one,
# plus this dimension divided by the problem's.
_ENOUGH, _DIMENSION = 5, 100
# Two searches have met if their ends are this close in the unit box.
_SAME_END = 3e-3
_REMEMBERED = 100


@final
class Agreement:
    """The ends of the latest independent searches."""

    def __init__(self, context: Context) -> None:
        self._context = context
        self._searches = deque[tuple[Floats, Floats, Standing]](maxlen=_REMEMBERED)
        self._counted: tuple[Standing, int] | None = None

    def add(self, start: Floats, end: Floats, best: Standing) -> None:
        """Note a search from a random point: where in the unit box it began and ended."""
        self._searches.append((start, end, best))
        self._counted = None

    @property
    def count(self) -> int:
        """How many have come to the run's best point, if that is feasible."""
        record = self._context.best
        if not self._searches or record[0] or (best := self._context.archive.best) is None:
            return 0
        if self._counted is None or self._counted[0] != record:
            starts, ends, standings = map(np.array, zip(*self._searches, strict=True))
            x = self._context.space.to_unit(best[0][None])
            near = np.linalg.norm(ends - x, axis=1) <= _SHORTFALL * np.linalg.norm(
                starts - x, axis=1
            )
            level = np.asarray(np.isclose(standings, record, _TOLERANCE, atol=0.0).all(axis=1))
            level[level] = self._isolated(ends[level])
            self._counted = record, int(np.count_nonzero(near | level))
        return self._counted[1]

    def _isolated(self, ends: Floats) -> Bools:
        """Which ends of equal objective are at a minimum, such as a mirror image of the best.

        Searches meet at a minimum, while on a plateau each ends somewhere else. Where the objective
        is the same everywhere, any feasible point is an answer.
        """
        archive = self._context.archive
        if not len(ends) or not np.ptp(archive.outputs[~archive.failed, 0]):
            return np.ones(len(ends), dtype=np.bool_)
        return np.asarray((np.abs(ends[:, None] - ends).max(axis=2) < _SAME_END).sum(axis=1) > 1)

    @property
    def evidence(self) -> str | None:
        """A clause for the result's message, once enough agree, and they are the majority."""
        count, total = self.count, len(self._searches)
        enough = min(_ENOUGH, 1 + math.ceil(_DIMENSION / self._context.space.dimension))
        if count < max(enough, math.ceil(total / 2)):
            return None
        return f"{count} of {total} searches from random starts came to the best point"
