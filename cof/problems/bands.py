"""A quantity between limits: the form to which every constraint is brought."""

import math
from collections.abc import Callable
from typing import Any, final

import attrs
import numpy as np
from attrs import define
from numpy.typing import ArrayLike

from cof.core.arrays import Floats
from cof.core.checks import brief
from cof.core.labels import (
    Labels,
    cell_labels,
    column_labels,
    counting,
    places,
    row_labels,
    unlabelled,
)
from cof.core.space import Space
from cof.problems.point import Point
from cof.problems.returns import ReturnError, as_flags, batch_numbers, point_numbers

_UNLABELLED = {float, np.float64, list, np.ndarray}


@final
@define(eq=False)
class Band:
    """`lower <= quantity <= upper`, element by element; equal limits make an equality.

    `where` says which argument it came from, for errors. `name` is for reports. `labels` are
    those of the limits; with `needs_labels`, values that come without any cannot be matched.
    Where the limits have none, values keep the order of the labels that were `seen` first.
    `keep_feasible` says whether it is a guard, as a whole or element by element. A `check`
    gives bools, which count as 0 and 1.
    """

    where: str
    name: str
    quantity: Callable[..., object] | str
    lower: Floats
    upper: Floats
    args: tuple[object, ...] = ()
    labels: Labels | None = None
    needs_labels: bool = False
    seen: Labels | None = None
    keep_feasible: tuple[bool, ...] = ()
    check: bool = False

    def at(self, x: Floats, copy: Callable[[Floats], object]) -> object:
        """What the function gives for a `copy` of the point. An output's name gives nothing."""
        quantity = self.quantity
        if isinstance(quantity, str):
            return None
        # A matrix and bounds take the point as a plain row.
        given = x.copy() if quantity is _product or quantity is np.asarray else copy(x)
        return quantity(given, *self.args)

    def numbers(self, returned: object) -> list[float]:
        """What the quantity gave for one point, in the band's order."""
        numbers = point_numbers(self.where, as_flags(returned) if self.check else returned)
        if type(returned) in _UNLABELLED and not self.needs_labels:
            return numbers
        came = returned._names() if isinstance(returned, Point) else cell_labels(returned)
        order = self._order(came) if all(map(math.isfinite, numbers)) else None
        return numbers if order is None else [numbers[place] for place in order]

    def table(self, returned: object, count: int) -> Floats:
        """The same from a vectorised call, with a row for each of `count` points."""
        table = batch_numbers(self.where, as_flags(returned) if self.check else returned, count)
        if type(returned) in _UNLABELLED and not self.needs_labels:
            return table
        came = returned._names() if isinstance(returned, Point) else column_labels(returned)
        came = None if counting(came or ()) else came
        order = self._order(came) if np.isfinite(table).any() else None
        return table if order is None else table[:, order]

    def _order(self, came: Labels | None) -> list[int] | None:
        """The places to take values with these labels from; `None` if they stand as they came."""
        if not came:
            if self.needs_labels:
                raise ReturnError(
                    f"the limits of {self.where} are labelled {brief(self.labels)}, which are "
                    "some of the variables' names. Give a limit for each variable and no other, "
                    "or return a pandas Series with the same labels"
                )
            return None
        wanted = self.labels or self.seen or came
        # Such values as the three largest stresses change their labels, and keep their places.
        if not self.labels and (len(set(came)) < len(came) or sorted(wanted) != sorted(came)):
            wanted = came
        self.seen = wanted
        if came == wanted:
            return None
        try:
            places(f"the limits of {self.where}", wanted, came, "returned value")
            return places(f"what {self.where} returned", came, wanted, "limit")
        except ValueError as error:
            raise ReturnError(str(error)) from None


def band(
    where: str,
    quantity: object,
    lower: ArrayLike,
    upper: ArrayLike,
    name: str | None = None,
    args: tuple[object, ...] = (),
) -> Band:
    """A checked `Band`."""
    if not (callable(quantity) or isinstance(quantity, str)):
        raise TypeError(f"{where} needs a function, got {brief(quantity)}")
    own = quantity if isinstance(quantity, str) else getattr(quantity, "__name__", "")
    name = name or (own if own and own != "<lambda>" else where)
    where = where if name == where else f"{where} ({name})"
    problem = (
        f"the limits of {where} must be numbers with lower <= upper, "
        f"got {brief(lower)} and {brief(upper)}"
    )
    below, above = cell_labels(lower), cell_labels(upper)
    labels, order = below or above, None
    if below and above and below != above:
        order = places(f"the upper limits of {where}", above, below, "lower limit")
    try:
        low, high = (np.array(unlabelled(side), np.float64) for side in (lower, upper))
        high = high if order is None else high.ravel()[order].reshape(low.shape)
        low, high = np.broadcast_arrays(low, high)
    except (TypeError, ValueError):
        raise ValueError(problem) from None
    if not ((low <= high) & (low < math.inf) & (high > -math.inf)).all():
        raise ValueError(problem)
    if labels and not len(set(labels)) == len(labels) == low.size:
        labels = None  # Labels that repeat cannot say which value is meant.
    return Band(where, name, quantity, low.flatten(), high.flatten(), args, labels)


def by_variable(part: Band, space: Space) -> Band:
    """Limits that bear the variables' names, in the variables' order."""
    shared = set(part.labels or ()).intersection(space.names)
    if part.labels is None or not shared or part.quantity is _product:
        return part
    if len(shared) == len(part.labels) == len(space.names):
        return _ordered(part, space.names, "variable")
    in_order = part.labels == tuple(name for name in space.names if name in shared)
    return attrs.evolve(part, needs_labels=not in_order)


def _ordered(part: Band, names: Labels, noun: str) -> Band:
    order = places(f"the limits of {part.where}", part.labels or (), names, noun)
    flags = part.keep_feasible
    flags = tuple(flags[place] for place in order) if len(flags) == len(order) else flags
    lower, upper = part.lower[order], part.upper[order]
    return attrs.evolve(part, lower=lower, upper=upper, labels=names, keep_feasible=flags)


# Any: an array, a sparse matrix or a DataFrame.
def linear(
    where: str, matrix: Any, lower: ArrayLike, upper: ArrayLike, name: str | None, space: Space
) -> Band:
    rows, columns = row_labels(matrix), column_labels(matrix)
    if columns is not None:
        matrix = np.array(matrix, dtype=np.float64)
        if not counting(columns) and any(variable.name for variable in space.variables):
            matrix = matrix[:, places(f"the matrix of {where}", columns, space.names, "variable")]
    if matrix.shape[1] != len(space.names):
        raise ValueError(
            f"the matrix of {where} must have one column per variable ({len(space.names)}), "
            f"got shape {matrix.shape}"
        )
    part = band(where, _product, lower, upper, name or where, (matrix,))
    if rows is None or counting(rows) or len(set(rows)) < len(rows):
        return part
    if part.lower.size not in (1, len(rows)):
        raise ValueError(f"{where} has {part.lower.size} limits for {len(rows)} rows")
    if part.labels:
        return _ordered(part, rows, "row of the matrix")
    low, high = (np.broadcast_to(side, len(rows)) for side in (part.lower, part.upper))
    return attrs.evolve(part, lower=low, upper=high, labels=rows)


def _product(x: Floats, matrix: Floats) -> Floats:
    return np.asarray(matrix @ np.asarray(x).T).T
