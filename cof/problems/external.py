"""A problem that is evaluated outside Python."""

from collections.abc import Sequence
from typing import final

from numpy.typing import ArrayLike

from cof.core.arrays import Floats
from cof.core.columns import Variable
from cof.core.values import Values
from cof.problems.bounds import Bounds, read_bounds
from cof.problems.constraints import Constraint, read_constraints
from cof.problems.declared import DeclaredProblem
from cof.problems.objectives import Objective
from cof.problems.reader import Reader
from cof.problems.returns import ReturnError
from cof.problems.terms import Terms
from cof.problems.tolerance import DEFAULT


@final
class ExternalProblem(DeclaredProblem):
    """Variables and limits without functions, for ask/tell: the outcomes are told to the run.

    Each of `constraints` names one of the told outputs, or is a guard with a function. The other
    arguments are as for `minimize`.
    """

    def __init__(
        self,
        bounds: Bounds,
        *,
        objective: Objective = None,
        constraints: Constraint | Sequence[Constraint] = (),
        eq_tol: ArrayLike = DEFAULT,
        integrality: ArrayLike | None = None,
        cache: bool = True,
        maximize: bool = False,
        noisy: bool = False,
    ) -> None:
        space = read_bounds(bounds, integrality)
        bands = read_constraints(None, None, constraints, space)
        for band in bands:
            if not (isinstance(band.quantity, str) or band.keep_feasible):
                raise TypeError(
                    f"an ExternalProblem calls no functions but guards, so {band.where} must name "
                    "an output or have keep_feasible=True"
                )
        reader = Reader(bands, eq_tol, terms=Terms(objective, maximize=maximize, noisy=noisy))
        bare = isinstance(bounds, Variable)
        super().__init__(space, reader, bare=bare, vectorized=False, cache=cache, noisy=noisy)

    def evaluate(self, points: Floats) -> Values:
        raise ReturnError(
            "an ExternalProblem has no functions: use algorithm.start(problem), then ask and tell"
        )
