"""The ways to write `bounds`."""

import math
import numbers
from collections.abc import Iterable, Mapping, Sequence, Sized
from itertools import islice
from typing import Any, Protocol, runtime_checkable

import attrs
import numpy as np
from numpy.typing import ArrayLike

from cof.core.arrays import Floats
from cof.core.checks import MAX_VARIABLES, brief, whole
from cof.core.columns import Variable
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
from cof.core.variables import Integer, Real, check_range, check_whole_range

# Headings that show a table's columns to be in the order (upper, lower).
_LOWER_WORDS, _UPPER_WORDS = ("lo", "lb", "min", "xl"), ("up", "ub", "max", "hi", "xu")
_SIDES = ({"lower", "upper"}, {"min", "max"}, {"lb", "ub"}, {"low", "high"})


@runtime_checkable
class Interval(Protocol):
    """SciPy's `Bounds` and constraint classes, known by their fields so SciPy stays unloaded."""

    @property
    def lb(self) -> ArrayLike: ...
    @property
    def ub(self) -> ArrayLike: ...


Bound = Variable | Sequence[float | None]
# Each entry is a `Bound`, but type checkers take a list that mixes its kinds for one of objects.
Bounds = Sequence[object] | Mapping[str, object] | Floats | Interval | Variable


def read_bounds(bounds: Bounds, integrality: ArrayLike | None = None) -> Space:
    """The space for pairs, variables, a mapping from names to either, a table or `Bounds`."""
    if isinstance(bounds, Variable):
        bounds = {bounds.name or "x": bounds}
    bounds = _upright(bounds)
    entries = _entries(bounds)
    if not entries:
        raise ValueError("bounds is empty: it must hold one (lower, upper) per variable")
    count = len(bounds) if isinstance(bounds, Sized) else len(entries)
    whole("the number of variables in bounds", count, 1, MAX_VARIABLES)
    labels = _names(bounds)
    names = labels or [getattr(entry, "name", None) for entry in entries]
    names = [name if isinstance(name, str) else None for name in names]
    if labels is None and _are_two_sides(entries):
        raise ValueError(
            "bounds must hold one (lower, upper) for x[0], one for x[1] and so on. If these are "
            "all lower bounds and then all upper ones, write bounds=list(zip(lower, upper))"
        )
    rows = zip(entries, names, _mask(integrality, names), strict=True)
    return Space([_variable(index, *row) for index, row in enumerate(rows)])


# Any: `x0` is not checked yet.
def broadcast(bounds: Bounds | None, x0: Any) -> Bounds:
    """`bounds`, with a single one repeated for each number of `x0`. `None` leaves all open."""
    if x0 is None:
        if bounds is None:
            raise TypeError("bounds must hold one (lower, upper) per variable, unless there is x0")
        return bounds
    bounds = None if bounds is None else _upright(bounds)
    single = (None, None) if bounds is None else _single(bounds)
    if bounds is not None and (single is None or _names(bounds)):
        return bounds
    first = x0[0] if isinstance(x0, list | tuple) and x0 and np.iterable(x0[0]) else x0
    labels = column_labels(first) or row_labels(first)
    if isinstance(first, Mapping):
        return {str(name): _shaped(single, str(name), value) for name, value in first.items()}
    if labels and not counting(labels):
        return dict.fromkeys(labels, single)
    count = np.array(first, dtype=object, ndmin=1).shape[-1]
    return [single] * whole("the number of variables in x0", count, 1, MAX_VARIABLES)


def _shaped(single: object, name: str, value: object) -> object:
    """The bound for a variable that starts at this value, which may be an array."""
    if not (shape := np.array(value, dtype=object).shape):
        return single
    variable = _variable(0, single, name, False)
    return attrs.evolve(variable, shape=shape) if isinstance(variable, Real | Integer) else single


def _single(bounds: Bounds) -> object:
    """The bound of one number without a name, if `bounds` is no more than that."""
    if isinstance(bounds, Variable):
        entries: list[object] = [bounds]
    elif isinstance(bounds, Interval) or (isinstance(bounds, Sized) and len(bounds) <= 2):
        entries = _entries(bounds)
    else:
        return None
    if len(entries) == 2 and all(v is None or isinstance(v, numbers.Real) for v in entries):
        return entries
    only = entries[0] if len(entries) == 1 else None
    if isinstance(only, Variable):
        return only if isinstance(only, Real | Integer) and not (only.name or only.shape) else None
    return only


