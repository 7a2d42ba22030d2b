"""Variables that close in on a bound of 0 at which the function fails. Points here are levels."""

from typing import final

import numpy as np

from cof.core.arrays import Bools, Floats
from cof.core.context import Context
from cof.core.steps import Steps
from cof.core.window import Window, is_wide, limits
from cof.searches.rescaling.probes import Probes

# A value is closing in on an edge once it is within this factor of it, or this far below its scale.
_NEAR = 10.0
# A window on a log scale spans these multiples of the value, which is on its way down.
_SPAN, _TINY = (1e-15, 1e3), 1e-300


@final
class Poles:
    """Such a variable is a rate or a current whose size is not known, and it gets a log scale.

    Attributes:
        log: the columns that have one by now.
    """

    def __init__(self, context: Context, probes: Probes) -> None:
        self._archive, self._probes, self._levels = context.archive, probes, context.space.levels
        lower, self._upper = limits(self._levels)
        self._untried = (lower == 0.0) & ~self._levels.stepped & (not context.noisy)
        self.log: Bools = np.zeros(len(lower), dtype=np.bool_)

    def suspected(self, centre: Floats, scale: Floats) -> Bools:
        """The columns that close in on a bound of 0 which has yet to be tried."""
        small = self._untried & (centre > 0.0) & (_NEAR * centre < scale)
        return np.asarray(small & is_wide(self._levels, np.where(small, centre, 1.0)))

    def test(self, centre: Floats, scale: Floats) -> Steps[bool]:
        """See whether 0 fails in each suspected column. True if it does in any."""
        archive, columns = self._archive, np.flatnonzero(self.suspected(centre, scale))
        for column in columns.tolist():
            failed = archive.failed[archive.points[:, column] == 0.0]
            if not len(failed):
                failed = (yield from self._probes.zeroed(centre, np.array([column]))).failed
            self._untried[column], self.log[column] = False, failed.all()
        return bool(self.log[columns].any())

    def fitted(self, window: Window, centre: Floats) -> Window:
        """The window, with the decades about this point on each log scale."""
        with np.errstate(over="ignore"):
            span = np.clip(np.outer(_SPAN, centre), _TINY, np.maximum(self._upper, _TINY))
        return Window(*(np.where(self.log, span, part) for part in window))

    def sinking(self, window: Window, centre: Floats) -> Bools:
        """The columns that are near the low end of their decades."""
        low = window.core[0]
        return np.asarray(self.log & (centre / _NEAR < low) & (low > _TINY))
