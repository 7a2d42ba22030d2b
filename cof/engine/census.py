"""Whether a run has seen all the points that there are, or all that its search can find."""

from typing import final

import numpy as np

from cof.core.archive import Archive
from cof.core.arrays import Floats
from cof.core.guards import Guards
from cof.engine.ending import Cause, Ending
from cof.engine.plan import Plan

# A search that asks for this many known or forbidden points in a row has nothing new to offer.
# While other points are pending it is sooner left until their values have come.
_IDLE_POINTS, _IDLE_WHILE_PENDING = 100_000, 2000
# A small proposal costs about as much time as this many points of a large one.
_POINTS_PER_PROPOSAL = 10
# A repair takes about so many checks of the guards, and each counts as a point.
_CHECKS_PER_REPAIR = 100
# A space of up to so many points is listed, once idle repairs have cost as much as that will.
_MOST_LISTED, _CHUNK = 2_000_000, 10_000
# Each evaluation pays for so many checks as well, up to a fraction of a second in all.
_CHECKS_PER_POINT, _CHECKS_UNASKED = 300, 20_000
# A search that is this idle is handed the last allowed points, if no larger share of them is left.
_STUCK, _LAST_SHARE = 200, 0.2
_ALL = "every possible point has been evaluated"


@final
class Census:
    """Counts the points of a finite space, and the proposals that bring no new one."""

    def __init__(self, plan: Plan, archive: Archive, guards: Guards | None) -> None:
        self._archive, self._guards, self._cache = archive, guards, plan.cache
        self._space = space = plan.problem.space
        self._size = np.inf if plan.problem.noisy else space.size
        self._idle = self._checks = 0
        self._listed: Floats | None = None
        with np.errstate(over="ignore"):
            self._counts = space.levels.last - space.levels.first + 1.0
            grid = float(self._counts.prod())
        listable = guards and self._cache and self._size < np.inf and grid <= _MOST_LISTED
        self._listing_costs = grid if listable else np.inf

    @property
    def fruitless(self) -> bool:
        """Whether asking should wait until pending values have come."""
        return self._idle >= _IDLE_WHILE_PENDING

    def reset(self) -> None:
        """There is news, so the search gets its full patience again."""
        self._idle = 0

    def idle(self, points: int, repaired: int) -> Floats | None:
        """Count a proposal with no new point. Gives the last points if it is time for them."""
        checks = _CHECKS_PER_REPAIR * repaired
        self._idle += max(points, _POINTS_PER_PROPOSAL) + checks
        self._checks += checks + points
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
            affordable = self._checks + min(_CHECKS_PER_POINT * seen, _CHECKS_UNASKED)
            if self._guards and self._listed is None and affordable >= self._listing_costs:
                self._listed = self._allowed(self._guards)
            if (
                (listed := self._listed) is not None
                and seen >= len(listed)
                and not len(self._unseen(listed))
            ):
                return Ending(Cause.USED_UP, f"{_ALL}: within the guards, the space is used up")
        if self._idle >= _IDLE_POINTS:
            return Ending(Cause.SPENT, "the search finds no point that has not been evaluated")
        return None

    def _unseen(self, points: Floats) -> Floats:
        return np.asarray(points[self._archive.find(points) < 0])

    def _allowed(self, guards: Guards) -> Floats:
        """All points that meet the guards."""
        space, total, parts = self._space, int(self._listing_costs), []
        levels, shape = space.levels, tuple(self._counts.astype(np.intp).tolist())
        for start in range(0, total, _CHUNK):
            numbers = np.arange(start, min(start + _CHUNK, total))
            grid = np.empty((len(numbers), len(shape)))
            for column, count in enumerate(shape):
                numbers, grid[:, column] = np.divmod(numbers, count)
            points = levels.values(grid + levels.first)
            if space.permutations:  # Of their columns' combinations, only the orders are points.
                points = points[(space.from_unit(space.to_unit(points)) == points).all(axis=1)]
            if len(points):
                parts.append(points[guards.values(points).feasible])
        return np.concatenate(parts)
