"""Pass or fail outputs, which have no slope to follow."""

from typing import NamedTuple

import numpy as np

from cof.core.arrays import Bools, Floats, Indices
from cof.core.limits import Limits
from cof.models.neighbours import Neighbours
from cof.step.region import Region
from cof.step.wall import Wall

# What programs print for a test. Other values must be seen at so many points per variable.
_FLAGS, _PROOF_PER_AXIS = (-1.0, 0.0, 1.0), 3
_FIRST_LOOK = 8
# A limit that nothing reaches. Margins are taken from it, so it is finite.
_NO_LIMIT = 1e100
# A classifier takes a millisecond or two. Further checks share one.
_MOST_CLASSIFIERS = 4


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


def passes(broken: Bools) -> list[Bools]:
    """For each check that some point breaks, or each group of many, the points that pass it."""
    broken = broken[:, broken.any(axis=0)]
    count = min(broken.shape[1], _MOST_CLASSIFIERS)
    return [~np.any(broken[:, first::count], axis=1) for first in range(count)]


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

    def walls(self, near: Neighbours, at_centre: Floats, region: Region) -> tuple[Wall, ...]:
        """Between the centre and the neighbours that break a check which it passes."""
        passed = self.columns[at_centre[self.columns] <= 0.0]
        return tuple(
            wall
            for good in passes(near.outputs[:, passed] > 0.0)
            for wall in Wall.between(near.points[good], near.points[~good], region)
        )
