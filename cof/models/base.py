"""What a step needs of a model."""

from collections.abc import Callable
from typing import NamedTuple, Protocol

from cof.core.arrays import Floats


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


class Model(Protocol):
    """Predicts outputs in the unit box. For a step, they are the objective and the constraints."""

    def values(self, points: Floats) -> Floats:
        """The outputs `(k, outputs)` of points `(k, n)`."""

    def taylor(self, point: Floats) -> Taylor:
        """The outputs of one point, and their derivatives."""
