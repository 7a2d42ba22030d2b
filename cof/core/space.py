"""A problem's variables, and the map between their values and the unit box."""

import copy
import math
from collections.abc import Sequence
from typing import Any, final

import numpy as np
from numpy.typing import ArrayLike

from cof.core.arrays import Bools, Floats, Indices
from cof.core.axes import Axes
from cof.core.choices import Categorical, Permutation
from cof.core.columns import Variable, blocks, column_names
from cof.core.given import Points as Points, as_array, from_single, valid
from cof.core.internal import internal
from cof.core.levels import Levels
from cof.core.stairs import Stairs
from cof.core.window import Window, unbounded, whole_box


@final
class Space:
    """The variables of a problem.

    A point is a row of numbers, with one column per number: a `Categorical` is its index, and an
    array or a `Permutation` takes a column per item. Shapes written `(k, variables)` count columns.

    Components search a unit box with one axis per free column. This class alone knows about
    integers, lists, log scales and fixed variables, so every component supports them. The axes of
    a permutation are random keys (Bean 1994): it lists its items in the order of their keys.
    Where bounds are open or very wide, the box spans a window that follows the run's best point.

    Attributes:
        variables: the variables as declared.
        names: one per column, as `width` or `ribs[0,2]`; `x[3]` where none was given.
        lower: the smallest value of each column; minus infinity if that side is open.
        upper: the largest value of each column, or infinity.
        dimension: the number of free columns, which are the axes of the unit box.
        stepped: for each axis, whether it has separate levels, as all but a plain `Real` have.
        ordered: for each axis, whether near coordinates mean similar values. They do not for a
            `Categorical` or a `Permutation`.
        categories: the number of labels on each axis that is a `Categorical`.
        permutations: the axes of each `Permutation`.
        resolution: for each axis, the change of coordinate that rounding can swallow.
        size: the number of distinct points; infinite if a real variable is free.
    """

    def __init__(self, variables: Sequence[Variable]) -> None:
        self.blocks = blocks(variables)
        self.variables = tuple(variables)
        self.names: tuple[str, ...] = column_names(self.blocks)
        self.levels = Levels(self.blocks)
        self._choices = [
            block for block in self.blocks if isinstance(block.variable, Categorical | Permutation)
        ]
        self._lay_out(self.levels.first, self.levels.last, whole_box(self.levels))

    def _lay_out(self, first: Floats, last: Floats, window: Window) -> None:
        """Give an axis to each column whose levels run from `first` to a higher `last`."""
        levels = self.levels
        self._first, self._last, self.window = first, last, window
        self.lower: Floats = levels.values(first[None].copy())[0]
        self.upper: Floats = levels.values(last[None].copy())[0]
        self.lower.flags.writeable = self.upper.flags.writeable = False
        free = self.free = np.flatnonzero(first < last)
        self.dimension: int = len(free)
        self._stairs: Stairs | None = None
        self.stepped: Bools = levels.stepped[free]
        low, high = window.ends[:, free]
        self.axes = Axes(low, high, self.stepped, levels.log[free], window.core[:, free])
        self._span = np.where(first < last, window.ends, first)
        # Whether the run may hold points that `shows` leaves out.
        self.partial = bool((self._span != (levels.first, levels.last)).any())
        self.resolution: Floats = self.axes.resolution
        self._plain = self.dimension == len(first) and not self.stepped.any()

        counts = last[free] - first[free] + 1.0 if self.stepped.all() else np.array([math.inf])
        self.ordered: Bools = np.ones(self.dimension, dtype=np.bool_)
        self.categories: dict[int, int] = {}
        self.permutations: tuple[Indices, ...] = ()
        for _, variable, start, stop, _ in self._choices:
            if first[start] < last[start]:
                axes = np.searchsorted(free, np.arange(start, stop))
                self.ordered[axes] = False
                if isinstance(variable, Categorical):
                    self.categories[int(axes[0])] = len(variable.labels)
                else:
                    self.permutations += (axes,)
                    if self.stepped.all():
                        counts[axes] -= np.arange(len(axes))
        self.size: float = math.prod(counts.tolist())

    def from_unit(self, unit: Floats) -> Floats:
        """Points `(k, variables)` for coordinates `(k, dimension)`; always valid points."""
        levels = self.axes.levels(unit)
        if self._plain:
            return levels
        for axes in self.permutations:
            levels[:, axes] = np.argsort(unit[:, axes], axis=1, kind="stable")
        points = np.tile(self._first, (len(unit), 1))
        points[:, self.free] = levels
        return self.levels.values(points)

    def to_unit(self, points: Floats) -> Floats:
        """Coordinates `(k, dimension)` for valid points `(k, variables)`."""
        levels = self.levels.of(points, exact=True)[:, self.free]
        for axes in self.permutations:
            levels[:, axes] = np.argsort(levels[:, axes], axis=1, kind="stable")
        unit = self.axes.unit(levels)
        if self._stairs is not None:
            unit[:, self._stairs.axes] = self._stairs.shifted(unit)
        return unit

    @internal
    def nearest(self, points: Floats) -> Floats:
        """Finite points `(k, variables)` with each number moved to its nearest allowed value."""
        return self.levels.nearest(points)

    def shifted(self, unit: Floats, steps: Floats) -> Floats:
        """Coordinates with each stepped variable moved by that many levels, within its bounds.

        A permutation has no levels to move along, and keeps its keys.
        """
        axes = self.axes
        moved = axes.unit(np.clip(axes.levels(unit) + steps, axes.first, axes.last))
        for keys in self.permutations:
            moved[:, keys] = unit[:, keys]
        if self._stairs is not None:
            moved[:, self._stairs.axes] = self._stairs.shifted(unit, steps)
        return np.where(self.stepped, moved, unit)

    def holding(self, point: Floats, axes: ArrayLike) -> "Space":
        """The same columns, with some axes (indices or a mask) fixed at the point's values.

        The other axes keep their order and their coordinates. A permutation is held as a whole.
        """
        held, chosen = np.zeros(self.dimension, dtype=np.bool_), np.asarray(axes)
        held[chosen if chosen.size else []] = True
        for keys in self.permutations:
            held[keys] = held[keys].any()
        columns = self.free[held]
        first, last = self._first.copy(), self._last.copy()
        first[columns] = last[columns] = self.levels.of(self.nearest(point[None]))[0, columns]
        space = copy.copy(self)
        space._lay_out(first, last, self.window)
        return space

    @internal
    def spanning(self, points: Floats) -> "Space":
        """The same variables, with a unit box that holds these points where a side is open."""
        wide = unbounded(self.levels)
        if not (wide.any() and len(points)):
            return self
        levels = self.levels.of(points)
        held = np.array([np.floor(levels.min(axis=0)), np.ceil(levels.max(axis=0))])
        held = np.where(self.levels.stepped, held, [levels.min(axis=0), levels.max(axis=0)])
        ends = np.where(wide & (held[0] < held[1]), held, self.window.ends)
        return self.through(Window(ends, ends))

    # Any: a variable's kind decides whether it is a number, an array or a label.
    def named(self, x: Floats) -> dict[str, Any]:
        """One point by name: floats, ints, labels, and arrays in their shapes."""
        own = np.array(x, dtype=np.float64)
        return {block.name: block.value(own) for block in self.blocks}

    @internal
    def with_stairs(self, stairs: Stairs) -> "Space":
        """The same space, in which real axes that the function rounds count as stepped."""
        space = copy.copy(self)
        space._stairs, space.stepped = stairs, self.stepped.copy()
        space.stepped[stairs.axes] = True
        return space

    @internal
    def through(self, window: Window, log: Bools | None = None) -> "Space":
        """The same variables, with a unit box that spans this window, on these `log` scales."""
        space = copy.copy(self)
        if log is not None:
            space.levels = copy.copy(self.levels)
            space.levels.log = log
        space._lay_out(self._first, self._last, window)
        return space

    @internal
    def shows(self, points: Floats) -> Bools:
        """Whether each point has coordinates: it has the held values, and lies in the window."""
        levels, (low, high) = self.levels.of(points), self._span
        return np.asarray(((low <= levels) & (levels <= high)).all(axis=1))

    @internal
    def reach(self, unit: Floats) -> Floats:
        """For each axis, 1; or less where its width dwarfs the value at this point."""
        return self.axes.reach(unit)

    @internal
    def checked(self, name: str, points: Points, *, measured: bool = False) -> Floats:
        """One point or several as an array `(k, variables)`; an error unless all are valid."""
        array = as_array(name, points, self.blocks, len(self.names))
        array = from_single(points, array, self.levels)
        return valid(name, array, self.blocks, self.levels, measured=measured)
