"""Points that can be read by name."""

from collections.abc import Callable, Mapping
from typing import Any, Literal, SupportsIndex, final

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
        column, integer = self._column(key)
        if self.ndim > 1:
            return plain[:, column]
        return int(plain[column]) if integer else float(plain[column])

    # Any: as above.
    def __setitem__(self, key: Any, value: Any, /) -> None:
        self.view(np.ndarray)[(..., self._column(key)[0]) if isinstance(key, str) else key] = value

    def copy(self, order: Literal["K", "A", "C", "F"] | None = "C") -> "Point":
        """A copy with the same names."""
        return _named(self.view(np.ndarray).copy(order), self._columns)

    def __copy__(self) -> "Point":
        return self.copy()

    def __deepcopy__(self, memo: object, /) -> "Point":
        return self.copy()

    def __reduce_ex__(self, protocol: SupportsIndex, /) -> tuple[object, ...]:
        return _named, (self.view(np.ndarray), self._columns)

    def _column(self, name: str) -> tuple[int, bool]:
        if self._columns is None:
            raise KeyError(f"{name!r}: only the point and its copies have names")
        if name not in self._columns:
            raise KeyError(f"no variable is named {name!r}.{suggestion(name, self._columns)}")
        return self._columns[name]

    # Any: NumPy passes other arguments to this hook from version 2 on, and takes back scalars.
    def __array_wrap__(self, array: Any, *_: object) -> Any:
        if array is self:  # As in `x *= 2`.
            return self
        return array[()] if array.ndim == 0 else array.view(np.ndarray)


def _named(array: Floats, columns: _Columns | None) -> Point:
    point = array.view(Point)
    point._columns = columns
    return point


@final
class _Namer:
    def __init__(self, space: Space) -> None:
        self._columns = {
            name: (index, isinstance(variable, Integer))
            for index, (name, variable) in enumerate(zip(space.names, space.variables, strict=True))
        }

    def __call__(self, x: Floats) -> Floats:
        return _named(x.copy(), self._columns)


def copier(space: Space) -> Callable[[Floats], Floats]:
    """A function that makes the private copy of a point which each user function gets."""
    named = any(variable.name is not None for variable in space.variables)
    return _Namer(space) if named else np.ndarray.copy