# Any: a DataFrame is known by its fields only.
def _upright(bounds: Any) -> Bounds:
    """The bounds, transposed if they are a table like `data.agg(["min", "max"])`."""
    rows, columns = row_labels(bounds), column_labels(bounds)
    sideways = columns is not None and _are_sides(rows) and not _are_sides(columns)
    upright: Bounds = bounds.T if sideways else bounds
    return upright


def _are_two_sides(entries: Sequence[object]) -> bool:
    """Whether the entries can only be `(lower, upper)`, as `scipy.optimize.least_squares` takes."""
    sizes = [len(one) if isinstance(one, Sized) and np.iterable(one) else None for one in entries]
    listed = {size for size in sizes if size is not None}
    if len(entries) != 2 or len(listed) != 1 or (listed == {2} and None not in sizes):
        return False
    try:
        lower, upper = (np.array(side, dtype=np.float64) for side in entries)
        return not (lower > upper).any()
    except (TypeError, ValueError):
        return False


def _are_sides(labels: Labels | None) -> bool:
    return {label.lower() for label in labels or ()} in _SIDES


def _names(bounds: object) -> Labels | None:
    labels = row_labels(bounds)
    return labels if labels and (isinstance(bounds, Mapping) or not counting(labels)) else None


def _entries(bounds: object) -> list[object]:
    if column_labels(bounds) is not None:
        return list(np.column_stack(sides("bounds", bounds)).tolist())
    if isinstance(bounds, Interval) and not hasattr(bounds, "iloc"):
        return list(np.column_stack(np.broadcast_arrays(bounds.lb, bounds.ub)).tolist())
    if isinstance(bounds, Iterable) and not isinstance(bounds, str):
        given = bounds.values() if isinstance(bounds, Mapping) else bounds
        return list(islice(given, MAX_VARIABLES + 1))
    raise TypeError(f"bounds must hold one (lower, upper) per variable, got {brief(bounds)}")


# Any: a DataFrame and its columns are known by their fields only.
def sides(where: str, table: Any) -> tuple[Any, Any]:
    """The lower and the upper column of a DataFrame. An empty cell is an open side."""
    headings = [heading.lower() for heading in column_labels(table) or ()]
    problem = f"as a DataFrame, {where} must have two columns of numbers, got {brief(headings)}"
    if len(headings) != 2:
        raise ValueError(problem)
    try:
        lower, upper = (table.iloc[:, place].astype(float) for place in (0, 1))
    except (TypeError, ValueError):
        raise TypeError(problem) from None
    if headings[0].startswith(_UPPER_WORDS) and headings[1].startswith(_LOWER_WORDS):
        lower, upper = upper, lower
    return lower.fillna(-math.inf), upper.fillna(math.inf)


def _mask(integrality: ArrayLike | None, names: Sequence[str | None]) -> list[bool]:
    count = len(names)
    mask = np.asarray(False if integrality is None else unlabelled(integrality))
    if (labels := cell_labels(integrality)) and any(names) and mask.ndim == 1:
        mask = mask[places("integrality", labels, map(str, names), "variable")]
    if mask.ndim > 1 or mask.size not in (1, count) or not np.isin(mask, (0, 1)).all():
        raise ValueError(
            f"integrality must be one bool per variable ({count}), got {brief(integrality)}"
        )
    return [bool(flag) for flag in np.broadcast_to(mask, count)]


def _variable(index: int, entry: object, name: str | None, integer: bool) -> Variable:
    if isinstance(entry, Variable):
        if integer and isinstance(entry, Real):
            entry = Integer(**attrs.asdict(entry, recurse=False))
        return entry if name == entry.name else attrs.evolve(entry, name=name)
    label = f"variable {name!r}" if name else f"variable x[{index}]"
    try:
        pair = np.asarray(entry, dtype=object).reshape(2)
        lower = -math.inf if pair[0] is None else float(pair[0])
        upper = math.inf if pair[1] is None else float(pair[1])
    except (TypeError, ValueError, OverflowError):
        raise ValueError(
            f"the bounds of {label} must be a pair (lower, upper), a Real, an Integer, a "
            f"Discrete, a Categorical or a Permutation, got {brief(entry)}{_way_out(entry)}"
        ) from None
    check_range(label, lower, upper)
    if integer:
        check_whole_range(label, lower, upper)
    return (Integer if integer else Real)(lower, upper, name=name)


def _way_out(entry: object) -> str:
    """What to write for an entry that looks like a list of choices."""
    if not isinstance(entry, list | tuple | set | range | np.ndarray):
        return ""
    numeric = all(isinstance(item, numbers.Real) and not isinstance(item, bool) for item in entry)
    kind = "Discrete" if numeric else "Categorical"
    return f"; for a choice among these, write cof.{kind}({brief(list(entry))})"
