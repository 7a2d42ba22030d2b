"""From what user functions return to `Values`."""

import copy
import math
from collections.abc import Callable, Mapping, Sequence
from itertools import chain
from typing import NamedTuple, TypeVar, final

import numpy as np
from numpy.typing import ArrayLike

from cof.core.arrays import Floats
from cof.core.goals import SCALAR
from cof.core.values import EQ_TOL, Values
from cof.problems.bands import Band, band
from cof.problems.layout import Layout
from cof.problems.returns import ReturnError, extras_by_point
from cof.problems.roll_call import Returned, RollCall, blame
from cof.problems.terms import Terms
from cof.problems.tolerance import read_tolerances

Numbers = TypeVar("Numbers", list[float], Floats)
"""A band's values: a list for one point, or a table for a vectorised call."""

_BARE = Returned(None)


class Row(NamedTuple):
    """One point's objective in the user's sign, and the values of each band that gave any."""

    fun: float = math.nan
    parts: Sequence[list[float] | None] = ()
    extras: Mapping[str, object] | None = None
    terms: Floats | None = None
    reason: str | None = None


@final
class Reader:
    """Checks returns, and holds each function to the number of values that it first gave.

    Args:
        declared: the declared constraints.
        eq_tol: as for `minimize`.
        terms: reads the objective; by default a number to be minimised.
        where: what errors call the function.

    Attributes:
        bands: an `Outcome`'s own `ineq` and `eq`, and then the declared ones.
        names: the outputs that the objective and the constraints name.
        tolerances: `eq_tol`, by name if it was given so, and marked if it is the default.
        roll: which of those outputs have come.
    """

    def __init__(
        self,
        declared: Sequence[Band] = (),
        eq_tol: ArrayLike | Mapping[str, float] = EQ_TOL,
        *,
        terms: Terms | None = None,
        where: str = "the objective",
    ) -> None:
        self.eq_tol, self.tolerances = read_tolerances(eq_tol)
        self.terms = terms or Terms()
        self.declared, self._where = declared, where
        own = band("the Outcome", "ineq", -math.inf, 0.0), band("the Outcome", "eq", 0.0, 0.0)
        self.bands = (*own, *declared)
        limited = {one.quantity: one.where for one in declared if isinstance(one.quantity, str)}
        self.roll = RollCall(self.terms.names, limited)
        self.names = self.roll.names
        # Cheap functions are mostly of this kind, and for them microseconds count.
        self._plain = not self.names and self.terms.goal == SCALAR
        self._layout: Layout | None = None

    def for_telling(self, declared: Sequence[Band]) -> "Reader":
        """A new reader, for some of the constraints."""
        terms = copy.copy(self.terms)
        reader = Reader(declared, self.tolerances, terms=terms, where="each told outcome")
        reader.bands, reader.roll = (*self.bands[:2], *declared), self.roll
        return reader

    def missing(self, patience: int = 0) -> ReturnError | None:
        """An error if a named output has never come; see `RollCall.error`."""
        return self.roll.error(self._where, patience)

    def row(self, returned: object, called: Sequence[list[float] | None] = ()) -> Row:
        """Read one point: the objective's return, and the numbers of each band with a function."""
        own, fun, terms, reason, readable = _BARE, math.nan, None, None, True
        if self._plain and isinstance(returned, float):
            fun = returned
        elif readable := self._is_readable(own := self.roll.opened(self._where, returned)):
            fun, terms = self.terms.point(self._where, own.fun, own.outputs or {})
        parts = self._parts(own, called, Band.numbers)
        if self.names:
            failed = not _are_finite(fun if readable else 0.0, parts)
            reason = self.roll.call(self._where, own, failed=failed)
            fun = fun if own.holds(self.names) else math.nan
        sizes = [len(part) if part else 0 for part in parts]
        if self._layout is None or sizes != self._layout.sizes:
            # A failed simulation often returns one bare NaN, so it says nothing about the sizes.
            if _are_finite(fun, parts):
                self._settle(sizes)
            else:
                fun = math.nan
        return Row(fun, parts, own.outputs, terms, reason)

    def values(self, rows: Sequence[Row]) -> Values:
        """The values of points read by `row`."""
        extras = [row.extras for row in rows] if any(row.extras for row in rows) else None
        layout = self._layout or self._provisional(
            max(([len(part or ()) for part in row.parts] for row in rows), key=sum, default=[])
        )
        if layout is None:
            values = Values(np.full(len(rows), np.nan), extras=extras)
        else:
            filled = [(place, size) for place, size in enumerate(layout.sizes) if size]
            numbers = []
            for row in rows:
                numbers.append(row.fun)
                for place, size in filled:
                    part = row.parts and row.parts[place]
                    numbers += part if part and len(part) == size else [math.nan] * size
            table = np.array(numbers, float).reshape(len(rows), 1 + sum(layout.sizes))
            fun = -table[:, 0] if self.terms.maximize else table[:, 0]
            terms = None if self._plain else stacked_terms([row.terms for row in rows])
            values = layout.values(fun, table[:, 1:], extras, terms, self.terms.goal)
        if values.failure_count and any(row.reason for row in rows):
            values.reasons = [row.reason for row in rows]
        return values

    def batch(self, count: int, returned: object, called: Sequence[Floats | None] = ()) -> Values:
        """Read `count` points at once, from vectorised functions."""
        own, terms, readable = _BARE, None, True
        if (
            self._plain
            and type(returned) is np.ndarray
            and returned.shape == (count,)
            and returned.dtype.kind == "f"
        ):
            fun = returned
        elif readable := self._is_readable(own := self.roll.opened(self._where, returned)):
            fun, terms = self.terms.batch(self._where, own.fun, own.outputs or {}, count)
        kept = own.outputs
        if self.names:
            reason = self.roll.call(self._where, own)
            if not (readable and own.holds(self.names)):
                values = Values.all_failed(count, reason)
                return values.with_extras(extras_by_point(kept, count)) if kept else values
        parts = self._parts(own, called, lambda band, output: band.table(output, count))
        layout, sizes = self._layout, [0 if part is None else part.shape[1] for part in parts]
        blocks = [part for part in parts if part is not None] or [np.empty((count, 0))]
        declared = blocks[0] if len(blocks) == 1 else np.concatenate(blocks, axis=1)
        if layout is None or sizes != layout.sizes:
            if not (np.isfinite(fun) & np.isfinite(declared).all(axis=1)).any():
                return self.values([Row(parts=row_of(parts, place)) for place in range(count)])
            layout = self._settle(sizes)
        extras = extras_by_point(kept, count) if kept else None
        least = -fun if self.terms.maximize else fun
        values = layout.values(least, declared, extras, terms, self.terms.goal)
        if extras and values.failure_count:
            blamed = values.failed & (np.isfinite(fun) | (own.outcome is None))
            pairs = zip(extras, blamed, strict=True)
            values.reasons = [blame(one, self.names) if lost else None for one, lost in pairs]
        return values

    def _parts(
        self,
        own: Returned,
        called: Sequence[Numbers | None],
        read: Callable[[Band, object], Numbers],
    ) -> list[Numbers | None]:
        """Each band's values: those that were `called` for, or else those in the return."""
        parts: list[Numbers | None] = [None] * len(self.bands)
        parts[2 : 2 + len(called)] = called
        if own.outcome:
            for place, given in enumerate((own.outcome.ineq, own.outcome.eq)):
                parts[place] = None if given is None else read(self.bands[place], given)
        if own.outputs:
            for place, part in enumerate(self.declared, 2):
                if isinstance(name := part.quantity, str) and own.outputs.get(name) is not None:
                    parts[place] = read(part, own.outputs[name])
        return parts

    def _is_readable(self, given: Returned) -> bool:
        """Whether the objective's outputs have come, and no NaN disowns them."""
        return not self.terms.names or (given.holds(self.terms.names) and not given.disowned)

    def _provisional(self, sizes: list[int]) -> Layout | None:
        """While all points have failed, a layout for the values of separate functions."""
        if not (sizes and any(callable(part.quantity) for part in self.declared)):
            return None
        try:
            return Layout(self.bands, sizes, self.tolerances)
        except ReturnError:
            return None

    def _settle(self, sizes: list[int]) -> Layout:
        self._layout = self._layout or Layout(self.bands, sizes, self.tolerances)
        for part, before, now in zip(self.bands, self._layout.sizes, sizes, strict=True):
            if before != now:
                raise ReturnError(
                    f"{part.where} must keep its length, got {now} values after {before}"
                )
        return self._layout


def row_of(tables: Sequence[Floats | None], place: int) -> list[list[float] | None]:
    """One point's numbers from the table of each band that has one."""
    return [None if table is None else table[place].tolist() for table in tables]


def stacked_terms(rows: Sequence[Floats | None]) -> Floats | None:
    """The terms of several points, with NaN for those that have none."""
    model = next((row for row in rows if row is not None), None)
    if model is None:
        return None
    absent = np.full_like(model, np.nan)
    return np.array([absent if row is None else row for row in rows])


def _are_finite(fun: float, parts: Sequence[list[float] | None]) -> bool:
    return all(map(math.isfinite, chain([fun], *filter(None, parts))))
