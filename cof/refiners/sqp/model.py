"""A quadratic model of the objective and of each constraint around one point."""

from collections import deque
from typing import NamedTuple, final

import numpy as np

from cof.core.arrays import Floats
from cof.refiners.sqp.curvature import Curvature, Secant, fit_diagonal, is_quadratic

_SECANTS = 12
_LARGEST_MISS = 0.3
_LARGEST_BEND = 30.0
_TINY = 1e-300


class Slopes(NamedTuple):
    """The outputs `y` at the unit coordinates `x`, their Jacobian, and that one's error."""

    x: Floats
    y: Floats
    jacobian: Floats
    error: Floats


@final
class Model:
    """Measured slopes at a centre, and curvature that is rebuilt from the latest secants.

    Row 0 of the curvature is that of the Lagrangian, not of the objective: large curvatures of
    objective and constraints often cancel, and their separate errors would not.
    """

    def __init__(self, centre: Slopes) -> None:
        self.centre = centre
        self._secants: deque[Secant] = deque()
        self._multipliers = np.zeros(len(centre.y) - 1)
        flat = np.zeros_like(centre.jacobian)
        self._guesses = flat, flat
        self._fitted = self._trusted = self._bent = Curvature.of(flat)
        self._older: Floats | None = None
        self._separable = np.full(len(centre.y), 0.5)
        self._miss = np.zeros(len(centre.y))

    @property
    def linear(self) -> bool:
        """Whether no curvature has been seen yet."""
        return not self._secants and self._bent is self._trusted

    def at(self, move: Floats) -> tuple[Floats, Floats]:
        """The outputs and the Jacobian at that move from the centre."""
        _, y, jacobian, _ = self.centre
        change = self._of_objective(self._bent.times(move))
        return y + (jacobian + 0.5 * change) @ move, jacobian + change

    def hessian(self, multipliers: Floats) -> Floats:
        """The Hessian of the Lagrangian with these multipliers."""
        return self._bent.combined(multipliers - self._multipliers)

    def diagonals(self) -> Floats:
        """Each output's second derivatives along the axes."""
        return self._of_objective(self._trusted.diagonals())

    def bend(self, move: Floats, y: Floats, noise: Floats, *, failed: bool) -> None:
        """Add curvature along a move, so that the model passes through the outputs seen there.

        A failed trial replaces earlier bends, and counts only up to a limit: a simulator that
        answers with a huge number must not make the centre look like a minimum.
        """
        jacobian = self.centre.jacobian
        if failed:
            self._bent = self._trusted
        missed = y - self.at(move)[0]
        missed[np.abs(missed) <= 2.0 * noise] = 0.0
        if failed:
            limit = _LARGEST_BEND * (np.abs(jacobian) @ np.abs(move))
            missed = np.clip(missed, -limit, limit)
        missed[0] += self._multipliers @ missed[1:]
        # A function bends only in the variables that it depends on.
        along = (jacobian != 0.0) * move
        if self._multipliers.any():
            along[0] = move
        along[along @ move <= 1e-12 * (move @ move)] = move
        along /= (along @ move)[:, None]
        self._bent = self._bent.plus(missed[:, None] * along, along)

    def recentre(self, centre: Slopes, multipliers: Floats) -> None:
        """Move to another point, and learn from the change of the Jacobian on the way."""
        move = centre.x - self.centre.x
        length = np.linalg.norm(move)
        change = centre.jacobian - self.centre.jacobian
        error = 2.0 * (centre.error + self.centre.error)
        change[np.abs(change) <= error] = 0.0
        secant = Secant(move / length, change / length, error / length)
        if self._secants:
            self._review(secant.of_lagrangian(self._multipliers))
        self._secants.append(secant)
        self.centre, self._multipliers = centre, multipliers

        secants = [secant.of_lagrangian(multipliers) for secant in self._secants]
        uniform, separate = self._guesses = fit_diagonal(secants)
        diagonal = uniform + self._separable[:, None] * (separate - uniform)
        quadratic = is_quadratic(secants)
        if len(secants) > _SECANTS:
            # The constraints forget their oldest secant, but the Lagrangian needs them all.
            self._secants.popleft()
            older = Curvature.of(diagonal, self._older).updated(secants.pop(0), quadratic=quadratic)
            self._older = older.combined(np.zeros_like(multipliers))
        self._fitted = Curvature.of(diagonal, self._older)
        for secant in secants:
            self._fitted = self._fitted.updated(secant, quadratic=quadratic)
        # A constraint whose curvature predicts badly is better taken as linear.
        trusted = self._miss < _LARGEST_MISS
        trusted[0] = True
        self._trusted = self._bent = self._fitted.only(trusted)

    def _review(self, secant: Secant) -> None:
        """Score the last fit, and its two diagonals, on a secant that they have not seen."""

        def missed(predicted: Floats) -> Floats:
            return np.asarray(np.square(secant.change - predicted).sum(axis=1))

        uniform, separate = (missed(guess * secant.direction) for guess in self._guesses)
        self._separable += 0.5 * (uniform / (uniform + separate + _TINY) - self._separable)
        predicted = self._fitted.times(secant.direction)
        sizes = (np.square(secant.change) + np.square(predicted)).sum(axis=1)
        self._miss += 0.4 * (missed(predicted) / (sizes + _TINY) - self._miss)

    def _of_objective(self, rows: Floats) -> Floats:
        rows[0] -= self._multipliers @ rows[1:]
        return rows
