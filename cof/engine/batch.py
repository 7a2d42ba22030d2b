"""A batch on its way through the gate."""

from typing import final

import numpy as np

from cof.core.arrays import Bools, Floats, Indices
from cof.core.values import Values
from cof.engine.memory import Memory


@final
class Batch:
    """The points that the search asked for, until all that need evaluating have been told.

    Attributes:
        points: those to evaluate: not remembered, not repeated, and within the budget.
        cut: whether the budget left some out, so that the search cannot go on.
        missing: how many of `points` have not been told.
        begun: whether any has.
    """

    def __init__(self, asked: Floats, memory: Memory | None, budget: float) -> None:
        self._known: tuple[Values, Indices] | None = None
        if memory is not None:
            rows, known, order = memory.split(asked)
            if len(rows) < len(asked):
                asked, self._known = asked[rows], (known, order)
        self.cut = len(asked) > budget
        self.points = asked[: int(budget)] if self.cut else asked
        self.missing = len(self.points)
        self.begun = False
        self._parts: list[tuple[Indices, Values]] = []
        # A batch that is told at once, as on the vectorised path, needs no account of its rows.
        self._whole: Values | None = None
        self._open: Bools | None = None

    def untold(self) -> Indices:
        """The rows of `points` that have not been told."""
        return np.arange(self.missing) if self._open is None else self._open.nonzero()[0]

    def all_untold(self, rows: Indices) -> bool:
        """Whether none of these rows has been told."""
        return not self.begun if self._open is None else bool(self._open[rows].all())

    def fill(self, rows: Indices | None, values: Values) -> None:
        """Take the values of some untold rows, or with `None` of all points."""
        self.begun = True
        if rows is None:
            self._whole, self.missing = values, 0
            return
        if self._open is None:
            self._open = np.ones(len(self.points), dtype=np.bool_)
        self._parts.append((rows, values))
        self._open[rows] = False
        self.missing -= len(rows)

    def told(self) -> tuple[Floats, Values] | None:
        """The points told so far and their values, in the order of asking and not of telling."""
        if self._whole is not None:
            return self.points, self._whole
        if not self._parts:
            return None
        rows = np.concatenate([rows for rows, _ in self._parts])
        order = rows.argsort()
        return self.points[rows[order]], Values.join([v for _, v in self._parts]).take(order)

    def collect(self) -> tuple[Floats, Values] | None:
        """`told`, once: a run that is interrupted must not count these points again."""
        told = self.told()
        self._whole, self._parts = None, []
        return told

    def answer(self, fresh: Values | None) -> Values:
        """The values of all points that the search asked for, given those of `points`."""
        parts = [] if fresh is None else [fresh]
        if self._known is None:
            return parts[0]
        known, order = self._known
        return Values.join([*parts, known] if len(known) else parts).take(order)
