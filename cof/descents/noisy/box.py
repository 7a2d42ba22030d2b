"""The box in which a noisy descent samples and steps."""

from typing import final

import numpy as np
from attrs import frozen

from cof.core.arrays import Bools, Floats
from cof.core.space import Space
from cof.step.region import LARGEST_RADIUS, LEAST_RADIUS, Region
from cof.step.rounding import level_widths, snapped

# In steps of an integer: a uniform draw then rounds to -1, 0 and 1 about equally often.
_ONE_LEVEL = 1.49
# Centres that are nearer than this on every axis lie in one basin.
_SAME_BASIN = 0.05


@final
@frozen(eq=False)
class Box:
    """An upright trust region around a valid point, in a space that holds the point's labels."""

    space: Space
    point: Floats
    centre: Floats
    radius: Floats

    @staticmethod
    def around(space: Space, point: Floats, radius: Floats | float) -> "Box":
        """With a radius for each ordered axis. Among integers alone it reaches the next levels."""
        if not space.ordered.all():
            space = space.holding(point, ~space.ordered)
        centre = space.to_unit(point[None])[0]
        least = np.full(space.dimension, LEAST_RADIUS)
        if space.dimension and space.stepped.all():
            least = _ONE_LEVEL * level_widths(centre, space)
        return Box(space, point, centre, np.maximum(np.minimum(radius, LARGEST_RADIUS), least))

    @property
    def region(self) -> Region:
        return Region.box(self.centre, self.radius)

    def ends(self) -> Floats:
        """Its least and its greatest valid coordinates."""
        return snapped(
            (self.centre + np.outer([-1.0, 1.0], self.radius)).clip(0.0, 1.0), self.space
        )

    def draw(self, rng: np.random.Generator, count: int) -> Floats:
        """Points of a Latin hypercube. Those beyond a bound land on it, where optima often lie."""
        steps = 2.0 * latin_hypercube(rng, count, len(self.radius)) - 1.0
        return self.space.from_unit((self.centre + steps * self.radius).clip(0.0, 1.0))

    def at_edge(self, x: Floats) -> Bools:
        """The axes on which the box has cut the step to `x` short, and the bounds have not."""
        step = (x - self.centre) / self.radius
        further = snapped((x + 0.1 * np.sign(step) * self.radius)[None].clip(0, 1), self.space)[0]
        return np.asarray((np.abs(step) > 0.9) & (np.abs(further - x) > 0.05 * self.radius))

    def meets(self, other: "Box") -> bool:
        """Whether the two have the same labels and levels, and lie in one basin."""
        reach = np.minimum(np.minimum(self.radius, other.radius), _SAME_BASIN)
        near = np.abs(self.centre - other.centre) <= reach * ~self.space.stepped
        return bool(near.all() and self.space.shows(other.point[None])[0])


def latin_hypercube(rng: np.random.Generator, count: int, size: int) -> Floats:
    """Points of the unit box, one in each of `count` slices of every axis."""
    return np.asarray(
        (rng.random((count, size)).argsort(axis=0) + rng.random((count, size))) / count
    )
