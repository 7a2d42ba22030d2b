"""Whether a run has seen all the points that there are, or all that its search can find."""

from typing import final

import numpy as np

from cof.core.archive import Archive
from cof.core.guards import Guards
from cof.engine.ending import Cause, Ending
from cof.engine.plan import Plan

# A search that asks for this many known or forbidden points in a row has nothing new to offer.
# While other points are pending it is sooner left until their values have come.
_IDLE_POINTS, _IDLE_WHILE_PENDING = 100_000, 2000
# A small proposal costs about as much time as this many points of a large one.
_POINTS_PER_PROPOSAL = 10


@final
class Census:
    """Counts the points of a finite space, and the proposals that bring no new one."""

    def __init__(self, plan: Plan, archive: Archive, guards: Guards | None) -> None:
        self._archive, self._cache = archive, plan.cache
        self._size = np.inf if plan.problem.noisy else plan.space.size
        self._idle = 0

    @property
    def fruitless(self) -> bool:
        """Whether asking should wait until pending values have come."""
        return self._idle >= _IDLE_WHILE_PENDING

    def reset(self) -> None:
        """There is news, so the search gets its full patience again."""
        self._idle = 0

    def idle(self, points: int) -> None:
        """Count a proposal of so many points, none of which was new."""
        self._idle += max(points, _POINTS_PER_PROPOSAL)

    def ending(self) -> Ending | None:
        """Why there is nothing left to evaluate, if that is so."""
        size = self._size
        if size < np.inf and (self._archive._distinct() if self._cache else 1) >= size:
            return Ending(Cause.USED_UP, "every possible point has been evaluated")
        if self._idle >= _IDLE_POINTS:
            return Ending(Cause.SPENT, "the search finds no point that has not been evaluated")
        return None
