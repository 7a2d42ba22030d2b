"""Points that can be read by name."""

from collections.abc import Callable, Mapping
from typing import Any, final

import numpy as np

from cof.core.arrays import Floats
from cof.core.checks import suggestion
from cof.core.space import Space
from cof.core.variables import Integer

_Columns = Mapping[str, tuple[int, bool]]


@final
class Point(np.ndarray[tuple[int, ...], np.dtype[np.float64]]):
    """The array that functions receive when variables have names.

    `x["width"]` is that variable: a float, an int for an `Integer`, or a column if the functions
    are vectorised. In every other way it is a NumPy array, and what is computed from it is plain.
    """

    _columns: _Columns | None = None

    # Any: as for every array, the key decides whether the result is a number or an array.
    def __getitem__(self, key: Any, /) -> Any:
        plain = self.view(np.ndarray)
        if not isinstance(key, str):
            return plain[key]
        if self._columns is None:
            raise KeyError(f"{key!r}: only the point itself has names, not a copy or a part of it")
        if key not in self._columns:
            raise KeyError(f"no variable is named {key!r}.{suggestion(key, self._columns)}")
        column, integer = self._columns[key]
        if self.ndim > 1:
            return plain[:, column]
        return int(plain[column]) if integer else float(plain[column])

    # Any: NumPy passes other arguments to this hook from version 2 on, and takes back scalars.
    def __array_wrap__(self, array: Any, *_: object) -> Any:
        return array[()] if array.ndim == 0 else array.view(np.ndarray)


@final
class _Namer:
    def __init__(self, space: Space) -> None:
        self._columns = {
            name: (index, isinstance(variable, Integer))
            for index, (name, variable) in enumerate(zip(space.names, space.variables, strict=True))
        }

    def __call__(self, x: Floats) -> Floats:
        point = x.copy().view(Point)
        point._columns = self._columns
        return point


def copier(space: Space) -> Callable[[Floats], Floats]:
    """A function that makes the private copy of a point which each user function gets."""
    named = any(variable.name is not None for variable in space.variables)
    return _Namer(space) if named else np.ndarray.copy
