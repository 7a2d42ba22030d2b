"""Sequential quadratic programming on finite differences."""

from typing import final

from attrs import frozen

from cof.core.arrays import Floats
from cof.core.context import Context
from cof.core.steps import Steps
from cof.core.values import Values
from cof.refiners.base import Refiner

# Size. The QP and the Hessian are dense, and each stored secant is a whole Jacobian.
MAX_DIMENSION = 1000
MAX_JACOBIAN = 1_000_000


@final
@frozen
class SQP(Refiner):
    """Trust-region SQP on finite differences: the most frugal search where a problem is smooth.

    It models the objective and each constraint as quadratics, treats equalities as bands, and aims
    just inside each limit. Its difference steps follow the noise that it measures. Integer and
    discrete variables are relaxed in the model and rounded one by one. So are real variables
    that the function turns out to round to even steps.

    Its time and memory are linear in the number of constraints. Its matrices are dense, so it does
    nothing beyond 1,000 variables, or where variables times outputs exceed a million.
    """

    def refine(self, start: Floats, values: Values, context: Context) -> Steps[None]:
        # Loaded on first use, with the QP solver, to keep `import cof` quick.
        from cof.descents.sqp.searches import Searches

        derivatives = len(start) * values.outputs.size
        if len(start) <= MAX_DIMENSION and derivatives <= MAX_JACOBIAN:
            yield from context.state(self, Searches).search(start, values, context)
