"""A quadratic model of the objective and of each constraint around one point."""

from collections import deque
from typing import NamedTuple, final

import numpy as np

from cof.core.arrays import Floats, Indices
from cof.core.limits import Limits
from cof.models.base import Taylor
from cof.models.curvature import TINY, Curvature, Secant, fit_diagonal, is_quadratic

# Only so many constraints, the nearest to their limits, get curvature. The rest are linear.
CURVED_CONSTRAINTS = 500
# A difference of under so many noise levels is taken for none; one of over so many is certain.
NOISE_MARGIN, SIGNIFICANT = 2.0, 10.0
# Curvature. Constraints are refitted to so many secants; older ones are from too far away.
SECANTS = 12
# A constraint is taken as linear while its curvature mispredicts by this relative squared error.
LARGEST_MISPREDICTION = 0.3
# The weights of the newest secant in that error, and in the choice between the two diagonals.
MISPREDICTION_RATE, DIAGONAL_RATE = 0.4, 0.5
# A rejected trial counts up to so many times its linear change: a simulator that answers with a
# huge number must not make the centre look like a minimum.
LARGEST_RESIDUAL = 30.0
# A share of a move's squared length that is mere rounding.
_NEGLIGIBLE = 1e-12


class Iterate(NamedTuple):
    """The outputs `y` at the unit coordinates `x`, their Jacobian, and that one's error."""

    x: Floats
    y: Floats
    jacobian: Floats
    error: Floats


@final
class SecantModel:
    """Measured slopes at a centre, and curvature that is rebuilt from the latest secants.

    Row 0 of the curvature is that of the Lagrangian, not of the objective: large curvatures of
    objective and constraints often cancel, and their separate errors would not.
    """

    def __init__(self, centre: Iterate, limits: Limits) -> None:
        self.centre, self._limits = centre, limits
        self._secants: deque[Secant] = deque()
        self._multipliers = np.zeros(len(centre.y) - 1)
        self._rows = self._curved_rows()
        flat = np.zeros_like(centre.jacobian[self._rows])
        self._diagonals = flat, flat
        self._fitted = self._trusted = self._present = Curvature.of(flat)
        self._older: Floats | None = None
        self._separable = np.full(len(centre.y), 0.5)
        self._misprediction = np.zeros(len(centre.y))

    def values(self, points: Floats) -> Floats:
        return np.array([self.taylor(point).values for point in points])

    def taylor(self, point: Floats) -> Taylor:
        x, y, jacobian, _ = self.centre
        curvature, rows, multipliers = self._present, self._rows[1:] - 1, self._multipliers
        change = self._by_output(curvature.times(point - x))

        def hessian(weights: Floats) -> Floats:
            others = weights[1:] - weights[0] * multipliers
            return curvature.combined(np.append(weights[0], others[rows]))

        return Taylor(y + (jacobian + 0.5 * change) @ (point - x), jacobian + change, hessian)

    def diagonals(self) -> Floats:
        """Each output's second derivatives along the axes."""
        return self._by_output(self._trusted.diagonals())

    def interpolate(self, x: Floats, y: Floats, noise: Floats, *, rejected: bool) -> None:
        """Add curvature along the move to `x`, so that the model passes through its outputs.

        A rejected trial replaces earlier ones, and counts only up to a limit.
        """
        move, jacobian = x - self.centre.x, self.centre.jacobian
        if rejected:
            self._present = self._trusted
        residual = y - self.taylor(x).values
        residual[np.abs(residual) <= NOISE_MARGIN * noise] = 0.0
        if rejected:
            limit = LARGEST_RESIDUAL * (np.abs(jacobian) @ np.abs(move))
            residual = np.clip(residual, -limit, limit)
        residual[0] += self._multipliers @ residual[1:]
        # A function curves only in the variables that it depends on.
        along = (jacobian[self._rows] != 0.0) * move
        if self._multipliers.any():
            along[0] = move
        along[along @ move <= _NEGLIGIBLE * (move @ move)] = move
        along /= (along @ move)[:, None]
        self._present = self._present.plus(residual[self._rows, None] * along, along)

    def recentre(self, centre: Iterate, multipliers: Floats) -> None:
        """Move to another point, and learn from the change of the Jacobian on the way."""
        move = centre.x - self.centre.x
        length = np.linalg.norm(move)
        change = centre.jacobian - self.centre.jacobian
        error = NOISE_MARGIN * (centre.error + self.centre.error)
        change[np.abs(change) <= error] = 0.0
        secant = Secant(move / length, change / length, error / length)
        if self._secants:
            self._validate(secant.of_lagrangian(self._multipliers, self._rows))
        self._secants.append(secant)
        self.centre, self._multipliers = centre, multipliers
        rows = self._rows = self._curved_rows()

        secants = [secant.of_lagrangian(multipliers, rows) for secant in self._secants]
        uniform, separate = self._diagonals = fit_diagonal(secants)
        diagonal = uniform + self._separable[rows, None] * (separate - uniform)
        quadratic = is_quadratic(secants)
        if len(secants) > SECANTS:
            # The constraints forget their oldest secant, but the Lagrangian needs them all.
            self._secants.popleft()
            older = Curvature.of(diagonal, self._older).updated(secants.pop(0), quadratic=quadratic)
            self._older = older.combined(np.eye(1, len(rows))[0])
            if not quadratic and np.isfinite(self._older).all():
                # BFGS needs a positive definite start, or errors of either sign build up.
                values, vectors = np.linalg.eigh(self._older)
                self._older = (vectors * np.abs(values)) @ vectors.T
        self._fitted = Curvature.of(diagonal, self._older)
        for secant in secants:
            self._fitted = self._fitted.updated(secant, quadratic=quadratic)
        trusted = self._misprediction[rows] < LARGEST_MISPREDICTION
        trusted[0] = True
        self._trusted = self._present = self._fitted.only(trusted)

    def _curved_rows(self) -> Indices:
        """The outputs that get curvature: the objective, and the constraints nearest a limit."""
        _, y, jacobian, _ = self.centre
        if len(y) <= 1 + CURVED_CONSTRAINTS:
            return np.arange(len(y))
        slack = np.minimum(self._limits.upper - y[1:], y[1:] - self._limits.lower)
        distance = slack / (np.linalg.norm(jacobian[1:], axis=1) + TINY)
        order = np.lexsort((distance, self._multipliers == 0.0))
        return np.append(0, 1 + order[:CURVED_CONSTRAINTS])

    def _validate(self, secant: Secant) -> None:
        """Score the last fit, and its two diagonals, on a secant that they have not seen."""

        def error(predicted: Floats) -> Floats:
            return np.asarray(np.square(secant.change - predicted).sum(axis=1))

        def blend(average: Floats, rate: float, latest: Floats) -> None:
            average[self._rows] += rate * (latest - average[self._rows])

        uniform, separate = (error(diagonal * secant.direction) for diagonal in self._diagonals)
        blend(self._separable, DIAGONAL_RATE, uniform / (uniform + separate + TINY))
        predicted = self._fitted.times(secant.direction)
        sizes = (np.square(secant.change) + np.square(predicted)).sum(axis=1)
        blend(self._misprediction, MISPREDICTION_RATE, error(predicted) / (sizes + TINY))

    def _by_output(self, curved: Floats) -> Floats:
        """A row per output, for the rows of the Lagrangian and the curved constraints."""
        if len(curved) < len(self.centre.y):
            curved, some = np.zeros_like(self.centre.jacobian), curved
            curved[self._rows] = some
        curved[0] -= self._multipliers @ curved[1:]
        return curved
