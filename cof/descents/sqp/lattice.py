"""Variables that are declared real but rounded inside the function, treated as integers."""

from typing import final

import numpy as np

from cof.core.arrays import Floats
from cof.core.space import Space
from cof.core.variables import Integer
from cof.descents.sqp.plateaus import Stairs


@final
class Lattice:
    """A problem's space as it would be had its rounded variables been declared as integers."""

    def __init__(self, space: Space, stairs: dict[int, Stairs]) -> None:
        variables = space._by_axis()
        self._origin, self._span = np.zeros(space.dimension), np.ones(space.dimension)
        for axis, (origin, width, levels) in stairs.items():
            self._origin[axis], self._span[axis] = origin, levels * width
            variables[axis] = Integer(0, levels - 1)
        self.space = Space(variables)

    def inward(self, unit: Floats) -> Floats:
        """Coordinates in this space, for those in the problem's."""
        return self.space.shifted((unit - self._origin) / self._span, np.zeros(1))

    def outward(self, unit: Floats) -> Floats:
        """Coordinates in the problem's space: the middle of each step, or else its bound."""
        return (self._origin + self.space.shifted(unit, np.zeros(1)) * self._span).clip(0.0, 1.0)
