"""Checks and copies of what user functions return.

pandas objects are known by their fields, so that pandas stays unloaded.
"""

import copy
import decimal
import numbers
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from cof.core.arrays import Floats
from cof.core.checks import brief
from cof.core.labels import column_labels

_PLAIN = {float, np.float64}
_BOOLS = {bool, np.bool_}
_FLAGS = bool, np.bool_, np.ndarray, list, tuple
_BUFFERS = np.ndarray, list, dict
_REAL = numbers.Real, decimal.Decimal


class ReturnError(TypeError, ValueError):
    """A function returned something unusable: a bug in it, which `on_error` never skips."""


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
    return flat


def stacked(rows: Sequence[list[float]]) -> Floats:
    """The numbers of several points as a table. A failure may have left one NaN for a whole row."""
    size = max(map(len, rows))
    return np.array([row if len(row) == size else [np.nan] * size for row in rows])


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


def detached(returned: object) -> object:
    """A copy that a function cannot change by reusing its buffers."""
    if isinstance(returned, _BUFFERS):
        return returned.copy()
    return copy.copy(returned) if hasattr(returned, "iloc") else returned


def kept_extras(extras: Mapping[str, object]) -> dict[str, object]:
    """Named outputs, each `detached`."""
    if not isinstance(extras, Mapping):
        raise ReturnError(f"an Outcome's extras must be a dict of outputs, got {brief(extras)}")
    return {name: detached(output) for name, output in extras.items()}


def extras_by_point(extras: Mapping[str, object], count: int) -> list[dict[str, object]]:
    """The named outputs of a vectorised call, as a dict for each point."""
    columns: list[list[object]] = []
    for name, output in extras.items():
        table = getattr(output, "iloc", None)  # A DataFrame iterates over its headings.
        rows = list(output if table is None else table) if np.iterable(output) else []
        if len(rows) != count:
            raise ReturnError(
                f"the extra output {name!r} must have one row per point ({count}), "
                f"got {brief(output)}"
            )
        columns.append(rows)
    return [dict(zip(extras, row, strict=True)) for row in zip(*columns, strict=True)]


# Any: a Series or DataFrame is known by its fields only.
def aligned_with(values: Any, model: Any) -> object:
    """A Series or DataFrame in the order of another, along each axis that has the same labels."""
    if not (hasattr(values, "iloc") and hasattr(model, "iloc")):
        return values
    # A Series beside a DataFrame stands for its columns, as it does when it is broadcast.
    for axis in range(1, min(values.ndim, model.ndim) + 1):
        own, wanted = values.axes[-axis], model.axes[-axis]
        same = len(own) == len(wanted) and own.is_unique and wanted.is_unique
        if same and not own.equals(wanted) and own.isin(wanted).all():
            values = values.take(own.get_indexer(wanted), axis=values.ndim - axis)
    return values


# Any: as above.
def as_mapping(returned: Any) -> Mapping[str, object] | None:
    """Named outputs from a mapping, a named tuple, a DataFrame's columns or a Series's items."""
    if isinstance(returned, Mapping):
        return returned
    if isinstance(returned, tuple) and hasattr(returned, "_asdict"):
        return dict(returned._asdict())
    if column_labels(returned) is not None:
        return {name: column.to_numpy() for name, column in returned.items()}
    return dict(returned.items()) if hasattr(returned, "iloc") else None
