"""Where a step may go: the unit box, less what failed evaluations rule out."""

from typing import NamedTuple

import numpy as np

from cof.core.arrays import Bools, Floats
from cof.models.neighbours import Neighbours
from cof.step.quadratic import Polyhedron
from cof.step.region import Region

# Failures. After one on a bound, a step goes only so far towards it.
TO_BOUNDARY = 0.9
# Those within so many radii are cut off by a plane, which gives up this share of its margin.
FAILURE_REACH, FAILURE_MARGIN = 3.0, 0.3


class Domain(NamedTuple):
    """`lower <= rows @ x <= upper`. The first rows are the axes, and a further one is a cut."""

    rows: Floats
    lower: Floats
    upper: Floats

    @staticmethod
    def avoiding(near: Neighbours, region: Region) -> "Domain":
        """The box without the faces where points have only failed, and cut off from other failures.

        Formulas such as log(x) and 1 / x fail on a bound and nowhere else, so such a face is
        approached as an interior-point method would.
        """
        x, size = region.centre, len(region.centre)
        rows, lower, upper = np.eye(size), np.zeros(size), np.ones(size)
        if not len(failures := near.failures[~near.explained]):
            return Domain(rows, lower, upper)
        sound = np.vstack([x, near.points])
        floors, ceilings = (sound > 0.0).all(axis=0), (sound < 1.0).all(axis=0)
        on_face = ((failures == 0.0) & floors | (failures == 1.0) & ceilings).any(axis=1)
        if on_face.any():
            lower = np.where(floors, (1.0 - TO_BOUNDARY) * x, lower)
            upper = np.where(ceilings, x + TO_BOUNDARY * (1.0 - x), upper)
        plane = _separate(_within_reach(failures[~on_face], region), _within_reach(sound, region))
        if plane is None:
            return Domain(rows, lower, upper)
        normal = region.metric @ plane[0]
        limit = normal @ x + plane[1] * region.radius
        return Domain(np.vstack([rows, normal]), np.append(lower, -np.inf), np.append(upper, limit))

    def clip(self, x: Floats) -> Floats:
        """The nearest point of the box. Optima often lie on a bound, so all but on it is on it."""
        lower, upper = self.lower[: len(x)], self.upper[: len(x)]
        return np.where(x < lower + 1e-13, lower, np.where(x > upper - 1e-13, upper, x))

    def holding(self, axes: Bools, x: Floats) -> "Domain":
        """The part where these axes have the values of `x`."""
        lower, upper, held = self.lower.copy(), self.upper.copy(), np.flatnonzero(axes)
        lower[held] = upper[held] = x[held]
        return Domain(self.rows, lower, upper)


def _within_reach(points: Floats, region: Region) -> Floats:
    offsets = region.offsets(points) / region.radius
    return np.asarray(offsets[np.abs(offsets).max(axis=1) < FAILURE_REACH])


def _separate(failures: Floats, sound: Floats) -> tuple[Floats, float] | None:
    """The normal and offset of the plane of widest margin (Vapnik), for the nearest failures."""
    size = sound.shape[1]
    hessian = np.diag(np.append(np.ones(size), 1e-6))
    while len(failures):
        signs = np.append(np.ones(len(failures)), -np.ones(len(sound)))
        matrix = signs[:, None] * np.column_stack([np.vstack([failures, sound]), -abs(signs)])
        sides = Polyhedron(matrix, np.ones(len(signs)), np.full(len(signs), np.inf))
        if (solution := sides.minimise(np.zeros(size + 1), hessian)) is not None:
            normal, offset = solution[0][:size], solution[0][size] - FAILURE_MARGIN
            length = float(np.linalg.norm(normal))
            return normal / length, float(offset) / length
        failures = failures[: len(failures) // 2]
    return None
