"""A problem's variables, and the map between their values and the unit box."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import final

import numpy as np
from numpy.typing import ArrayLike

from cof.core.arrays import Bools, Floats
from cof.core.checks import MAX_VARIABLES, brief, suggestion, whole
from cof.core.variables import Discrete, Integer, Real, Variable

_TILE_CELLS = 100_000

Points = ArrayLike | Mapping[str, float]
"""One point or several; or one point by name."""


def _limits(variable: Variable) -> tuple[float, float]:
    if isinstance(variable, Discrete):
        return variable.values[0], variable.values[-1]
    if isinstance(variable, Integer):
        return math.ceil(variable.lower), math.floor(variable.upper)
    return variable.lower, variable.upper


@final
class Space:
    """The variables of a problem.

    Components search a unit box with one axis per free variable. This class alone knows about
    integers, lists, log scales and fixed variables, so every component supports them.

    Attributes:
        variables: the variables as declared.
        names: one per variable; `x[3]` where none was given.
        lower: the smallest value of each variable.
        upper: the largest value of each variable.
        dimension: the number of free variables, which are the axes of the unit box.
        stepped: for each axis, whether its variable is an `Integer` or `Discrete`.
        resolution: for each axis, the change of coordinate that rounding can swallow.
        size: the number of distinct points; infinite if a real variable is free.
    """

    def __init__(self, variables: Sequence[Variable]) -> None:
        whole("the number of variables in bounds", len(variables), 1, MAX_VARIABLES)
        self.variables = tuple(variables)
        for variable in self.variables:
            if not isinstance(variable, Variable):
                raise TypeError(
                    f"each of variables must be a Real, an Integer or a Discrete, "
                    f"got {brief(variable)}"
                )
        self.names = tuple(v.name or f"x[{i}]" for i, v in enumerate(variables))
        name, uses = Counter(self.names).most_common(1)[0]
        if uses > 1:
            raise ValueError(f"variable names must differ, got {name!r} {uses} times")
        limits = np.array([_limits(v) for v in variables], dtype=np.float64)
        self.lower: Floats = limits[:, 0].copy()
        self.upper: Floats = limits[:, 1].copy()
        self._free = np.flatnonzero(self.lower < self.upper)
        free = [variables[i] for i in self._free.tolist()]
        self.dimension = len(free)
        self.stepped: Bools = np.array([not isinstance(v, Real) for v in free], dtype=np.bool_)
        self._log = np.flatnonzero([not isinstance(v, Discrete) and v.log for v in free])
        self._lists = {i: np.array(v.values) for i, v in enumerate(free) if isinstance(v, Discrete)}
        self.lower.flags.writeable = self.upper.flags.writeable = False
        self._plain = self.dimension == len(variables) and not (
            self.stepped.any() or self._log.size
        )

        # A "level" is a variable's value, or for a Discrete its place in the list.
        self._first, self._last = self.lower[self._free], self.upper[self._free]
        for axis, values in self._lists.items():
            self._first[axis], self._last[axis] = 0, len(values) - 1
        # Half a step beyond each end gives the end levels a cell as wide as the others.
        self._origin = self._scaled(self._first - 0.5 * self.stepped)
        end = self._scaled(self._last + 0.5 * self.stepped)
        # Optima often lie on a bound. Where rounding would stop the faces of the box just short of
        # one, they reach a little beyond it, and `_levels` clips them to the bound itself.
        margin = 4.0 * np.spacing(np.maximum(np.abs(self._origin), np.abs(end))[self._log] + 1.0)
        self._origin[self._log] -= margin
        end[self._log] += margin
        width = end - self._origin
        self._width = np.where(self._origin + width < end, np.nextafter(width, np.inf), width)
        self.resolution: Floats = np.spacing(1.0) * (1.0 + np.abs(self._origin / self._width))
        counts = (self._last - self._first + 1).tolist()
        self.size: float = math.prod(counts) if self.stepped.all() else math.inf
        self._tiles = [np.empty((0, self.dimension))] * 4

    def __getstate__(self) -> dict[str, object]:
        return vars(self) | {"_tiles": [tile[:0] for tile in self._tiles]}

    def from_unit(self, unit: Floats) -> Floats:
        """Points `(k, variables)` for coordinates `(k, dimension)`; always valid points."""
        levels = self._levels(unit)
        if self._plain:
            return levels
        for axis, values in self._lists.items():
            levels[:, axis] = values[levels[:, axis].astype(np.intp)]
        points = np.tile(self.lower, (len(unit), 1))
        points[:, self._free] = levels
        return points

    def to_unit(self, points: Floats) -> Floats:
        """Coordinates `(k, dimension)` for valid points `(k, variables)`."""
        levels = points[:, self._free]
        for axis, values in self._lists.items():
            levels[:, axis] = np.searchsorted(values, levels[:, axis])
        return self._unit(levels)

    def shifted(self, unit: Floats, steps: Floats) -> Floats:
        """Coordinates with each stepped variable moved by that many levels, within its bounds."""
        moved = self._unit(np.clip(self._levels(unit) + steps, self._first, self._last))
        return np.where(self.stepped, moved, unit)

    def _reach(self, unit: Floats) -> Floats:
        """For each axis, 1; or less where bounds such as 1e9 dwarf the value at this point."""
        reach = 100.0 * (1.0 + np.abs(self._origin + unit * self._width)) / self._width
        return np.where(self.stepped, 1.0, np.minimum(reach, 1.0))

    def _checked(self, name: str, points: Points) -> Floats:
        """One point or several as an array `(k, variables)`; an error unless all are valid."""
        count = len(self.names)
        if isinstance(points, Mapping):
            points = self._in_order(name, points)
        try:
            array = np.array(points, dtype=np.float64, ndmin=2)
        except (TypeError, ValueError):
            raise TypeError(f"{name} must be one point or several, got {brief(points)}") from None
        if array.ndim != 2 or array.shape[1] != count or not len(array):
            raise ValueError(
                f"{name} must have shape ({count},) or (points, {count}), got {np.shape(points)}"
            )
        for column, variable, label in zip(array.T, self.variables, self.names, strict=True):
            low, high = _limits(variable)
            valid, allowed = (low <= column) & (column <= high), f"from {low:g} to {high:g}"
            if isinstance(variable, Integer):
                valid, allowed = valid & (column == np.rint(column)), f"a whole number {allowed}"
            if isinstance(variable, Discrete):
                valid, allowed = np.isin(column, variable.values), f"in {brief(variable.values)}"
            if not valid.all():
                came = float(column[~valid][0])
                raise ValueError(f"in {name}, {label} must be {allowed}, got {came!r}")
        return array

    def _in_order(self, name: str, point: Mapping[str, float]) -> list[float]:
        if unknown := point.keys() - self.names:
            first = min(map(str, unknown))
            raise ValueError(
                f"in {name}, no variable is named {first!r}.{suggestion(first, self.names)}"
            )
        if missing := [label for label in self.names if label not in point]:
            raise ValueError(f"{name} has no value for {missing[0]!r}")
        return [point[label] for label in self.names]

    def _scaled(self, levels: Floats) -> Floats:
        scaled = levels.copy()
        scaled[..., self._log] = np.log(levels[..., self._log])
        return scaled

    def _unit(self, levels: Floats) -> Floats:
        return np.clip((self._scaled(levels) - self._origin) / self._width, 0.0, 1.0)

    def _levels(self, unit: Floats) -> Floats:
        width, origin, first, last = self._tiled(len(unit))
        levels = unit * width
        levels += origin
        if not self._plain:
            levels[:, self._log] = np.exp(levels[:, self._log])
            levels[:, self.stepped] = np.rint(levels[:, self.stepped]) + 0.0  # never -0.0
        np.maximum(levels, first, out=levels)
        np.minimum(levels, last, out=levels)
        return levels

    def _tiled(self, count: int) -> Sequence[Floats]:
        """Width, origin and end levels, once per point: NumPy broadcasts short rows slowly."""
        tiles = self._tiles
        if count > len(tiles[0]):
            rows = self._width, self._origin, self._first, self._last
            if count * self.dimension > _TILE_CELLS:
                return rows
            tiles = self._tiles = [np.tile(row, (count, 1)) for row in rows]
        return tiles[0][:count], tiles[1][:count], tiles[2][:count], tiles[3][:count]
