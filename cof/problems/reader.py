"""From what user functions return to `Values`."""

import copy
import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple, final

import numpy as np
from numpy.typing import ArrayLike

from cof.core.arrays import Floats
from cof.core.goals import SCALAR
from cof.core.values import EQ_TOL, Extras, Values
from cof.problems.alignment import Alignment
from cof.problems.bands import Band, band
from cof.problems.extras import extras_by_point
from cof.problems.layout import Layout
from cof.problems.returns import ReturnError, batch_numbers, labels_of, point_numbers
from cof.problems.roll_call import Returned, RollCall, blame
from cof.problems.terms import Terms
from cof.problems.tolerance import read_tolerances

_BARE = Returned(None)


class Row(NamedTuple):
    """One point's raw numbers, or `None` if it failed without any, and its named outputs.

    `sizes` are those of the bands, if the point failed and they may therefore be too small.
    """

    numbers: list[float] | None
    extras: Mapping[str, object] | None = None
    sizes: list[int] | None = None
    terms: Floats | None = None
    reason: str | None = None


@final
class Reader:
    """Checks returns, and holds each function to the number of values that it first gave.

    Args:
        bands: the declared constraints.
        eq_tol: as for `minimize`.
        terms: reads the objective; by default a number to be minimised.
        where: what errors call the function.

    Attributes:
        bands: an `Outcome`'s own `ineq` and `eq`, and then the declared ones.
        names: the outputs that the objective and the constraints name.
        tolerances: `eq_tol`, by name if it was given so, and marked if it is the default.
    """

    def __init__(
        self,
        bands: Sequence[Band] = (),
        eq_tol: ArrayLike | Mapping[str, float] = EQ_TOL,
        *,
        terms: Terms | None = None,
        where: str = "the objective",
    ) -> None:
        self.eq_tol, self.tolerances = read_tolerances(eq_tol)
        self.terms = terms or Terms()
        self._where = where
        self.bands = (
            band("the Outcome", "ineq", -math.inf, 0.0),
            band("the Outcome", "eq", 0.0, 0.0),
            *bands,
        )
        limited = {part.quantity: part.where for part in bands if isinstance(part.quantity, str)}
        self._roll = RollCall(self.terms.names, limited)
        self.names = self._roll.names
        # Cheap functions are mostly of this kind, and for them microseconds count.
        self._plain = not self.names and self.terms.goal == SCALAR
        self._positional = self._plain and not any(part.needs_labels for part in bands)
        self._alignment, self._told = Alignment(), Alignment()
        self._layout: Layout | None = None

    def for_telling(self, *, guards: bool) -> "Reader":
        """A new reader, with only the constraints that need no function, and perhaps the guards."""
        named = [
            p for p in self.bands[2:] if isinstance(p.quantity, str) or (guards and p.keep_feasible)
        ]
        terms = copy.copy(self.terms)
        reader = Reader(named, self.tolerances, terms=terms, where="each told outcome")
        reader._alignment, reader._roll = self._told, self._roll
        return reader

    def missing(self, patience: int = 0) -> ReturnError | None:
        """An error if a named output has never come; see `RollCall.error`."""
        return self._roll.error(self._where, patience)

    def vouch(self) -> None:
        """Note that an earlier run has had all the named outputs, so that none is misspelt."""
        self._roll.vouch()

    def row(self, returned: object, called: Sequence[list[float] | None] = ()) -> Row:
        """Read one point: the objective's return, and for each band its function's numbers."""
        own, fun, terms, reason, readable = _BARE, math.nan, None, None, True
        if self._plain and isinstance(returned, float):
            fun = returned
        elif readable := self._is_readable(own := self._roll.opened(self._where, returned)):
            fun, terms = self.terms.point(self._where, own.fun, own.outputs or {})
        # Only an Outcome brings the first two bands.
        numbers, sizes = [fun], [0, 0] if own.outcome is None else []
        for index, part in enumerate(self.bands[len(sizes) :], len(sizes)):
            given = called[index - 2] if 2 <= index < len(called) + 2 else None
            if given is None:
                output = self._output(index, own)
                given = [] if output is None else point_numbers(part.where, output)
            if (type(given) is not list or part.needs_labels) and all(map(math.isfinite, given)):
                order = self._alignment.order(index, part, labels_of(given))
                given = given if order is None else [given[place] for place in order]
            sizes.append(len(given))
            numbers += given
        if self.names:
            failed = not all(map(math.isfinite, numbers if readable else numbers[1:]))
            reason = self._roll.call(self._where, own, failed=failed)
            numbers[0] = fun if own.holds(self.names) else math.nan
        # A failed simulation often returns one bare NaN, so it says nothing about the sizes.
        fits = self._layout is not None and sizes == self._layout.sizes
        if not fits and all(map(math.isfinite, numbers)):
            fits = bool(self._settle(sizes))
        return Row(numbers, own.outputs, None if fits else sizes, terms, reason)

    def values(self, rows: Sequence[Row]) -> Values:
        """The values of points read by `row`."""
        extras = [row.extras for row in rows] if any(row.extras for row in rows) else None
        layout = self._layout or self._provisional([row.sizes for row in rows if row.sizes])
        if layout is None:
            values = Values(np.full(len(rows), np.nan), extras=extras)
        else:
            failure = [math.nan] * layout.width
            table = [failure if row.sizes else row.numbers or failure for row in rows]
            raw = np.array(table, float).reshape(len(rows), layout.width)
            for place, row in enumerate(rows):
                if row.sizes:
                    raw[place] = layout.padded(np.array([row.numbers]), row.sizes)
            terms = None if self._plain else _stacked([row.terms for row in rows])
            values = self._values(layout, raw, extras, terms)
        if values.failure_count and any(row.reason for row in rows):
            values.reasons = [row.reason for row in rows]
        return values

    def batch(self, count: int, returned: object, called: Sequence[Floats | None] = ()) -> Values:
        """Read `count` points at once, from vectorised functions."""
        if (usual := self._as_before(count, returned, called)) is not None:
            return usual
        terms = None
        if readable := self._is_readable(own := self._roll.opened(self._where, returned)):
            fun, terms = self.terms.batch(self._where, own.fun, own.outputs or {}, count)
        kept = own.outputs
        if self.names:
            reason = self._roll.call(self._where, own)
            if not (readable and own.holds(self.names)):
                values = Values.all_failed(count, reason)
                return values.with_extras(extras_by_point(kept, count)) if kept else values
        blocks, sizes = [fun[:, None]], [0] * len(self.bands)
        # Only an Outcome brings the first two.
        for index in range(2 if own.outcome is None else 0, len(sizes)):
            given = called[index - 2] if 2 <= index < len(called) + 2 else None
            if given is None and (output := self._output(index, own)) is not None:
                given = batch_numbers(self.bands[index].where, output, count)
            if given is not None:
                part, labels = self.bands[index], labels_of(given)
                if (labels or part.needs_labels) and np.isfinite(given).any():
                    order = self._alignment.order(index, part, labels)
                    given = np.asarray(given if order is None else given[:, order])
                sizes[index] = given.shape[1]
                blocks.append(given)
        raw = np.asarray(np.concatenate(blocks, axis=1))
        layout = self._layout
        if layout is None or sizes != layout.sizes:
            if np.isfinite(raw).all(axis=1).any():
                layout = self._settle(sizes)
            elif layout := layout or self._provisional([sizes]):
                return self._values(layout, layout.padded(raw, sizes), None, None)
            else:
                return Values.all_failed(count)
        extras = extras_by_point(kept, count) if kept else None
        values = self._values(layout, raw, extras, terms)
        if extras and values.failure_count:
            blamed = values.failed & (np.isfinite(fun) | (own.outcome is None))
            pairs = zip(extras, blamed, strict=True)
            values.reasons = [blame(one, self.names) if lost else None for one, lost in pairs]
        return values

    def _as_before(
        self, count: int, returned: object, called: Sequence[Floats | None]
    ) -> Values | None:
        """The short way for cheap functions: bare arrays of floats, in the sizes already seen."""
        layout = self._layout
        if layout is None or not self._positional or type(returned) is not np.ndarray:
            return None
        blocks = [block for block in called if type(block) is np.ndarray]
        sizes = [0, 0] + [block.shape[1] for block in blocks]
        if returned.shape != (count,) or returned.dtype.kind != "f" or sizes != layout.sizes:
            return None
        declared = (
            blocks[0] if len(blocks) == 1 else np.concatenate(blocks or [np.empty((count, 0))], 1)
        )
        return layout.values(-returned if self.terms.maximize else returned, declared)

    def _values(
        self, layout: Layout, raw: Floats, extras: Extras | None, terms: Floats | None
    ) -> Values:
        fun = -raw[:, 0] if self.terms.maximize else raw[:, 0]
        return layout.values(fun, raw[:, 1:], extras, terms, self.terms.goal)

    def _output(self, index: int, given: Returned) -> object:
        """What a return holds for the band of that index, if anything."""
        if index < 2:
            return given.outcome and (given.outcome.ineq, given.outcome.eq)[index]
        part = self.bands[index]
        return part.numeric((given.outputs or {}).get(str(part.quantity)))

    def _is_readable(self, given: Returned) -> bool:
        """Whether the objective's outputs have come, and no NaN disowns them."""
        return not self.terms.names or (given.holds(self.terms.names) and not given.disowned)

    def _provisional(self, sizes: list[list[int]]) -> Layout | None:
        """While all points have failed, a layout for the values of separate functions."""
        if not (sizes and any(callable(part.quantity) for part in self.bands)):
            return None
        labels = [self._alignment.labels(*entry) for entry in enumerate(self.bands)]
        try:
            return Layout(self.bands, max(sizes, key=sum), self.tolerances, labels)
        except ReturnError:
            return None

    def _settle(self, sizes: list[int]) -> Layout:
        if self._layout is None:
            labels = [self._alignment.labels(*entry) for entry in enumerate(self.bands)]
            self._layout = Layout(self.bands, sizes, self.tolerances, labels)
        for part, before, now in zip(self.bands, self._layout.sizes, sizes, strict=True):
            if before != now:
                raise ReturnError(
                    f"{part.where} must keep its length, got {now} values after {before}"
                )
        return self._layout


def _stacked(rows: Sequence[Floats | None]) -> Floats | None:
    """The terms of several points, with NaN for those that have none."""
    model = next((row for row in rows if row is not None), None)
    if model is None:
        return None
    return np.array([np.full_like(model, np.nan) if row is None else row for row in rows])
