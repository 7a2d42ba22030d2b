"""How points are compared: an exact penalty function on scaled outputs."""

from typing import NamedTuple

import numpy as np

from cof.core.arrays import Floats, Indices
from cof.core.limits import Limits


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

    def excess(self, outputs: Floats) -> Floats:
        """How far each constraint lies outside its limits; negative inside them."""
        values = outputs[..., 1:]
        return np.maximum(values - self.limits.upper, self.limits.lower - values) / self.scales[1:]

    def distance(self, outputs: Floats) -> Floats:
        """About how far away the feasible region is."""
        missed = np.maximum(self.excess(outputs), 0.0)
        distance: Floats = np.sqrt(np.add.reduce(missed * missed, -1))
        return distance

    def of(self, columns: Indices) -> "Merit":
        """The same for some of the outputs, the objective first."""
        rows = columns[1:] - 1
        limits = Limits(self.limits.lower[rows], self.limits.upper[rows])
        return Merit(limits, self.scales[columns], self.penalty)
