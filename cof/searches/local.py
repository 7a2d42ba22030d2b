"""A refiner with its starts, as a search."""

import math
from typing import final

import numpy as np
from attrs import field, frozen

from cof.core.arrays import Floats, Indices
from cof.core.context import Context
from cof.core.roles import check_role
from cof.core.steps import Steps, send
from cof.core.values import Values
from cof.refiners import Refiner
from cof.searches.agreement import Agreement
from cof.searches.base import Abilities, Proposal, Search, Searcher
from cof.searches.coroutines import Coroutines
from cof.searches.starts import Starts

_OPENING_SEARCHES = 20
# Searches side by side keep workers busy, but each delays the others. So there is one more for
# each few that are over, up to a batch of this width, which one stencil may have by itself. An
# opening widens once it is this old.
_SEARCHES_PER_FURTHER_ONE, _WIDTH = 4, 24
_NARROW_OPENING, _OPENING_WIDTH = 150, 8


@final
@frozen
class LocalSearch(Search):
    """Runs a refiner again and again: from the user's points, others' good ones, and random ones.

    It rests on a space with categories or permutations, whose axes have no order to refine along.

    Args:
        refiner: the local search.
        opens: in a portfolio, lead alone for about 400 evaluations plus 50 per variable; or
            after another search has opened, for one search from the best point. Where a local
            search works, it is done before a population could get going.
    """

    refiner: Refiner
    opens: bool = field(default=False, kw_only=True)

    def __attrs_post_init__(self) -> None:
        check_role("refiner", self.refiner, Refiner)

    abilities = Abilities(dense_algebra=True, valid_points=True)

    def start(self, context: Context) -> Searcher:
        return _Multistart(self, context)


@final
class _Multistart(Searcher):
    def __init__(self, search: LocalSearch, context: Context) -> None:
        self._search, self._context = search, context
        self._starts, self._agreement = Starts(context), Agreement(context)
        self._second = False
        self._coroutines = Coroutines(context.space, self._another)
        self._spent = self._finished = self._passes = 0

    def ask(self, count: int) -> Proposal:
        size = self._context.space.dimension
        if not self._context.asynchronous and size < _WIDTH:
            count = max(count, min(self._finished // _SEARCHES_PER_FURTHER_ONE * size, _WIDTH))
            if self._opening and self._finished and self._spent >= _NARROW_OPENING:
                count = max(count, _OPENING_WIDTH)
        # Models of wild functions overflow. Refiners check what they use, so warnings are idle.
        with np.errstate(all="ignore"):
            return self._coroutines.ask(count)

    def tell(self, ids: Indices, points: Floats, values: Values) -> None:
        self._spent += len(ids)
        with np.errstate(all="ignore"):
            self._coroutines.tell(ids, points, values)

    @property
    def weight(self) -> float:
        space = self._context.space
        # Where the space is nearly used up, a refiner would mostly ask for known points.
        if not space.ordered.all() or max(self._spent, self._context.archive.nfev) > space.size:
            return 0.0
        # A refiner that passes spends its share on nothing but starting points.
        return math.inf if self._opening else 1.0 / (1.0 + space.dimension * bool(self._passes))

    @property
    def evidence(self) -> str | None:
        return self._agreement.evidence

    @property
    def _opening(self) -> bool:
        size, archive = self._context.space.dimension, self._context.archive
        if not self._spent and len(archive) and archive.askers[-1] >= 0:
            self._second = True
        # A quasi-Newton search needs some stencils for each variable, so the first may go on, and
        # so may a second, which shows whether the start matters.
        allowance = 400 + 50 * size + (0 if self._finished > 1 else 6 * size**2)
        if self._second:
            # Another search has opened. This one waits for its turn, and then leads one search.
            return self._search.opens and 0 < self._spent < allowance and not self._finished
        return self._search.opens and self._spent < allowance and self._finished < _OPENING_SEARCHES

    def _another(self) -> Steps[None] | None:
        return self._refine() if self._context.space.ordered.all() else None

    def _refine(self) -> Steps[None]:
        space = self._context.space
        point, values, random = yield from self._starts.next(opening=self._opening)
        if not values.failed[0]:
            start = end = space.to_unit(point[None])[0]
            steps = self._search.refiner.refine(start, values, self._context)
            spent, best, batch = self._spent, values.standing(0), next(steps, None)
            while batch is not None:
                values = yield space.from_unit(batch)
                row = values.best()
                best, end = min(best, values.standing(row)), batch[row].copy()
                batch = send(steps, values)
            if random:
                self._agreement.add(start, end, best)
            self._passes = self._passes + 1 if self._spent == spent else 0
        self._finished += 1
