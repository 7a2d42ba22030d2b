"""A problem made of Python functions."""

import time
from collections.abc import Callable, Mapping
from typing import Any, TypeVar, final

import numpy as np
from numpy.typing import ArrayLike

from cof.core.arrays import Floats
from cof.core.checks import brief
from cof.core.columns import Variable
from cof.core.values import Values
from cof.problems.bounds import Bounds, read_bounds
from cof.problems.constraints import Constraints, Functions, read_constraints
from cof.problems.declared import DeclaredProblem
from cof.problems.extras import kept_extras
from cof.problems.objectives import Objective
from cof.problems.outcome import Failure, Outcome
from cof.problems.reader import Reader, Row
from cof.problems.returns import batch_numbers, point_numbers
from cof.problems.terms import Terms
from cof.problems.tolerance import DEFAULT

# Any: the user may annotate the argument as an array of any shape, or as a `Point`.
Simulator = Callable[[Any], ArrayLike | Outcome | Mapping[str, object]]

_Numbers = TypeVar("_Numbers")


@final
class FunctionProblem(DeclaredProblem):
    """The problem that `minimize` builds from its arguments, which mean the same here.

    Each function is called once per point, with a copy of the point that it may overwrite.
    """

    def __init__(
        self,
        fun: Simulator | None,
        bounds: Bounds,
        *,
        objective: Objective = None,
        ineq: Functions = None,
        eq: Functions = None,
        constraints: Constraints = None,
        eq_tol: ArrayLike = DEFAULT,
        integrality: ArrayLike | None = None,
        vectorized: bool = False,
        cache: bool = True,
        maximize: bool = False,
        noisy: bool = False,
    ) -> None:
        if not (fun is None or callable(fun)):
            raise TypeError(f"fun must be a function or None, got {brief(fun)}")
        space = read_bounds(bounds, integrality)
        bands = read_constraints(ineq, eq, constraints, space)
        if fun is None:
            if (
                objective is not None
                or not bands
                or not all(callable(band.quantity) for band in bands)
            ):
                raise TypeError(
                    "fun must be a function; None asks only for a feasible point, and needs "
                    "constraints that each have a function of their own"
                )
            fun = _zeros if vectorized else _zero
        self.fun: Simulator = fun
        self._where = f"the objective fun ({getattr(fun, '__name__', type(fun).__name__)})"

        # A function that stands in several constraints is called for the first of them only.
        first = {_identity(fun, ()): -1}
        self._sources = [
            (band, first.setdefault(_identity(band.quantity, band.args), index))
            for index, band in enumerate(bands)
        ]
        self._calls_others = any(callable(band.quantity) for band in bands)
        terms = Terms(objective, maximize=maximize, noisy=noisy)
        reader = Reader(bands, eq_tol, terms=terms, where=self._where)
        bare = isinstance(bounds, Variable)
        super().__init__(space, reader, bare=bare, vectorized=vectorized, cache=cache, noisy=noisy)

    def evaluate(self, points: Floats) -> Values:
        batch = self._batch(points)
        if self.vectorized:
            values = self._at_once(batch)
        else:
            values = self.reader.values([self._row(x) for x in batch])
        if error := self.reader.missing():
            raise error
        return values

    def attempt_points(
        self, points: Floats, seconds: float, *, skip: bool = False
    ) -> tuple[Values, BaseException | None]:
        # A first design around a start may lie wholly where the simulator leaves an output out.
        patience = 2 * points.shape[1] + 10 if skip else 0
        rows: list[Row] = []
        deadline = time.perf_counter() + seconds
        try:
            if self._vectorized:
                return self._at_once(points), self.reader.missing(patience)
            for x in points:
                rows.append(row := self._row(x))
                if row.reason and (missing := self.reader.missing(patience)):
                    raise missing
                if time.perf_counter() >= deadline:
                    break
        except BaseException as error:
            return self.reader.values(rows), error
        return self.reader.values(rows), None

    @property
    def feasibility_only(self) -> bool:
        return self.fun is _zero or self.fun is _zeros

    def _row(self, x: Floats) -> Row:
        try:
            return self.reader.row(*self._call(x, point_numbers))
        except Failure as failure:
            return Row(None, reason=failure.reason)

    def _at_once(self, batch: Floats) -> Values:
        count = len(batch)
        try:
            returned, called = self._call(
                batch, lambda where, out: batch_numbers(where, out, count)
            )
        except Failure as failure:
            return Values.all_failed(count, failure.reason)
        return self.reader.batch(count, returned, called)

    def _call(
        self, x: Floats, read: Callable[[str, object], _Numbers]
    ) -> tuple[object, list[_Numbers | None]]:
        """The objective's return, and for each band its function's numbers."""
        called: list[_Numbers | None] = []
        returned: object = self.fun(self._copy(x))
        if self._calls_others:
            returned = _detached(returned)
        for band, source in self._sources:
            if isinstance(band.quantity, str):
                called.append(None)
            elif source == len(called):
                called.append(read(band.where, band.at(x, self._copy)))
            elif source >= 0:
                called.append(called[source])
            else:
                own = returned.fun if isinstance(returned, Outcome) else returned
                called.append(read(band.where, own))
        return returned, called


def _zero(x: Floats) -> float:
    return 0.0


def _zeros(x: Floats) -> Floats:
    return np.zeros(len(x))


def _detached(returned: object) -> object:
    """The objective's return, safe from a constraint that writes to the same buffer."""
    if isinstance(returned, (np.ndarray, list)):
        return returned.copy()
    return kept_extras(returned) if isinstance(returned, dict) else returned


def _identity(function: object, args: tuple[object, ...]) -> tuple[int, ...]:
    # Each mention of a bound method makes a new object, so look at its two halves.
    halves = getattr(function, "__self__", None), getattr(function, "__func__", function)
    return tuple(map(id, (*halves, *args)))
