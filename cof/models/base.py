"""What a step needs of a model."""

from collections.abc import Callable
from typing import NamedTuple, Protocol

import numpy as np

from cof.core.arrays import Floats, Indices


class Taylor(NamedTuple):
    """A model at one point.

    Attributes:
        values: the outputs.
        jacobian: their gradients, a row each.
        hessian: maps a weight per output to the Hessian of the weighted sum.
        pieces: where the first output is the largest of several smooth functions, those.
    """

    values: Floats
    jacobian: Floats
    hessian: Callable[[Floats], Floats]
    pieces: "Taylor | None" = None

    def of(self, columns: Indices) -> "Taylor":
        """The same for some of the outputs."""

        def hessian(weights: Floats) -> Floats:
            spread = np.zeros(len(self.values))
            spread[columns] = weights
            return self.hessian(spread)

        return Taylor(self.values[columns], self.jacobian[columns], hessian)


class Model(Protocol):
    """Predicts outputs in the unit box. For a step, they are the objective and the constraints."""

    def values(self, points: Floats) -> Floats:
        """The outputs `(k, outputs)` of points `(k, n)`."""

    def taylor(self, point: Floats) -> Taylor:
        """The outputs of one point, and their derivatives."""
