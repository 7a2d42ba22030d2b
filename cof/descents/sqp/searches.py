"""The searches of one run: on the variables as declared, or on a lattice found in them."""

import math
from typing import final

import numpy as np

from cof.core.arrays import Floats
from cof.core.context import Context
from cof.core.space import Space
from cof.core.steps import Steps, send
from cof.core.values import Values
from cof.descents.plateaus import survey
from cof.descents.sqp.descent import SQPDescent
from cof.descents.sqp.gradients import Calibration
from cof.descents.sqp.progress import Optima


@final
class Searches:
    """Starts each descent, and after the first to meet a plateau looks for rounded variables."""

    def __init__(self) -> None:
        self._calibration, self._optima = Calibration(), Optima()
        self._surveyed = False
        self._lattice: Space | None = None

    def search(self, x: Floats, values: Values, context: Context) -> Steps[None]:
        """One local search."""
        if self._lattice is None:
            descent = SQPDescent(x, values, context.space, context, self._calibration, self._optima)
            yield from descent.search()
            if self._surveyed or not descent.flat.any():
                return
            x, self._surveyed = descent.x, True
            stairs = yield from survey(x, np.flatnonzero(descent.flat), context.rng)
            if stairs is None:
                return
            # What was measured as noise may have been those steps.
            self._lattice = context.space.with_stairs(stairs)
            self._calibration, self._optima = Calibration(), Optima()
        start = self._lattice.shifted(x[None], np.zeros(1))
        values = yield start
        if not values.failed[0]:
            state = self._calibration, self._optima
            yield from SQPDescent(start[0], values, self._lattice, context, *state).search()


def in_blocks(x: Floats, values: Values, context: Context, most: int) -> Steps[None]:
    """Block coordinate descent: a search on `most` axes at a time, until a sweep gains nothing."""
    space, x, before = context.space, x.copy(), None
    while before != (before := values.standing(0)):
        for axes in np.array_split(context.rng.permutation(len(x)), math.ceil(len(x) / most)):
            free = np.isin(np.arange(len(x)), axes)
            block = context.child(space=space.holding(space.from_unit(x[None])[0], ~free))
            steps = Searches().search(x[free], values, block)
            moved = next(steps, None)
            while moved is not None:
                points = np.tile(x, (len(moved), 1))
                points[:, free] = moved
                told = yield points
                if told.standing(row := told.best()) < values.standing(0):
                    x, values = points[row].copy(), told.take([row])
                moved = send(steps, told)
