"""Every constraint as a band: an equality is one of width twice its tolerance."""

from typing import NamedTuple

import numpy as np

from cof.core.arrays import Floats
from cof.core.values import Values, excess

# Margins as shares of a band. An output rounded to six digits can show a point just outside as on
# the edge, and the two margins must leave some of the band.
_LEAST_MARGIN, _LARGEST_MARGIN = 1e-5, 0.45


class Limits(NamedTuple):
    """`lower <= constraints <= upper`, where the constraints are the outputs after the first."""

    lower: Floats
    upper: Floats

    @staticmethod
    def of(values: Values) -> "Limits":
        zeros = np.zeros(values.ineq.shape[1])
        tolerance = np.broadcast_to(values.eq_tol, values.eq.shape[1])
        return Limits(np.append(zeros - np.inf, -tolerance), np.append(zeros, tolerance))

    def excess(self, outputs: Floats) -> Floats:
        """How far each constraint lies outside its band."""
        return excess(outputs[1:], self.lower, self.upper)

    def inside(self, margins: Floats) -> "Limits":
        """Narrower bands. Aiming at them makes a point truly feasible despite small errors."""
        widths = self.upper - self.lower
        least = np.where(np.isfinite(widths), _LEAST_MARGIN * widths, 0.0)
        margins = np.clip(margins, least, _LARGEST_MARGIN * widths)
        return Limits(self.lower + margins, self.upper - margins)

    def held(self, multipliers: Floats) -> "Limits":
        """These limits, with each active constraint pinned to the one that it rests on."""
        return Limits(
            np.where(multipliers > 0.0, self.upper, self.lower),
            np.where(multipliers < 0.0, self.lower, self.upper),
        )

    def lagrangian(self, outputs: Floats, multipliers: Floats) -> float:
        """To first order, the objective after the active constraints are put on their limits."""
        rests = np.where(multipliers < 0.0, self.lower, self.upper)
        return float(outputs[0] + multipliers @ (outputs[1:] - rests))
