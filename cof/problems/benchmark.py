"""A test problem with a known best point."""

from collections.abc import Callable, Sequence
from typing import final

import numpy as np
from attrs import Factory, field, frozen

from cof.core.arrays import Floats
from cof.core.space import Space
from cof.core.values import Values
from cof.problems.base import Problem
from cof.problems.bounds import Bound, read_bounds

Columns = tuple[Floats, Sequence[Floats], Sequence[Floats]]
"""The objective, the inequalities and the equalities, each with one value per point."""


@final
@frozen(eq=False)
class Benchmark(Problem):
    """A vectorised test problem.

    Attributes:
        name: what `cof.problems.get` calls it.
        bounds: its variables.
        formulas: maps points as columns, `(variables, k)`, to the objective, the list of
            inequalities and the list of equalities.
        best_x: the best known point. No algorithm reads it.
        best_fun: its objective, or `None` if no feasible point is known.
    """

    name: str
    bounds: Sequence[Bound] = field(repr=False)
    formulas: Callable[[Floats], Columns] = field(repr=False)
    best_x: Sequence[float] = field(repr=False)
    best_fun: float | None
    _space: Space = field(
        init=False,
        repr=False,
        default=Factory(lambda self: read_bounds(self.bounds), takes_self=True),
    )

    @property
    def space(self) -> Space:
        return self._space

    def evaluate(self, points: Floats) -> Values:
        with np.errstate(all="ignore"):
            fun, ineq, eq = self.formulas(np.ascontiguousarray(self._batch(points).T))
        return Values(fun, np.array(ineq).T if ineq else None, np.array(eq).T if eq else None)

    def _constrained(self) -> bool:
        return bool(self.evaluate(self.space.lower[None]).violations.size)
