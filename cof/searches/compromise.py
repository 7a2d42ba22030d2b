"""With nothing feasible, the point that misses the limits least, whatever their units."""

import math
from typing import final

from attrs import frozen

from cof.core.context import Context
from cof.core.steps import Steps
from cof.searches.base import Abilities, Search, Searcher
from cof.searches.episodes import Episodes

# Most problems that have a feasible point show one within so many evaluations per variable.
_WAIT_PER_AXIS = 15
# After each attempt the run must grow by this factor, so attempts take a small share of it.
_BACKOFF = 2.0


@final
@frozen
class Compromise(Search):
    """Now and then, while nothing is feasible, descends on the largest relative miss.

    The other searches weigh violations by their slopes, which is the quickest way to a feasible
    point. If there is none, the answer is judged by this measure instead.
    """

    abilities = Abilities(interpolates=True, dense_algebra=True, valid_points=True)

    def start(self, context: Context) -> Searcher:
        return _Waiting(context)


@final
class _Waiting(Episodes):
    def __init__(self, context: Context) -> None:
        super().__init__(context)
        space = context.space
        self._due = _WAIT_PER_AXIS * (space.dimension + 1) if space.ordered.all() else math.inf

    def is_due(self) -> bool:
        return self._context.archive.nfev >= self._due and 0.0 < self._context.best[0] < math.inf

    def episode(self) -> Steps[None]:
        # Loaded on first use, with SciPy and the QP solver, to keep `import cof` quick.
        from cof.descents.compromise import descend

        self._due = _BACKOFF * self._context.archive.nfev
        return descend(self._context)
