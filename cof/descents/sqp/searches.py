"""The searches of one run: on the variables as declared, or on a lattice found in them."""

from typing import final

import numpy as np

from cof.core.arrays import Floats
from cof.core.context import Context
from cof.core.steps import Steps, mapped
from cof.core.values import Values
from cof.descents.sqp.descent import Descent
from cof.descents.sqp.gradients import Calibration
from cof.descents.sqp.lattice import Lattice
from cof.descents.sqp.plateaus import survey
from cof.descents.sqp.progress import Optima


@final
class Searches:
    """Starts each descent, and after the first to meet a plateau looks for rounded variables."""

    def __init__(self) -> None:
        self._calibration, self._optima = Calibration(), Optima()
        self._surveyed = False
        self._lattice: Lattice | None = None

    def search(self, x: Floats, values: Values, context: Context) -> Steps[None]:
        """One local search."""
        if self._lattice is None:
            descent = Descent(x, values, context.space, context, self._calibration, self._optima)
            yield from descent.search()
            if self._surveyed or not descent.flat.any():
                return
            x, self._surveyed = descent.x, True
            stairs = yield from survey(x, np.flatnonzero(descent.flat), context.rng)
            if not stairs:
                return
            # What was measured as noise may have been those steps.
            self._lattice = Lattice(context.space, stairs)
            self._calibration, self._optima = Calibration(), Optima()
        lattice = self._lattice
        start = lattice.inward(x[None])
        values = yield lattice.outward(start)
        if not values.failed[0]:
            descent = Descent(
                start[0], values, lattice.space, context, self._calibration, self._optima
            )
            yield from mapped(descent.search(), lattice.outward)
