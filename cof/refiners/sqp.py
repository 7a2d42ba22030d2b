"""Sequential quadratic programming on finite differences."""

from typing import final

from attrs import frozen

from cof.core.arrays import Floats
from cof.core.context import Context
from cof.core.steps import Steps
from cof.core.values import Values
from cof.refiners.base import Refiner

# The QP and the Hessian are dense, and each stored secant is a whole Jacobian. So a search moves
# at most so many variables at once, and no more than keep a Jacobian or a stencil to this size.
MAX_DIMENSION, MAX_ENTRIES = 1000, 1_000_000
# Beyond that it takes blocks of at most this many, whose algebra is much quicker.
_BLOCK = 200


@final
@frozen
class SQP(Refiner):
    """Trust-region SQP on finite differences: the most frugal search where a problem is smooth.

    It models the objective and each constraint as quadratics, treats equalities as bands, and aims
    just inside each limit. Its difference steps follow the noise that it measures. Integer and
    discrete variables are relaxed in the model and rounded one by one. So are real variables
    that the function turns out to round to even steps.

    Its time and memory are linear in the number of constraints. Its matrices are dense, so beyond
    1,000 variables it moves blocks of them in turn.
    """

    def refine(self, start: Floats, values: Values, context: Context) -> Steps[None]:
        # Loaded on first use, with the QP solver, to keep `import cof` quick.
        from cof.descents.sqp.searches import Searches, in_blocks

        most = min(MAX_DIMENSION, max(MAX_ENTRIES // max(values.outputs.size, len(start)), 1))
        if len(start) <= most:
            return context.state(self, Searches).search(start, values, context)
        return in_blocks(start, values, context, min(most, _BLOCK))
