"""A return to the last feasible point, after a step from which the slopes show no way back."""

from typing import NamedTuple, final

import numpy as np

from cof.core.arrays import Bools, Floats
from cof.core.limits import Limits
from cof.refiners.sqp import constants
from cof.refiners.sqp.model import Iterate


class Relapse(NamedTuple):
    """A move from a feasible point to where some violated constraints have levelled off.

    Attributes:
        feasible: where the move began.
        length: how far it went.
        rows: those constraints.
        break_even: for each of them, the penalty at which the move would have gained nothing.
    """

    feasible: Iterate
    length: float
    rows: Bools
    break_even: Floats


@final
class Watchdog:
    """Keeps the last feasible iterate. A product of variables, for one, has no slope at zero.

    Attributes:
        returns: how many relapses it has found.
    """

    def __init__(self, limits: Limits) -> None:
        self._limits = limits
        self._feasible: Iterate | None = None
        self.returns = 0

    def check(self, centre: Iterate, noise: Floats) -> Relapse | None:
        """A relapse, if the slopes here put feasibility much further away than it is."""
        excess, feasible = self._limits.excess(centre.y), self._feasible
        if not excess.any():
            self._feasible = centre
        if feasible is None or not excess.any():
            return None
        move = centre.x - feasible.x
        reach = np.linalg.norm(move) * np.linalg.norm(centre.jacobian[1:], axis=1)
        rows = excess > np.maximum(
            constants.WATCHDOG_DISTANCE * reach, constants.SIGNIFICANT * noise[1:]
        )
        if not rows.any():
            return None
        self.returns += 1
        break_even = (feasible.y[0] - centre.y[0]) / excess[rows]
        return Relapse(feasible, float(np.abs(move).max()), rows, break_even)
