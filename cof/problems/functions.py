"""A problem made of Python functions."""

import time
from collections.abc import Callable, Mapping
from typing import Any, final

import numpy as np
from numpy.typing import ArrayLike

from cof.core.arrays import Floats
from cof.core.checks import brief
from cof.core.columns import Variable
from cof.core.values import Values
from cof.problems.bands import Band
from cof.problems.bounds import Bounds, read_bounds
from cof.problems.constraints import Constraints, Functions, read_constraints
from cof.problems.declared import DeclaredProblem
from cof.problems.objectives import Objective
from cof.problems.outcome import Failure, Outcome
from cof.problems.reader import Numbers, Reader, Row
from cof.problems.returns import detached, kept_extras
from cof.problems.terms import Terms
from cof.problems.tolerance import DEFAULT

# Any: the user may annotate the argument as an array of any shape, or as a `Point`.
Simulator = Callable[[Any], ArrayLike | Outcome | Mapping[str, object]]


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
        where = f"the objective fun ({getattr(fun, '__name__', type(fun).__name__)})"

        # For each function the places of its bands, `fun` first: each is called once per point.
        uses: dict[tuple[int, ...], list[int]] = {_identity(fun, ()): []}
        for place, band in enumerate(bands):
            if callable(band.quantity):
                uses.setdefault(_identity(band.quantity, band.args), []).append(place)
        self._uses_of_fun, *self._other_uses = uses.values()
        terms = Terms(objective, maximize=maximize, noisy=noisy)
        reader = Reader(bands, eq_tol, terms=terms, where=where)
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
            return self.reader.row(*self._call(x, Band.numbers))
        except Failure as failure:
            return Row(reason=failure.reason)

    def _at_once(self, batch: Floats) -> Values:
        count = len(batch)
        try:
            returned, called = self._call(batch, lambda band, output: band.table(output, count))
        except Failure as failure:
            return Values.all_failed(count, failure.reason)
        return self.reader.batch(count, returned, called)

    def _call(
        self, x: Floats, read: Callable[[Band, object], Numbers]
    ) -> tuple[object, list[Numbers | None]]:
        """The objective's return, and the values of each band that has a function."""
        bands = self._bands
        called: list[Numbers | None] = [None] * len(bands)
        returned: object = self.fun(self._copy(x))
        for place in self._uses_of_fun:
            own = returned.fun if isinstance(returned, Outcome) else returned
            called[place] = read(bands[place], own)
        if self._other_uses and not isinstance(returned, float):
            # A constraint may write to the same buffer.
            returned = kept_extras(returned) if isinstance(returned, dict) else detached(returned)
        for places in self._other_uses:
            given = bands[places[0]].at(x, self._copy)
            for place in places:
                called[place] = read(bands[place], given)
        return returned, called


def _zero(x: Floats) -> float:
    return 0.0


def _zeros(x: Floats) -> Floats:
    return np.zeros(len(x))


def _identity(function: object, args: tuple[object, ...]) -> tuple[int, ...]:
    # Each mention of a bound method makes a new object, so look at its two halves.
    halves = getattr(function, "__self__", None), getattr(function, "__func__", function)
    return tuple(map(id, (*halves, *args)))
