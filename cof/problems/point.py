"""Points that can be read by name."""

import functools
from collections.abc import Callable, ItemsView, KeysView, Mapping
from typing import Any, Literal, SupportsIndex, final

import numpy as np

from cof.core.arrays import Floats
from cof.core.checks import suggestion
from cof.core.choices import Categorical
from cof.core.columns import Block
from cof.core.given import columns_of
from cof.core.space import Space

_Blocks = Mapping[str, Block]


@final
class Point(np.ndarray[tuple[int, ...], np.dtype[np.float64]]):
    """The array that functions receive when variables have names.

    `x["width"]` is that variable: a float, an int for an `Integer`, the label of a `Categorical`,
    or an array. If the functions are vectorised, each has a leading axis of points. `dict(x)`,
    `model(**x)` and `"width" in x` work as for a mapping. In every other way, such as `len` and
    iteration, it is a NumPy array, and what is computed from it is plain.
    """

    _blocks: _Blocks | None = None

    # Any: as for every array, the key decides whether the result is a number or an array.
    def __getitem__(self, key: Any, /) -> Any:
        plain = self.view(np.ndarray)
        return self._block(key).value(plain) if isinstance(key, str) else plain[key]

    # Any: as above.
    def __setitem__(self, key: Any, value: Any, /) -> None:
        plain = self.view(np.ndarray)
        if not isinstance(key, str):
            plain[key] = value
            return
        block, points = self._block(key), self.shape[:-1]
        if isinstance(block.variable, Categorical):
            labels = list(value) if points and isinstance(value, list | np.ndarray) else [value]
            value = columns_of("the point", block, labels).squeeze()
        whole = np.broadcast_to(value, points + block.shape)
        plain[..., block.start : block.stop] = whole.reshape(*points, -1)

    def __contains__(self, key: object, /) -> bool:
        return key in (self._blocks or ()) if isinstance(key, str) else key in self.view(np.ndarray)

    def keys(self) -> KeysView[str]:
        """The names of the variables."""
        return (self._blocks or {}).keys()

    # Any: as above.
    def items(self) -> ItemsView[str, Any]:
        """Each name with its value."""
        return dict(self).items()

    # Any: as above.
    def get(self, name: str, default: object = None) -> Any:
        """The variable of that name, or `default` if there is none."""
        return self[name] if name in (self._blocks or ()) else default

    def copy(self, order: Literal["K", "A", "C", "F"] | None = "C") -> "Point":
        """A copy with the same names."""
        return _named(self.view(np.ndarray).copy(order), self._blocks)

    def __copy__(self) -> "Point":
        return self.copy()

    def __deepcopy__(self, memo: object, /) -> "Point":
        return self.copy()

    def __reduce_ex__(self, protocol: SupportsIndex, /) -> tuple[object, ...]:
        return _named, (self.view(np.ndarray), self._blocks)

    def _names(self) -> tuple[str, ...]:
        return tuple(name for block in (self._blocks or {}).values() for name in block.names())

    def _block(self, name: str) -> Block:
        if self._blocks is None:
            raise KeyError(f"{name!r}: only the point and its copies have names")
        if name not in self._blocks:
            raise KeyError(f"no variable is named {name!r}.{suggestion(name, self._blocks)}")
        return self._blocks[name]

    # Any: NumPy passes other arguments to this hook from version 2 on, and takes back scalars.
    def __array_wrap__(self, array: Any, *_: object) -> Any:
        if array is self:  # As in `x *= 2`.
            return self
        return array[()] if array.ndim == 0 else array.view(np.ndarray)


def _named(array: Floats, blocks: _Blocks | None) -> Point:
    point = array.view(Point)
    point._blocks = blocks
    return point


def _named_copy(blocks: _Blocks, x: Floats) -> Point:
    return _named(x.copy(), blocks)


def _whole(block: Block, x: Floats) -> object:
    return block.value(x.copy())


def copier(space: Space, *, bare: bool = False) -> Callable[[Floats], object]:
    """A function that makes the private copy of a point which each user function gets.

    With `bare` that is the value of the only variable, such as a matrix.
    """
    if bare:
        return functools.partial(_whole, space.blocks[0])
    if all(variable.name is None for variable in space.variables):
        return np.ndarray.copy
    return functools.partial(_named_copy, {block.name: block for block in space.blocks})
