"""What the neighbours of a point are."""

from typing import final

import numpy as np

from cof.core import draws, orders, unordered
from cof.core.arrays import Floats, Indices
from cof.models.features import Kinds

# Steps of a number are log-uniform between these shares of its range.
_SHORTEST_STEP, _LONGEST_STEP = 0.01, 0.5


@final
class Moves:
    """Random moves on coordinates `(k, dimension)`."""

    def __init__(self, kinds: Kinds, rng: np.random.Generator) -> None:
        self.kinds, self._space, self._rng = kinds, kinds.space, rng

    def neighbours(self, unit: Floats, *, numbers: bool) -> Floats:
        """Each row after one move on a random variable, which may be a number if `numbers`."""
        axes = np.flatnonzero(self.kinds.discrete | numbers)
        picks, moved = axes[draws.indices(len(axes), len(unit), self._rng)], unit.copy()
        for own, move in (
            (self.kinds.categories, self._relabel),
            (self.kinds.switches, self._flip),
            (self.kinds.ladders, self._climb),
            (self.kinds.numbers, self._step),
        ):
            if len(own):
                places = np.minimum(own.searchsorted(picks), len(own) - 1)
                if len(rows := np.flatnonzero(own[places] == picks)):
                    move(moved, rows, places[rows])
        for keys in self._space.permutations:
            if len(rows := np.flatnonzero((keys[0] <= picks) & (picks <= keys[-1]))):
                own_keys = slice(keys[0], keys[-1] + 1)
                moved[rows, own_keys] = orders.rearranged(unit[rows, own_keys], self._rng)
        return moved

    def changes(self, unit: Floats) -> tuple[Indices, Floats]:
        """Every other level of each category, switch and ladder of a point: the axis, the point."""
        on = self.kinds.is_on(unit[None])[0]
        axes = [self.kinds.switches, self.kinds.categories.repeat(self.kinds.counts)]
        levels = [
            np.where(
                on, self.kinds.lowest[self.kinds.switches], self.kinds.highest[self.kinds.switches]
            )
        ]
        levels += [(np.arange(count) + 0.5) / count for count in self.kinds.counts]
        for step in (-2.0, -1.0, 1.0, 2.0):
            axes.append(self.kinds.ladders)
            levels.append(self._space.shifted(unit[None], np.array(step))[0, self.kinds.ladders])
        axis, level = np.concatenate(axes), np.concatenate(levels)
        other = np.abs(level - unit[axis]) > 1e-9
        changed = axis[other, None] == np.arange(len(unit))
        return axis[other], np.where(changed, level[other, None], unit)

    def _relabel(self, unit: Floats, rows: Indices, places: Indices) -> None:
        """Change one; or at times swap two, which keeps how often each label is used."""
        rng, size = self._rng, len(self.kinds.categories)
        axes, before = self.kinds.categories[places], unit[rows, self.kinds.categories[places]]
        unit[rows, axes] = unordered.relabelled(before, self.kinds.counts[places], rng)
        partners = draws.indices(size, len(rows), rng)
        theirs = unit[rows, self.kinds.categories[partners]]
        swaps = (self.kinds.counts[partners] == self.kinds.counts[places]) & (partners != places)
        swaps &= (theirs != before) & (rng.random(len(rows)) < 0.25)
        unit[rows[swaps], axes[swaps]] = theirs[swaps]
        unit[rows[swaps], self.kinds.categories[partners[swaps]]] = before[swaps]

    def _flip(self, unit: Floats, rows: Indices, places: Indices) -> None:
        """Flip one; or two times in three, turn one on and one off."""
        rng, on, each = self._rng, self.kinds.is_on(unit[rows]), np.arange(len(rows))
        opposite = on != on[each, places, None]
        partners = (opposite * rng.random(on.shape)).argmax(axis=1)
        pairs = opposite[each, partners] & (rng.random(len(rows)) < 2 / 3)
        for chosen, flipped in ((each, places), (each[pairs], partners[pairs])):
            axes = self.kinds.switches[flipped]
            unit[rows[chosen], axes] = np.where(
                on[chosen, flipped], self.kinds.lowest[axes], self.kinds.highest[axes]
            )

    def _climb(self, unit: Floats, rows: Indices, places: Indices) -> None:
        """Go up or down by a geometric number of levels, inwards from an end."""
        axes, steps = self.kinds.ladders[places], np.zeros((len(rows), unit.shape[1]))
        own, each = unit[rows, axes], np.arange(len(rows))
        up = (own <= self.kinds.lowest[axes]) | (self._rng.random(len(rows)) < 0.5) & (
            own < self.kinds.highest[axes]
        )
        steps[each, axes] = np.where(up, 1, -1) * self._rng.geometric(0.7, len(rows))
        unit[rows, axes] = self._space.shifted(unit[rows], steps)[each, axes]

    def _step(self, unit: Floats, rows: Indices, places: Indices) -> None:
        """Add a normal step; or at times scale it, since sizes often lie low in a wide range."""
        axes, rng = self.kinds.numbers[places], self._rng
        sizes = _SHORTEST_STEP * (_LONGEST_STEP / _SHORTEST_STEP) ** rng.random(len(rows))
        sizes *= self._space.reach(unit[rows[0]])[axes]
        own, normal = unit[rows, axes], rng.normal(size=len(rows))
        scaled = (rng.random(len(rows)) < 0.25) & (own > 0.0)
        moved = np.where(scaled, own * np.exp(0.5 * normal), own + sizes * normal)
        unit[rows, axes] = moved.clip(0.0, 1.0)
