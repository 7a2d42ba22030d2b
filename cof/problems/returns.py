"""Checks of what user functions return."""

import decimal
import numbers
from collections.abc import Sequence
from typing import final

import numpy as np

from cof.core.arrays import Floats
from cof.core.checks import brief
from cof.core.labels import Labels, cell_labels, column_labels, counting
from cof.problems.point import Point

_PLAIN = {float, np.float64}
_BOOLS = {bool, np.bool_}
_FLAGS = bool, np.bool_, np.ndarray, list, tuple
_REAL = numbers.Real, decimal.Decimal


class ReturnError(TypeError, ValueError):
    """A function returned something unusable: a bug in it, which `on_error` never skips."""


@final
class _Listed(list[float]):
    labels: Labels


@final
class _Table(np.ndarray[tuple[int, ...], np.dtype[np.float64]]):
    labels: Labels


def labels_of(numbers: list[float] | Floats) -> Labels | None:
    """The labels with which a function returned these numbers, if it gave any."""
    return numbers.labels if isinstance(numbers, _Listed | _Table) else None


def stacked(rows: Sequence[list[float]]) -> Floats:
    """The numbers of several points as a table, under the labels of the first if it has any."""
    labels, table = labels_of(rows[0]), np.array(rows)
    if labels is None:
        return table
    for place, row in enumerate(rows):
        own = labels_of(row) or labels
        if own != labels and len(set(own)) == len(own) and set(own) == set(labels):
            table[place] = [row[own.index(label)] for label in labels]
    labelled = table.view(_Table)
    labelled.labels = labels
    return labelled


def row_of(table: Floats, row: int) -> list[float]:
    """One point's numbers from a table, with its labels."""
    numbers: list[float] = table[row].tolist()
    if labels := labels_of(table):
        numbers = _Listed(numbers)
        numbers.labels = labels
    return numbers


def point_numbers(where: str, returned: object) -> list[float]:
    """What a function returned for one point, as a flat list."""
    if isinstance(returned, float):
        return [returned]
    if type(returned) is int:
        return [float(returned)]
    if isinstance(returned, list | tuple):
        if _PLAIN.issuperset(map(type, returned)):
            return list(returned)
        # Numbers and arrays side by side, as in `[mass - 5, stresses - 250]`.
        return [number for part in returned for number in point_numbers(where, part)]
    flat: list[float] = _array(where, returned).ravel().tolist()
    if type(returned) is not np.ndarray:
        labels = returned._names() if isinstance(returned, Point) else cell_labels(returned)
        if labels:
            flat = _Listed(flat)
            flat.labels = labels
    return flat


def point_array(where: str, returned: object) -> Floats:
    """What a function returned for one point, in its own shape. Ragged parts are joined."""
    if isinstance(returned, list | tuple) and not _PLAIN.issuperset(map(type, returned)):
        parts = [point_array(where, part) for part in returned]
        if len({part.shape for part in parts}) == 1:
            return np.array(parts)
        return np.concatenate([part.ravel() for part in parts])
    return _array(where, returned)


def as_flags(returned: object) -> object:
    """Bools as 0 and 1; anything else as it is."""
    array = np.asarray(returned) if isinstance(returned, _FLAGS) else None
    return array.astype(np.float64) if array is not None and array.dtype == bool else returned


def batch_numbers(where: str, returned: object, count: int) -> Floats:
    """What a vectorised function returned for `count` points, as `(count, any)`."""
    array = _array(where, returned)
    if array.ndim == 2 and len(array) == count:
        if type(returned) is np.ndarray:
            return array
        labels = returned._names() if isinstance(returned, Point) else column_labels(returned)
        if labels and not counting(labels):
            table = array.view(_Table)
            table.labels = labels
            return table
        return array
    if array.ndim > 2 and len(array) == count:
        return array.reshape(count, -1)
    if array.ndim == 1 and len(array) in (count, 0):
        return array.reshape(count, len(array) // count)
    raise ReturnError(
        f"{where} is vectorised and must return one row per point, shape ({count},) or "
        f"({count}, values), got shape {array.shape}; np.column_stack joins columns into that shape"
    )


def _array(where: str, returned: object) -> Floats:
    """A copy as floats, since the function may reuse its buffer."""
    if type(returned) is np.ndarray and returned.dtype.kind == "f":
        return returned.astype(np.float64)
    try:
        array = np.asarray(returned)
    except ValueError:
        array = np.array(None)
    mixed = isinstance(returned, list | tuple) and not _BOOLS.isdisjoint(map(type, returned))
    if mixed or array.dtype.kind == "b":
        raise ReturnError(
            f"{where} must return a number, got the bool {brief(returned)}. It does not say how "
            "far a limit is missed: write `x[0] <= 0.15` as `x[0] - 0.15` in ineq=, or as "
            "cof.Constraint(lambda x: x[0], at_most=0.15). If a check only passes or fails, "
            "limit it with equal_to=True"
        )
    exact = array.dtype.kind == "O" and all(isinstance(v, _REAL) for v in array.flat)
    if array.dtype.kind not in "fiu" and not exact:
        raise ReturnError(
            f"{where} must return real numbers, got {brief(returned)} ({type(returned).__name__})"
        )
    floats = array.astype(np.float64)
    # Behind a mask stands some number, often 0, that is no result.
    if hasattr(returned, "_mask") and isinstance(returned, np.ma.MaskedArray):
        floats[np.ma.getmaskarray(returned)] = np.nan
    return floats
