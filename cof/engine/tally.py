"""The running account of a run: counts, best point and history."""

import copy
import math
from typing import Self, final

import numpy as np

from cof.core.arrays import Floats
from cof.core.status import Record
from cof.core.values import Values

# Rows this far apart keep the history under 2,000 rows for ten billion evaluations.
_SPACING = 1.01


@final
class Tally:
    """Counts every evaluation, and keeps the best.

    Attributes:
        best: the best point and its values.
        fun: its objective, in the user's sign.
        violation: its largest violation.
    """

    def __init__(self, *, maximize: bool) -> None:
        self._sign = -1.0 if maximize else 1.0
        self._standing = math.inf, math.inf
        self._feasible = 0
        self.nfev = 0
        self.failures = 0
        self.best: tuple[Floats, Values] | None = None
        self.fun = math.nan
        self.violation = math.inf
        self.history: list[Record] = []

    def add(self, points: Floats, values: Values) -> None:
        """Count a batch."""
        feasible = len(points) - int(np.count_nonzero(values.violation))
        self.nfev += len(points)
        self.failures += values.failure_count
        self._feasible += feasible
        if feasible or self.violation > 0.0:
            index = values.best()
            standing = values.standing(index)
            if self.best is None or standing < self._standing:
                self.best = points[index].copy(), values.take([index])
                self._standing, self.violation = standing, standing[0]
                self.fun = self._sign * float(values.fun[index])
        if self.nfev >= _SPACING * self._recorded():
            self.history.append(self._record())
            self._feasible = 0

    def full_history(self) -> tuple[Record, ...]:
        """The history, with a last row for the present."""
        return (*self.history, self._record()) if self.nfev > self._recorded() else (*self.history,)

    def copy(self) -> Self:
        """An independent tally."""
        other = copy.copy(self)
        other.history = self.history.copy()
        return other

    def _recorded(self) -> int:
        return self.history[-1].nfev if self.history else 0

    def _record(self) -> Record:
        share = self._feasible / (self.nfev - self._recorded())
        return Record(self.nfev, self.fun, self.violation, share)
