"""Outcomes that were computed outside and told to a run, in any of the shapes that users have."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from cof.core.arrays import Floats
from cof.core.checks import brief
from cof.core.goals import SCALAR
from cof.core.labels import column_labels
from cof.core.values import Values
from cof.problems.outcome import Failure, Outcome
from cof.problems.reader import Reader, Row, row_of
from cof.problems.returns import as_mapping

Outputs = Mapping[str, object]
Outcomes = Outcome | Outputs | Sequence[Outcome | Outputs | ArrayLike | Failure | None] | Floats
"""One `Outcome`, mapping or DataFrame with a row per point; or for each point what a function
would return, or `None` or a `Failure` if it failed."""


def read_told(
    outcomes: object, count: int, reader: Reader, guards: Sequence[Floats | None]
) -> tuple[Values, bool]:
    """The values of `count` points, and whether an `Outcome` among them brought constraints.

    `guards` has for each of the reader's bands any values that need no telling.
    """
    if reader.terms.names and not isinstance(outcomes, list | tuple):
        # A Series holds the outputs of one point, or else a dict for each.
        columns = as_mapping(outcomes) if count == 1 or column_labels(outcomes) else None
        outcomes = (_records(outcomes) or columns) if _is_named(columns) else outcomes
    whole = isinstance(outcomes, Outcome) or _is_named(outcomes)
    bare_array = not reader.terms.names and reader.terms.goal != SCALAR
    if count == 1 and _of_one_point(outcomes, bare_array=bare_array):
        outcomes, whole = [outcomes], False
    if whole:
        told = [outcomes]
        values = reader.batch(count, outcomes, guards)
    elif np.iterable(outcomes) and not isinstance(outcomes, str | Mapping):
        told = list(outcomes)
        values = reader.values([_row(one, i % count, reader, guards) for i, one in enumerate(told)])
    else:
        raise TypeError(
            "tell() needs a list with a number, a dict of outputs, an Outcome or None for "
            f"each of {count} points, got {brief(outcomes)}"
        )
    if error := reader.missing():
        raise error
    return values, any(map(_has_constraints, told))


def _row(told: object, place: int, reader: Reader, guards: Sequence[Floats | None]) -> Row:
    if told is None or isinstance(told, Failure):
        return Row(reason=None if told is None else told.reason)
    return reader.row(told, row_of(guards, place))


# Any: a DataFrame is known by its fields only.
def _records(table: Any) -> list[Outputs] | None:
    """The rows of a DataFrame that has arrays in its cells, and so no columns of numbers."""
    if column_labels(table) is None:
        return None
    rows: list[Outputs] = table.to_dict("records")
    cells = (cell for row in rows for cell in row.values())
    return rows if any(isinstance(cell, np.ndarray | list | tuple) for cell in cells) else None


def _is_named(told: object) -> bool:
    return isinstance(told, Mapping) and all(isinstance(name, str) for name in told)


def _of_one_point(told: object, *, bare_array: bool) -> bool:
    """Whether it lacks the leading axis that a batch of one point has."""
    if bare_array and isinstance(told, list | np.ndarray):
        return len(told) > 1
    if _is_named(told) and isinstance(told, Mapping):
        return not all(np.iterable(one) and len(list(one)) == 1 for one in told.values())
    return (
        np.shape(told.fun)[:1] != (1,) if isinstance(told, Outcome) else isinstance(told, Failure)
    )


def _has_constraints(told: object) -> bool:
    return isinstance(told, Outcome) and not (told.ineq is None and told.eq is None)
