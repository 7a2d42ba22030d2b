"""Where a step may go: a box, less what lies beyond its walls."""

import math
from typing import NamedTuple

import numpy as np

from cof.core.arrays import Bools, Floats
from cof.step.region import Region
from cof.step.wall import Wall

# After a failure on a bound, a step goes only so far towards it.
TO_BOUNDARY = 0.9


class Domain(NamedTuple):
    """The points from `lower` to `upper` that are within all `walls`."""

    lower: Floats
    upper: Floats
    walls: tuple[Wall, ...] = ()

    @staticmethod
    def unit(size: int) -> "Domain":
        return Domain(np.zeros(size), np.ones(size))

    @staticmethod
    def avoiding(sound: Floats, failures: Floats, region: Region) -> "Domain":
        """The unit box without the faces where points have only failed, walled off from the rest.

        Formulas such as log(x) and 1 / x fail on a bound and nowhere else, so such a face is
        approached as an interior-point method would. Both kinds of point come nearest first.
        """
        x = region.centre
        lower, upper, _ = box = Domain.unit(len(x))
        if not len(failures):
            return box
        worked = np.vstack([x, sound])
        floors, ceilings = (worked > 0.0).all(axis=0), (worked < 1.0).all(axis=0)
        on_face = ((failures == 0.0) & floors | (failures == 1.0) & ceilings).any(axis=1)
        if on_face.any():
            lower = np.where(floors, (1.0 - TO_BOUNDARY) * x, lower)
            upper = np.where(ceilings, x + TO_BOUNDARY * (1.0 - x), upper)
        return Domain(lower, upper, Wall.between(sound, failures[~on_face], region))

    def beyond(self, x: Floats) -> float:
        """About how far a point lies outside the walls."""
        return math.hypot(*(min(wall.plane(x).room, 0.0) for wall in self.walls))

    def clip(self, x: Floats) -> Floats:
        """The nearest point of the box. Optima often lie on a bound, so all but on it is on it."""
        lower, upper = self.lower, self.upper
        return np.where(x < lower + 1e-13, lower, np.where(x > upper - 1e-13, upper, x))

    def holding(self, axes: Bools, x: Floats) -> "Domain":
        """The part where these axes have the values of `x`."""
        return Domain(np.where(axes, x, self.lower), np.where(axes, x, self.upper), self.walls)
