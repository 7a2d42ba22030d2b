"""Room for a stencil inside the guards. The run moves a point that breaks one, which would turn
its difference into that of another direction."""

from typing import final

import numpy as np

from cof.core.arrays import Floats
from cof.core.guards import Guards
from cof.core.limits import Limits
from cof.core.space import Space
from cof.core.values import Values
from cof.models.secant import NOISE_MARGIN, Iterate
from cof.step.linearisation import Box, Linearisation


@final
class Clearance:
    """Keeps one search a difference step away from each guard, along the real axes."""

    def __init__(self, guards: Guards, space: Space, values: Values) -> None:
        self._guards, self._space = guards, space
        self._columns = guards.columns(values)

    def margins(self, centre: Iterate, steps: Floats) -> Floats:
        """For each output that is a guard, the most that a point of the stencil changes it."""
        margins = np.zeros_like(centre.y)
        changes = np.abs(centre.jacobian[self._columns]) * steps * ~self._space.stepped
        margins[self._columns] = changes.max(axis=1)
        return margins

    def nearest(self, x: Floats, steps: Floats, bounds: Box) -> Floats:
        """`x` if its stencil has room, or else a point near it that has, as far as there is one."""
        space, real = self._space, ~self._space.stepped
        if not self._values(x[None]).feasible[0]:
            x = space.to_unit(self._guards.repair(space.from_unit(x[None]))[0])[0]
        offsets = np.where(x + steps <= bounds.upper, steps, -steps)
        values = self._values(x + np.vstack([np.zeros_like(x), np.diag(offsets * real)]))
        y, changes = values.outputs[0], (values.outputs[1:] - values.outputs[0]).T
        limits, margins = Limits.of(values), np.abs(changes[1:]).max(axis=1)
        if values.failure_count or not limits.inside(margins).excess(y).any():
            return x
        aim = limits.inside(NOISE_MARGIN * margins)
        box = Box(*((side - x) * real for side in bounds))
        slopes = changes[1:] / offsets
        move = Linearisation(slopes, aim.lower - y[1:], aim.upper - y[1:], box).nearest()
        return x if move is None else x + move

    def _values(self, unit: Floats) -> Values:
        return self._guards.values(self._space.from_unit(unit))
