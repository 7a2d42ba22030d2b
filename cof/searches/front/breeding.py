"""Random candidates, for a model to rank."""

from typing import final

import numpy as np

from cof.core.arrays import Floats, Indices
from cof.core.context import Context
from cof.models.features import Kinds
from cof.searches.neighbourhood.moves import Moves

# Mutations are log-uniform from this share of the radius to all of it.
_SHORTEST = 0.03
# A child on the line to a mate lies between these shares of the way. As a front bends, the mate is
# the nearest of a few.
_LINE, _SUITORS = (-0.7, 0.9), 3
# At least this share of children change a choice, if there are any.
_LEAST_CHOICES = 0.25
# This share of the candidates for exploring lie anywhere.
_ANYWHERE = 0.2


@final
class Breeder:
    """Gives the coordinates of valid points, for every kind of variable."""

    def __init__(self, context: Context) -> None:
        self._space, self._rng = context.space, context.rng
        self.kinds = Kinds(self._space)
        self._moves = Moves(self.kinds, self._rng)

    def valid(self, unit: Floats) -> Floats:
        """The coordinates of the points that these stand for."""
        return self.kinds.snapped(unit) if self._space.stepped.any() else unit

    def children(
        self, parents: Floats, centres: Floats, radii: Floats, others: Floats, count: int
    ) -> tuple[Floats, Indices]:
        """Children within each parent's box, and their parents' rows.

        Half lie on the line to another parent or to one of the `others`, and half are mutants.
        """
        rng, discrete = self._rng, self.kinds.discrete
        mates = np.vstack([parents, others[rng.integers(len(others), size=len(parents))]])
        rows = rng.integers(len(parents), size=count)
        parents, centres, radii = parents[rows], centres[rows], radii[rows]

        lines = mates[rng.integers(len(mates), size=(_SUITORS, count))] - parents
        squares = np.square(lines).sum(axis=2)
        lines = lines[np.where(squares > 0.0, squares, np.inf).argmin(axis=0), np.arange(count)]
        shares = rng.uniform(1.0 / len(discrete), 1.0, (count, 1)) ** 2
        lengths = radii * _SHORTEST ** rng.random((count, 1))
        mutations = lengths * (rng.random(lines.shape) < shares) * rng.normal(size=lines.shape)
        on_line = (rng.random((count, 1)) < 0.5) & lines.any(axis=1, keepdims=True)
        moved = parents + np.where(on_line, rng.uniform(*_LINE, (count, 1)) * lines, mutations)

        moved = moved.clip(centres - radii, centres + radii).clip(0.0, 1.0)
        children = self.valid(np.where(self._space.ordered, moved, parents))
        if discrete.any():
            changed = rng.random(count) < max(discrete.mean(), _LEAST_CHOICES)
            children[changed] = self.valid(self._moves.neighbours(children[changed], numbers=False))
        return children, rows

    def strangers(self, leaders: Floats, count: int) -> Floats:
        """Leaders with a variable or two changed by any amount, and some points from anywhere."""
        rng, size = self._rng, self._space.dimension
        unit = leaders[rng.integers(len(leaders), size=count)]
        redrawn = (rng.random(unit.shape) < 1.0 / size) & self._space.ordered
        if self.kinds.discrete.any():
            unit = self._moves.neighbours(unit, numbers=True)
        else:
            redrawn[np.arange(count), rng.integers(size, size=count)] = True
        redrawn |= rng.random((count, 1)) < _ANYWHERE
        return self.valid(np.where(redrawn, rng.random(unit.shape), unit))
