"""Variables that are declared real but rounded inside the function, treated as integers."""

import math
from typing import final

import numpy as np

from cof.core.arrays import Floats, Indices
from cof.core.context import Context
from cof.core.steps import Steps, mapped
from cof.core.values import Values
from cof.descents.plateaus import flat_axes, survey
from cof.searches.base import Proposal, Searcher
from cof.searches.coroutines import Coroutines
from cof.searches.multiplex import Multiplex
from cof.searches.multistart import Multistart

# The test costs an evaluation per variable. It waits for so many per variable, by when most smooth
# problems are solved.
_WAIT_PER_AXIS = 20
_DECLARED, _SURVEY, _ROUNDED = range(3)


@final
class Staircase(Searcher):
    """Descents on the variables as declared; and once some prove to have steps, on those."""

    def __init__(self, context: Context) -> None:
        self._context, self._ids = context, Multiplex(3)
        self._surveys = Coroutines(context.space, self._another)
        self._searchers: list[Searcher] = [Multistart(context), self._surveys]
        self._spent, self._surveyed = 0, bool(context.space.stepped.all())

    def ask(self, count: int) -> Proposal:
        if len((survey := self._surveys.ask(count)).ids) or len(self._surveys):
            return self._ids.tagged(_SURVEY, survey)
        return self._ids.tagged(self._channel, self._searchers[self._channel].ask(count))

    def tell(self, ids: Indices, points: Floats, values: Values) -> None:
        self._spent += len(ids)
        for channel, *told in self._ids.split(ids, points, values):
            self._searchers[channel].tell(*told)

    @property
    def weight(self) -> float:
        return math.inf if len(self._surveys) else self._searchers[self._channel].weight

    @property
    def evidence(self) -> str | None:
        return self._searchers[self._channel].evidence

    @property
    def _channel(self) -> int:
        return _ROUNDED if len(self._searchers) > _ROUNDED else _DECLARED

    def _another(self) -> Steps[None] | None:
        space, best = self._context.space, self._context.archive.best
        if self._surveyed or self._spent < _WAIT_PER_AXIS * (space.dimension + 1):
            return None
        if best is None or best[1].failed[0] or not space.shows(best[0][None])[0]:
            return None
        self._surveyed = True
        return mapped(self._survey(space.to_unit(best[0][None])[0], best[1]), space.from_unit)

    def _survey(self, x: Floats, values: Values) -> Steps[None]:
        context = self._context
        flat = yield from flat_axes(x, values.outputs[0], np.flatnonzero(~context.space.stepped))
        if len(flat) and (stairs := (yield from survey(x, flat, context.rng))) is not None:
            space = context.space.with_stairs(stairs)
            self._searchers.append(Multistart(context._child(space=space)))
