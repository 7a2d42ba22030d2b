"""A test problem with a known best point."""

from collections.abc import Callable, Sequence
from typing import final

import numpy as np
from attrs import field, frozen

from cof.core.arrays import Floats
from cof.core.checks import brief
from cof.core.space import Space
from cof.core.values import Label, Values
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
        constraint_names: what results call the inequalities and then the equalities, if not
            `ineq[0]` and so on.
    """

    name: str
    bounds: Sequence[Bound] = field(repr=False)
    formulas: Callable[[Floats], Columns] = field(repr=False)
    best_x: Sequence[float] = field(repr=False)
    best_fun: float | None
    constraint_names: Sequence[str] = field(default=(), kw_only=True, repr=False)
    _labels: tuple[Label, ...] = field(init=False, repr=False)
    _space: Space = field(init=False, repr=False)

    def __attrs_post_init__(self) -> None:
        object.__setattr__(self, "_labels", _labels(self.constraint_names))
        object.__setattr__(self, "_space", read_bounds(self.bounds))

    @property
    def space(self) -> Space:
        return self._space

    def evaluate(self, points: Floats) -> Values:
        with np.errstate(all="ignore"):
            fun, ineq, eq = self.formulas(np.ascontiguousarray(self._batch(points).T))
        if self._labels and len(self._labels) != len(ineq) + len(eq):
            raise ValueError(
                f"constraint_names must name all {len(ineq) + len(eq)} constraints of "
                f"{self.name!r}, got {len(self._labels)} names"
            )
        columns = np.array(ineq).T if ineq else None, np.array(eq).T if eq else None
        return Values(fun, *columns, labels=self._labels)

    def computes_constraints(self) -> bool:
        return bool(self.evaluate(self.space.lower[None]).violations.size)


def _labels(names: Sequence[str]) -> tuple[Label, ...]:
    words = not isinstance(names, str) and all(isinstance(name, str) for name in names)
    if not words or len(set(names)) != len(names):
        raise ValueError(f"constraint_names must be a list of different names, got {brief(names)}")
    return tuple(Label(name, 0.0, 1.0) for name in names)
