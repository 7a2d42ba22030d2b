"""A learnt boundary of where the program works, or passes a check, as a constraint on steps."""

from typing import NamedTuple, final

import numpy as np

from cof.core.arrays import Floats
from cof.models.classifier import Classifier
from cof.step.region import Region

# A failure within so many radii calls for a wall. Points much further away still show its slant.
_NEAR, _FAR = 3.0, 10.0
# It is learnt from so many points of each kind.
_MOST_POINTS = 60
# Steps may go this share of the way from the centre to where the odds are even.
TOWARDS_FAILURE = 0.7
# Slopes are central differences over this share of the near reach.
_DIFFERENCE = 0.02
# A crossing is sought between these shares of a step.
_WAY = np.linspace(0.0, 1.0, 12)


class Plane(NamedTuple):
    """Moves `d` from a point keep within a wall, to first order, if `normal @ d <= room`.

    Both are lengths along the region's axes.
    """

    normal: Floats
    room: float


@final
class Wall:
    """A level set of a classifier's latent function.

    The subproblem linearises it at each iterate, as it does a constraint's model. One plane at the
    centre would send step after step to failures that are known already.
    """

    def __init__(self, passed: Floats, failed: Floats, region: Region) -> None:
        self._region, self._unit = region, _NEAR * region.radius
        good, bad = (_within(_FAR, points, region) / self._unit for points in (passed, failed))
        size = len(region.centre)
        self._works = Classifier(
            np.vstack([good, bad]), np.arange(len(good) + len(bad)) < len(good)
        )
        self._stencil = _DIFFERENCE * np.vstack([np.zeros(size), np.eye(size), -np.eye(size)])
        at_centre = float(self._works.latent(self._stencil[:1])[0])
        self._level = min((1.0 - TOWARDS_FAILURE) * at_centre, at_centre)
        self._planes: dict[bytes, Plane] = {}

    @staticmethod
    def between(passed: Floats, failed: Floats, region: Region) -> "tuple[Wall, ...]":
        """The wall between these points, each kind nearest first; none if no failure is near."""
        if not len(_within(_NEAR, failed, region)):
            return ()
        return (Wall(np.vstack([region.centre, passed]), failed, region),)

    def plane(self, x: Floats) -> Plane:
        """The tangent plane. Far beyond a wall the latent function is level, so for a point there
        it is the one where the way from the centre crosses."""
        if (key := x.tobytes()) not in self._planes:
            z = self._region.offsets(x) / self._unit
            touch = self._crossing(z) * z
            heights = self._works.latent(touch + self._stencil) - self._level
            ahead, behind = heights[1:].reshape(2, -1)
            slopes = (behind - ahead) / (2.0 * _DIFFERENCE)
            steepness = float(np.linalg.norm(slopes)) + 1e-100
            room = self._unit * (heights[0] - slopes @ (z - touch)) / steepness
            self._planes[key] = Plane(slopes / steepness, float(room))
        return self._planes[key]

    def _crossing(self, z: Floats) -> float:
        """The share of the way from the centre to `z` that is within the wall."""
        heights = self._works.latent(_WAY[:, None] * z) - self._level
        if not len(beyond := np.flatnonzero(heights[1:] < 0.0)):
            return 1.0
        inside, outside = heights[beyond[0] : beyond[0] + 2]
        return float(_WAY[beyond[0]] + _WAY[1] * inside / (inside - outside))


def _within(radii: float, points: Floats, region: Region) -> Floats:
    """The offsets of the first of these points that lie within so many radii."""
    offsets = region.offsets(points)
    return np.asarray(offsets[np.abs(offsets).max(axis=1) < radii * region.radius][:_MOST_POINTS])
