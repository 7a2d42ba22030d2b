"""Values and levels. A level is a real's value, or the number of a step or of a list's entry."""

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple, final

import numpy as np

from cof.core.arrays import Bools, Floats
from cof.core.choices import Categorical, Permutation
from cof.core.columns import Block, Variable
from cof.core.variables import LARGEST_INTEGER, Discrete, Integer, Real

# The share of a step by which `upper` may fall short of one and still count, as 0.1 + 0.7 does.
_SLACK = 1e-9
# A value this share of a step from one is on it: that much is what `arange` gathers in rounding.
OF_A_STEP = 1e-6


class _Ladder(NamedTuple):
    """Levels from `first` to `last`, with the values `(base + level * rise) / divisor`."""

    first: float
    last: float
    base: float = 0.0
    rise: float = 1.0
    divisor: float = 1.0


def _ladder(variable: Variable) -> _Ladder:
    if isinstance(variable, Discrete):
        return _Ladder(0, len(variable.values) - 1)
    if isinstance(variable, Categorical):
        return _Ladder(0, len(variable.labels) - 1)
    if isinstance(variable, Permutation):
        return _Ladder(0, variable.size - 1)
    lower, upper, step = variable.lower, variable.upper, variable.step
    if isinstance(variable, Integer):
        lower, upper = float(np.ceil(lower)) + 0.0, float(np.floor(upper)) + 0.0
    if step is None:
        return _Ladder(lower, upper)
    anchor = next((side for side in (lower, upper) if math.isfinite(side)), 0.0)
    # Levels are about value / step, so that a log scale or a magnitude means the same for both.
    level = max(round(anchor / step), 1) if variable.log else round(anchor / step)
    slack = _SLACK + 4.0 * math.ulp(upper) / step if math.isfinite(upper) else 0.0
    first = level if math.isfinite(lower) else -math.inf
    last = level + float(np.floor((upper - anchor) / step + min(slack, 0.25)))
    # In whole numbers over one divisor, three steps of 0.1 are 0.3, not 0.30000000000000004.
    rise = Fraction(repr(step))
    base = Fraction(repr(anchor)) - level * rise
    divisor = math.lcm(base.denominator, rise.denominator)
    if divisor >= LARGEST_INTEGER / max(1.0, abs(anchor), step):
        return _Ladder(first, last, float(base), step)
    return _Ladder(first, last, float(base * divisor), float(rise * divisor), divisor)


@final
class Levels:
    """The levels of each column of a point.

    Attributes:
        first: the lowest level of each.
        last: the highest.
        stepped: whether only whole levels are allowed.
        continuous: whether values between the levels exist, as for a `Real` with a step.
        log: whether it is searched on a log scale.
        one: the levels that make a value of 1; 0 for a list, whose levels have no magnitude.
        lower: the value of the lowest level.
        upper: the value of the highest.
    """

    def __init__(self, blocks: Sequence[Block]) -> None:
        sizes = [block.stop - block.start for block in blocks]
        kinds = [block.variable for block in blocks]
        table = np.repeat(np.array([_ladder(v) for v in kinds], dtype=np.float64), sizes, axis=0)
        self.first: Floats = table[:, 0]
        self.last: Floats = table[:, 1]
        self.stepped: Bools = np.repeat(
            [not isinstance(v, Real) or v.step is not None for v in kinds], sizes
        )
        self.continuous: Bools = np.repeat([isinstance(v, Real) for v in kinds], sizes)
        self.log: Bools = np.repeat([bool(getattr(v, "log", False)) for v in kinds], sizes)
        numeric = np.repeat([isinstance(v, Real | Integer) for v in kinds], sizes)
        self.one: Floats = numeric * table[:, 4] / table[:, 3]
        self._grid = np.flatnonzero((table[:, 2:] != (0.0, 1.0, 1.0)).any(axis=1))
        self._base, self._rise, self._divisor = table[self._grid, 2:].T
        self._lists = {
            block.start: np.array(block.variable.values)
            for block in blocks
            if isinstance(block.variable, Discrete)
        }
        limits = [(v.lower, v.upper) if isinstance(v, Real) else (-np.inf, np.inf) for v in kinds]
        self._limits = np.repeat(limits, sizes, axis=0)[self._grid].T
        self.lower, self.upper = self.values(np.array([self.first, self.last]))

    def values(self, levels: Floats) -> Floats:
        """The points `(k, variables)` at these levels, written over them."""
        for column, values in self._lists.items():
            levels[:, column] = values[levels[:, column].astype(np.intp)]
        if self._grid.size:
            steps = (self._base + levels[:, self._grid] * self._rise) / self._divisor
            levels[:, self._grid] = np.clip(steps, *self._limits)
        return levels

    def of(self, points: Floats, *, exact: bool = False) -> Floats:
        """The levels of valid points; between two steps the nearer one, unless `exact`."""
        if not (self._lists or self._grid.size):
            return points
        levels = points.copy()
        for column, values in self._lists.items():
            above = np.searchsorted(values, points[:, column]).clip(max=len(values) - 1)
            below = (above - 1).clip(min=0)
            nearer = points[:, column] - values[below] < values[above] - points[:, column]
            levels[:, column] = np.where(nearer, below, above)
        steps = (points[:, self._grid] * self._divisor - self._base) / self._rise
        whole = np.rint(steps)
        if exact:
            rounding = OF_A_STEP + 4.0 * np.spacing(np.abs(steps))
            whole = np.where(np.abs(steps - whole) > rounding, steps, whole)
        levels[:, self._grid] = whole
        return levels

    def nearest(self, points: Floats) -> Floats:
        """Finite points with each column moved to its nearest allowed value."""
        levels = self.of(points)
        levels = np.where(self.stepped, np.rint(levels) + 0.0, levels)
        return self.values(np.clip(levels, self.first, self.last))

    def gaps(self, points: Floats) -> Floats:
        """How far each value of valid points is from the next allowed one; 0 if real or fixed."""
        levels = self.of(points)
        beside = np.where(levels < self.last, levels + 1.0, np.maximum(levels - 1.0, self.first))
        return np.where(self.stepped, np.abs(self.values(beside) - points), 0.0)
