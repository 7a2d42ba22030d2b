"""How points are compared: an exact penalty function on scaled outputs."""

import math
from typing import NamedTuple

import numpy as np

from cof.core.arrays import Floats, Indices
from cof.core.limits import Limits

# The penalty exceeds the multipliers by a factor, within limits.
PENALTY_SAFETY, LEAST_PENALTY, MOST_PENALTY = 1.5, 0.3, 1e6


def exact_penalty(multipliers: Floats) -> float:
    """For scaled multipliers, a penalty at which the constrained minimum is the merit's own."""
    return max(PENALTY_SAFETY * math.sqrt(multipliers @ multipliers), LEAST_PENALTY)


class Merit(NamedTuple):
    """objective + penalty * Euclidean norm of the violations, each output divided by its scale.

    A scale is the output's slope, so both terms are lengths, whatever the user's units.
    """

    limits: Limits
    scales: Floats
    penalty: float

    def __call__(self, outputs: Floats) -> Floats:
        """The merit of one row of outputs, or of several."""
        objective: Floats = outputs[..., 0] / self.scales[0]
        return objective + self.penalty * self.distance(outputs)

    def in_objective(self, outputs: Floats) -> float:
        """The merit of one row of outputs, in the objective's own units."""
        return float(outputs[0] + self.scales[0] * self.penalty * self.distance(outputs))

    def excess(self, outputs: Floats) -> Floats:
        """How far each constraint lies outside its limits; negative inside them."""
        values = outputs[..., 1:]
        return np.maximum(values - self.limits.upper, self.limits.lower - values) / self.scales[1:]

    def distance(self, outputs: Floats) -> Floats:
        """About how far away the feasible region is."""
        missed = np.maximum(self.excess(outputs), 0.0)
        distance: Floats = np.sqrt(np.add.reduce(missed * missed, -1))
        return distance

    def scaled(self, multipliers: Floats) -> Floats:
        """Multipliers between the scaled outputs, for those in the user's units."""
        return np.asarray(multipliers * self.scales[1:] / self.scales[0])

    def updated(
        self, before: Floats, after: Floats, multipliers: Floats, least: float = 0.0
    ) -> "Merit":
        """With a penalty that is exact, and makes the step between these outputs a descent.

        It rises at once and falls by degrees (Nocedal and Wright 2006, section 18.3).
        """
        needed = max(exact_penalty(self.scaled(multipliers)), least)
        if (relief := float(self.distance(before) - self.distance(after))) > 0.0:
            needed = max(needed, 2.0 * (after[0] - before[0]) / self.scales[0] / relief)
        penalty = min(max(needed, math.sqrt(needed * self.penalty)), MOST_PENALTY)
        return self._replace(penalty=penalty)

    def of(self, columns: Indices) -> "Merit":
        """The same for some of the outputs, the objective first."""
        rows = columns[1:] - 1
        limits = Limits(self.limits.lower[rows], self.limits.upper[rows])
        return Merit(limits, self.scales[columns], self.penalty)
