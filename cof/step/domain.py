"""Where a step may go: the unit box, less where the program fails or a check is broken."""

from typing import NamedTuple

import numpy as np

from cof.core.arrays import Bools, Floats, Indices
from cof.core.limits import Limits
from cof.models.classifier import Classifier
from cof.models.neighbours import Neighbours
from cof.step.region import Region

# Failures. After one on a bound, a step goes only so far towards it.
TO_BOUNDARY = 0.9
# Those within so many radii are cut off by a plane, this share of the way to the learnt boundary.
FAILURE_REACH, TOWARDS_FAILURE = 3.0, 0.7
# It is learnt from so many points of each kind, and its slope is over this share of that reach.
_MOST_POINTS, _SLOPE_REACH = 60, 0.1
# What programs print for a test. Other values must be seen at so many points per variable.
_FLAGS, _PROOF_PER_AXIS = (-1.0, 0.0, 1.0), 3
_FIRST_LOOK = 8
# A limit that nothing reaches. Margins are taken from it, so it is finite.
_NO_LIMIT = 1e100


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
        near_failures = _within_reach(failures[~on_face], region)
        near_sound = _within_reach(sound, region)
        if not len(near_failures):
            return Domain(rows, lower, upper)
        points = np.vstack([near_sound, near_failures])
        works = Classifier(points, np.arange(len(points)) < len(near_sound))
        if (plane := works.boundary(np.zeros(size), _SLOPE_REACH)) is None:
            return Domain(rows, lower, upper)
        normal = region.metric @ plane[0]
        limit = normal @ x + TOWARDS_FAILURE * plane[1] * FAILURE_REACH * region.radius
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


def with_failures(near: Neighbours, rejected: Bools, region: Region) -> Neighbours:
    """The neighbours, with some of the sound ones moved among the failures."""
    if not rejected.any():
        return near
    failures = np.concatenate([near.failures, near.points[rejected]])
    explained = np.append(near.explained, ~rejected[rejected])
    order = np.square(region.offsets(failures)).sum(axis=1).argsort(kind="stable")
    points, outputs, terms = near.points[~rejected], near.outputs[~rejected], near.terms[~rejected]
    return Neighbours(points, outputs, failures[order], explained[order], terms)


def _within_reach(points: Floats, region: Region) -> Floats:
    """The offsets of the nearest of these points, in units of the reach."""
    offsets = region.offsets(points) / (FAILURE_REACH * region.radius)
    return np.asarray(offsets[np.abs(offsets).max(axis=1) < 1.0][:_MOST_POINTS])


def pass_or_fail(constraints: Floats, size: int) -> Bools:
    """Which constraints have no slope to follow, by their values at points in `size` variables.

    They have at most two values. So has one that depends on a single variable, among the first
    few points; until there are more, only the usual flags 0, 1 and -1 are believed.
    """
    # A look at a few points rules out nearly all of many thousands.
    two = _two_valued(constraints[:_FIRST_LOOK])
    two[two] = _two_valued(constraints[:, two])
    if len(constraints) <= _PROOF_PER_AXIS * (size + 1):
        two[two] = np.isin(constraints[:, two], _FLAGS).all(axis=0)
    return two


def _two_valued(table: Floats) -> Bools:
    return np.asarray(((table == table.min(axis=0)) | (table == table.max(axis=0))).all(axis=0))


class Checks(NamedTuple):
    """The pass or fail outputs near a centre. Steps avoid breaking them as they avoid failure."""

    columns: Indices

    @staticmethod
    def near(at_centre: Floats, near: Neighbours, limits: Limits) -> "Checks":
        """Those among the inequalities."""
        constraints = np.vstack([at_centre, near.outputs])[:, 1:]
        found = pass_or_fail(constraints, near.points.shape[1]) & np.isinf(limits.lower)
        return Checks(1 + np.flatnonzero(found))

    def broken(self, outputs: Floats) -> int:
        """How many of them one point breaks."""
        return int(np.count_nonzero(outputs[self.columns] > 0.0))

    def lifted(self, limits: Limits) -> Limits:
        """The limits without theirs, so that a step improves the rest while one is broken."""
        upper = limits.upper.copy()
        upper[self.columns - 1] = _NO_LIMIT
        return Limits(limits.lower, upper)

    def as_failures(self, near: Neighbours, at_centre: Floats, region: Region) -> Neighbours:
        """The neighbours, with those that break one which the centre passes among the failures."""
        passed = self.columns[at_centre[self.columns] <= 0.0]
        broken = np.asarray((near.outputs[:, passed] > 0.0).any(axis=1))
        return with_failures(near, broken, region)
