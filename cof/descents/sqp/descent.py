"""One local search, from its start to its end."""

from typing import final

import numpy as np

from cof.core.arrays import Floats
from cof.core.context import Context
from cof.core.limits import Limits
from cof.core.space import Space
from cof.core.steps import Steps
from cof.core.values import Values
from cof.descents.sqp.clearance import Clearance
from cof.descents.sqp.gradients import Calibration, FiniteDifferences
from cof.descents.sqp.progress import WINDOW, Optima, Progress
from cof.descents.sqp.steps import Advance, SecantStepper
from cof.models.secant import Iterate, SecantModel

# An axis is a plateau if no output's slope along it reaches this share of that output.
PLATEAU = 1e-6


@final
class SQPDescent:
    """Alternates a stencil with the steps that it pays for.

    Attributes:
        x: the present point.
        flat: the real axes along which the first stencil changed no output beyond its last bits.
    """

    def __init__(
        self,
        x: Floats,
        values: Values,
        space: Space,
        context: Context,
        calibration: Calibration,
        optima: Optima,
    ) -> None:
        self.x, self._y = x, values.outputs[0]
        self.flat = ~space.stepped
        self._space, self._optima = space, optima
        self._limits = Limits.of(values)
        self._differences = FiniteDifferences(space, context.rng, calibration, len(self._y), x)
        self._progress = Progress(context, optima)
        guards = context.guards if space is context.space else None
        self._clearance = None if guards is None else Clearance(guards, space, values)
        self._visited = {x.tobytes()}
        self._moves_since_retry = WINDOW
        self._start_afresh()

    def _start_afresh(self) -> None:
        self._stepper = SecantStepper(self._limits, self._space, self.x)
        self._model: SecantModel | None = None

    def search(self) -> Steps[None]:
        """Descend until converged, stuck, or unable to beat the run's best."""
        centre = yield from self._stencil()
        relative = np.abs(centre.jacobian.T) <= PLATEAU * np.abs(centre.y)
        self.flat &= relative.all(axis=1)
        while (yield from self._iterate(centre)):
            centre = yield from self._stencil()

    def _stencil(self) -> Steps[Iterate]:
        bounds = self._stepper.bounds
        if self._clearance is not None:
            x = self._clearance.nearest(self.x, self._differences.steps, bounds)
            if (x != self.x).any() and not (values := (yield x[None])).failed[0]:
                self.x, self._y = x, values.outputs[0]
        return (yield from self._differences.at(self.x, self._y, bounds, self._model))

    def _iterate(self, centre: Iterate) -> Steps[bool]:
        """Take the steps that one Jacobian pays for. True to go on."""
        stepper, differences, progress = self._stepper, self._differences, self._progress
        if self._model is None:
            self._model = SecantModel(centre, self._limits)
        else:
            self._model.recentre(centre, stepper.multipliers)

        model, radius, noise = self._model, stepper.radius, differences.noise(centre)
        if self._clearance is not None:
            # Steps aim inside each limit by its noise, and gain nothing by going closer.
            noise = noise + self._clearance.margins(centre, differences.steps)
        advance = yield from stepper.advance(model, noise, progress.is_futile)
        importance = stepper.importance(centre.y if advance is None else advance.y)
        if advance is not None and self._move(advance):
            error = float(importance @ centre.error @ np.abs(advance.x - centre.x))
            progress.add(advance, error, restoring=stepper.restoring)
            if progress.is_lost_in_error and progress.in_reach(self._y[0]):
                differences.use_central()
        elif stepper.abandoned:
            return False
        elif not (yield from self._retry(centre, importance, radius)):
            if not self._limits.excess(self._y).any():
                self._optima.add(self.x)
            return False
        differences.adapt(model, importance)
        return True

    def _move(self, advance: Advance) -> bool:
        x, space = advance.x, self._space
        x = space.shifted(x[None], np.zeros(1))[0] if space.stepped.any() else x
        # Changing penalties can make a search circle among a few points of a lattice.
        if x.tobytes() in self._visited:
            return False
        self._visited.add(x.tobytes())
        self.x, self._y = x, advance.y
        self._moves_since_retry += 1
        return True

    def _retry(self, centre: Iterate, importance: Floats, radius: float) -> Steps[bool]:
        """Where no step succeeds, look for a cause other than a minimum. True to go on."""
        stepper, differences = self._stepper, self._differences
        was_noisy = differences.noisy
        # A smooth search ends after some moves, and with hardly a rejected step.
        suspicious = stepper.failures > 2 or stepper.restoring or self._progress.moves < 2
        changed = yield from differences.review(
            centre, importance, stepper.bounds, suspicious=suspicious
        )
        if differences.noisy and not was_noisy:
            # All that was learnt came from differences that the noise had swamped.
            self._start_afresh()
            return True
        if not changed:
            inexact = stepper.failures > 1 or (differences.noisy and not differences.central)
            hopeful = self._moves_since_retry > 1 and self._progress.in_reach(self._y[0])
            if stepper.restoring or not (inexact and hopeful):
                return False
            differences.use_central()
            self._moves_since_retry = 0
        stepper.reopen(radius)
        self._model = None
        return True
