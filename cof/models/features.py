"""Points of any kinds of variable, as features in which many outputs are nearly linear."""

from collections.abc import Iterator
from typing import final

import numpy as np

from cof.core import unordered
from cof.core.arrays import Bools, Floats, Indices
from cof.core.space import Space
from cof.models.gaussian_process import Features

# An integer with more levels than this is near enough to a real for a refiner to round it.
_FEW_LEVELS = 16
# A group of more features than this could not be learnt from the few hundred points of one fit.
_WIDEST_GROUP = 2500
# A number has these half waves across its range, each weighed by the inverse of its frequency.
_WAVES = np.array([1.0, 2.0, 3.0, 4.0])
# A number's logarithm is a feature too, down to about this share of its range.
_LOWEST = 0.003


@final
class Kinds:
    """The axes of a space by kind. Those of permutations are `space.permutations`.

    Attributes:
        categories: the axes with more than two labels.
        counts: the number of labels on each of those.
        switches: the axes with two levels.
        ladders: the ordered axes with a few levels.
        numbers: the other ordered axes.
        discrete: whether each axis is anything but a number.
        lowest: the coordinate of each axis's first level.
        highest: that of its last.
    """

    def __init__(self, space: Space) -> None:
        self.space = space
        levels = np.where(space.stepped, space.axes.last - space.axes.first + 1.0, np.inf)
        single = np.ones(space.dimension, dtype=np.bool_)
        for axes in space.permutations:
            single[axes] = False
        self.categories = np.flatnonzero(single & ~space.ordered & (levels > 2))
        self.counts: Indices = levels[self.categories].astype(np.intp)
        self.switches = np.flatnonzero(single & (levels == 2))
        self.ladders = np.flatnonzero(space.ordered & (levels > 2) & (levels <= _FEW_LEVELS))
        self.discrete: Bools = ~space.ordered | (levels <= _FEW_LEVELS)
        self.numbers = np.flatnonzero(~self.discrete)
        self.lowest, self.highest = self.snapped(np.array([[0.0], [1.0]]).repeat(len(levels), 1))

    def snapped(self, unit: Floats) -> Floats:
        """The coordinates of the points that these stand for."""
        return self.space.to_unit(self.space.from_unit(unit))

    def is_on(self, unit: Floats) -> Bools:
        """For each switch, whether it is at its upper level."""
        middle = 0.5 * (self.lowest + self.highest)
        return np.asarray(unit[:, self.switches] > middle[self.switches])

    def features(self, unit: Floats) -> Features:
        """The features of snapped coordinates."""
        space, groups, position = self.space, [], []

        def add(group: Floats, variables: float = 0.0) -> None:
            groups.append(group)
            if variables:
                position.append(group * (variables / space.dimension) ** 0.5)

        if size := len(self.categories):
            labels = unordered.labels(unit[:, self.categories], self.counts)
            columns = (labels + self.counts.cumsum() - self.counts) % _WIDEST_GROUP
            add(_indicators(columns, min(int(self.counts.sum()), _WIDEST_GROUP)), size)
        if size := len(self.switches):
            add(self.is_on(unit) * (4.0 / size) ** 0.5, size)
        for axes in (self.ladders, self.numbers):
            if size := len(axes):
                add(unit[:, axes] * (12.0 / size) ** 0.5, size)
                waves = np.cos(np.pi * unit[:, axes, None] * _WAVES) / _WAVES
                add(waves.reshape(len(unit), -1) * (1.4 / size) ** 0.5)
        if size := len(self.numbers):
            add(np.log(unit[:, self.numbers] + _LOWEST) * size**-0.5)
        by_kind = zip(*(_of_order(unit[:, axes]) for axes in space.permutations), strict=True)
        items = sum(map(len, space.permutations))
        for kind, parts in enumerate(by_kind):
            if (group := np.hstack(parts)).size:
                add(group / len(parts) ** 0.5, 0.5 * items * (kind < 2))
        return Features(groups, np.hstack(position))


def _of_order(keys: Floats) -> Iterator[Floats]:
    """What matters in schedules, in assignments and in tours."""
    count, items = keys.shape
    yield keys * (12.0 / items) ** 0.5
    if items**2 > _WIDEST_GROUP:
        yield from [np.empty((count, 0))] * 4
        return
    order = keys.argsort(axis=1)
    yield _indicators(order + items * np.arange(items), items**2)
    one, other = np.triu_indices(items, 1)
    yield (keys[:, one] < keys[:, other]) * (4.0 / len(one)) ** 0.5
    following = np.roll(order, -1, axis=1)
    yield _indicators((order * items + following)[:, :-1], items**2)
    low, high = np.minimum(order, following), np.maximum(order, following)
    yield _indicators(high * (high - 1) // 2 + low, len(one))


def _indicators(columns: Indices, width: int) -> Floats:
    table = np.zeros((len(columns), width))
    table[np.arange(len(columns))[:, None], columns] = columns.shape[1] ** -0.5
    return table
