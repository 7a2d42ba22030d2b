"""Points as users give them: by position, by name or as a table."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from cof.core.arrays import Floats
from cof.core.checks import brief, suggestion
from cof.core.choices import Categorical, Permutation
from cof.core.columns import Block
from cof.core.labels import Labels, column_labels, counting, places, row_labels
from cof.core.levels import OF_A_STEP, Levels
from cof.core.variables import Discrete, Integer

Points = ArrayLike | Mapping[str, object] | Sequence[Mapping[str, object]] | Sequence[object]
"""One point or several, each by position or by name; or a table with a row for each."""

# A value counts as the nearest allowed one if no more than rounding parts them: single precision,
# or a few operations in double precision.
_SINGLE = float(np.finfo(np.float32).eps)
_DOUBLE = 8.0 * float(np.finfo(np.float64).eps)


# Any: a Series or DataFrame is known by its fields only.
def as_array(where: str, points: Any, blocks: Sequence[Block], count: int) -> Floats:
    """The points as numbers `(k, count)`, in the order of the variables."""
    names = {block.name for block in blocks if block.variable.name is not None}
    if isinstance(points, Mapping):
        return _by_name(where, tuple(map(str, points)), [[v] for v in points.values()], blocks)
    columns = column_labels(points)
    labels = row_labels(points) if columns is None else columns
    matrix = len(blocks) == 1 and columns is not None and points.shape == blocks[0].shape
    if matrix and set(columns or ()).isdisjoint([blocks[0].name, *blocks[0].names()]):
        labels = None
    if labels and names and (names == set(labels) or not counting(labels)):
        if columns is None:
            return _by_name(where, labels, [[value] for value in points], blocks)
        if len(points):
            cells = [list(points.iloc[:, place]) for place in range(len(labels))]
            return _by_name(where, labels, cells, blocks)
    if isinstance(points, list | tuple) and any(map(_has_labels, points)):
        return np.vstack([as_array(where, point, blocks, count) for point in points])
    array = _by_position(where, points, blocks, count)
    if array.ndim != 2 or array.shape[1] != count or not len(array):
        raise ValueError(
            f"{where} must have shape ({count},) or (points, {count}), got {np.shape(points)}"
        )
    return array


def _has_labels(point: object) -> bool:
    return isinstance(point, Mapping) or hasattr(point, "iloc")


# Any: whatever NumPy can make an array of.
def _by_position(where: str, points: Any, blocks: Sequence[Block], count: int) -> Floats:
    try:
        cells = points
        choices = [block for block in blocks if isinstance(block.variable, Categorical)]
        if choices and np.asarray(points).dtype.kind in "OU":
            cells = np.array(points, dtype=object, ndmin=2)
            for block in choices if cells.shape[1:] == (count,) else ():
                column = cells[:, block.start]
                text = [isinstance(cell, str) for cell in column]
                column[text] = columns_of(where, block, list(column[text]))[:, 0]
        array = np.array(cells, dtype=np.float64, ndmin=2)
    except LabelError:
        raise
    except (TypeError, ValueError):
        raise TypeError(f"{where} must be one point or several, got {brief(points)}") from None
    shape = blocks[0].shape
    if len(blocks) == 1 and len(shape) > 1 and array.shape[-len(shape) :] == shape:
        return array.reshape(-1, count)
    return array


class LabelError(ValueError):
    """A value is none of a Categorical's labels."""


def _by_name(
    where: str, labels: Labels, cells: list[list[object]], blocks: Sequence[Block]
) -> Floats:
    """`cells` holds a value per point for each label. An array comes whole or item by item."""
    given = set(labels)
    parts: list[Block] = []
    for block in blocks:
        if block.shape and block.name not in given and not given.isdisjoint(block.names()):
            parts += [block._replace(name=name, shape=()) for name in block.names()]
        else:
            parts.append(block)
    order = places(where, labels, [part.name for part in parts], "variable")
    return np.hstack([columns_of(where, p, cells[i]) for p, i in zip(parts, order, strict=True)])


