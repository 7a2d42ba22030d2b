"""Whether a run has seen all the points that there are, or all that its search can find."""

import itertools
from collections.abc import Iterable
from typing import final

import numpy as np

from cof.core.archive import Archive
from cof.core.arrays import Floats
from cof.core.choices import Permutation
from cof.core.guards import Guards
from cof.core.space import Space
from cof.engine.ending import Cause, Ending
from cof.engine.plan import Plan

# A search that asks for this many known or forbidden points in a row has nothing new to offer.
# While other points are pending it is sooner left until their values have come.
_IDLE_POINTS, _IDLE_WHILE_PENDING = 100_000, 2000
# A small proposal costs about as much time as this many points of a large one.
_POINTS_PER_PROPOSAL = 10
# A repair takes about so many checks of the guards, and each counts as a point.
_CHECKS_PER_REPAIR = 100
# A guarded space is listed once that costs no more than the idle checks have. Each evaluation pays
# for so many checks as well, up to a fraction of a second in all.
_CHECKS_PER_POINT, _CHECKS_UNASKED = 300, 20_000
# A search that is this idle is handed the last allowed points, if no larger share of them is left.
_STUCK, _LAST_SHARE = 200, 0.2
_ALL = "every possible point has been evaluated"


@final
class Census:
    """Counts the points of a finite space, and the proposals that bring no new one."""

    def __init__(self, plan: Plan, archive: Archive, guards: Guards | None) -> None:
        self._archive, self._guards, self._cache = archive, guards, plan.cache
        self._space = plan.problem.space
        self._size = np.inf if plan.problem.noisy else self._space.size
        self._idle = 0
        self._listed: Floats | None = None

    @property
    def fruitless(self) -> bool:
        """Whether asking should wait until pending values have come."""
        return self._idle >= _IDLE_WHILE_PENDING

    def reset(self) -> None:
        """There is news, so the search gets its full patience again."""
        self._idle = 0

    def idle(self, points: int, repaired: int) -> Floats | None:
        """Count a proposal with no new point. Gives the last points if it is time for them."""
        self._idle += max(points, _POINTS_PER_PROPOSAL) + _CHECKS_PER_REPAIR * repaired
        if self._idle < _STUCK or self._listed is None:
            return None
        unseen = self._unseen(self._listed)
        few = len(unseen) <= _LAST_SHARE * (len(unseen) + self._archive.distinct())
        return unseen if few and len(unseen) else None

    def ending(self) -> Ending | None:
        """Why there is nothing left to evaluate, if that is so."""
        if self._size < np.inf:
            seen = self._archive.distinct() if self._cache else 1
            if seen >= self._size:
                return Ending(Cause.USED_UP, _ALL)
            if self._guards and self._cache and self._all_allowed_seen(self._guards, seen):
                return Ending(Cause.USED_UP, f"{_ALL}: within the guards, the space is used up")
        if self._idle >= _IDLE_POINTS:
            return Ending(Cause.SPENT, "the search finds no point that has not been evaluated")
        return None

    def _all_allowed_seen(self, guards: Guards, seen: int) -> bool:
        affordable = self._idle + min(_CHECKS_PER_POINT * seen, _CHECKS_UNASKED)
        if self._listed is None and affordable >= self._size:
            points = _all_points(self._space)
            self._listed = points[guards.values(points).feasible]
        listed = self._listed
        return listed is not None and seen >= len(listed) and not len(self._unseen(listed))

    def _unseen(self, points: Floats) -> Floats:
        return np.asarray(points[self._archive.find(points) < 0])


def _all_points(space: Space) -> Floats:
    """Every point of a finite space."""
    levels, parts = space.levels, list[Iterable[tuple[int, ...]]]()
    for block in space.blocks:
        columns = range(block.start, block.stop)
        if isinstance(block.variable, Permutation):
            parts.append(itertools.permutations(range(len(columns))))
        else:
            ranges = (range(int(levels.first[c]), int(levels.last[c]) + 1) for c in columns)
            parts.append(itertools.product(*ranges))
    grid = np.array([sum(row, ()) for row in itertools.product(*parts)], dtype=np.float64)
    return levels.values(np.where(levels.stepped, grid, levels.first))