def columns_of(where: str, block: Block, values: list[object]) -> Floats:
    """The block's columns, for its value at each point."""
    if isinstance(block.variable, Categorical):
        labels, indices = block.variable.labels, block.variable._indices(values)
        if None in indices:
            came = values[indices.index(None)]
            hint = suggestion(came, [label for label in labels if isinstance(label, str)])
            raise LabelError(
                f"in {where}, {block.name} must be one of {brief(labels)}, got {brief(came)}.{hint}"
            )
        return np.array(indices, dtype=np.float64)[:, None]
    allowed = f"an array of shape {block.shape}" if block.shape else "a number"
    problem = f"in {where}, {block.name} must be {allowed}, got {brief(values[0])}"
    try:
        array = np.array(values, dtype=np.float64).reshape(len(values), -1)
    except (TypeError, ValueError):
        raise TypeError(problem) from None
    size = int(np.prod(block.shape))
    if np.array(values).shape[1:] not in ((), (size,), block.shape):
        raise ValueError(problem)
    return np.broadcast_to(array, (len(values), size))


def from_single(points: object, array: Floats, levels: Levels) -> Floats:
    """The array, with the bound itself wherever single-precision `points` hold its rounding."""
    given = points if isinstance(points, list | tuple) and points else [points]
    if getattr(given[0], "dtype", None) == np.float32:
        with np.errstate(over="ignore"):
            for bound in (levels.lower, levels.upper):
                array = np.where(array == bound.astype(np.float32), bound, array)
    return array


def valid(
    where: str, points: Floats, blocks: Sequence[Block], levels: Levels, *, measured: bool = False
) -> Floats:
    """The points with rounding errors mended; an error if any is not allowed.

    In `measured` points, which say what was done, a `Real` may lie between its steps.
    """
    finite = np.where(np.isfinite(points), points, 0.0)
    with np.errstate(over="ignore", invalid="ignore"):
        nearest = levels.nearest(finite)
        single = points.astype(np.float32) == points
        slack = np.where(single, _SINGLE, _DOUBLE) * np.abs(nearest)
        if (np.abs(points - nearest) > slack).any():
            slack = np.maximum(slack, OF_A_STEP * levels.gaps(nearest))
        wrong = ~(np.abs(points - nearest) <= slack)
    if measured and wrong.any():
        between = wrong & levels.continuous & (levels.lower < points) & (points < levels.upper)
        nearest, wrong = np.where(between, points, nearest), wrong & ~between
    if wrong.any():
        row, column = np.argwhere(wrong)[0]
        block = next(block for block in blocks if column < block.stop)
        allowed = _allowed(block, levels.lower[column], levels.upper[column])
        raise ValueError(
            f"in {where}, {block.names()[column - block.start]} must be {allowed}, "
            f"got {float(points[row, column])!r}"
        )
    for block in blocks:
        if isinstance(block.variable, Permutation):
            orders, size = nearest[:, block.start : block.stop], block.variable.size
            if (broken := (np.sort(orders) != np.arange(size)).any(axis=1)).any():
                raise ValueError(
                    f"in {where}, {block.name} must hold 0 to {size - 1} once each, "
                    f"got {brief(orders[broken][0].astype(int).tolist())}"
                )
    return nearest


def _allowed(block: Block, low: float, high: float) -> str:
    variable, span = block.variable, f"from {low:g} to {high:g}"
    if isinstance(variable, Discrete):
        return f"in {brief(variable.values)}"
    if isinstance(variable, Categorical):
        return f"the index of one of {brief(variable.labels)}, {span}"
    if not isinstance(variable, Permutation) and variable.step is not None:
        return f"{span} in steps of {variable.step:g}"
    if isinstance(variable, Integer | Permutation):
        return f"a whole number {span}"
    return span if np.isfinite([low, high]).all() else f"a finite number {span}"
