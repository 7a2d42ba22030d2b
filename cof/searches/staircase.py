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
from cof.searches.episodes import Episodes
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
        self._survey, self._ids = _Survey(context), Multiplex(3)
        self._searchers: list[Searcher] = [Multistart(context), self._survey]

    def ask(self, count: int) -> Proposal:
        channel = self._channel
        return self._ids.tagged(channel, self._searchers[channel].ask(count))

    def tell(self, ids: Indices, points: Floats, values: Values) -> None:
        for channel, own, told, part in self._ids.split(ids, points, values):
            self._searchers[channel].tell(own, told, part)
        if self._survey.found is not None and len(self._searchers) == _ROUNDED:
            self._searchers.append(Multistart(self._survey.found))

    @property
    def weight(self) -> float:
        return self._searchers[self._channel].weight

    @property
    def evidence(self) -> str | None:
        return self._searchers[self._channel].evidence

    @property
    def _channel(self) -> int:
        if len(self._searchers) > _ROUNDED:
            return _ROUNDED
        return _SURVEY if self._survey.weight else _DECLARED


@final
class _Survey(Episodes):
    """Looks for steps, once. `found` is then a context whose space has them, if there are any."""

    def __init__(self, context: Context) -> None:
        super().__init__(context)
        self.found: Context | None = None
        space = context.space
        wait = math.inf if space.stepped.all() else _WAIT_PER_AXIS * (space.dimension + 1)
        self._due = context.archive.nfev + wait

    def is_due(self) -> bool:
        archive = self._context.archive
        if archive.nfev < self._due or (best := archive.best) is None or best[1].failed[0]:
            return False
        return bool(self._context.space.shows(best[0][None])[0])

    def episode(self) -> Steps[None]:
        self._due = math.inf
        return mapped(self._steps(), self._context.space.from_unit)

    def _steps(self) -> Steps[None]:
        context, space, best = self._context, self._context.space, self._context.archive.best
        assert best is not None
        x = space.to_unit(best[0][None])[0]
        flat = yield from flat_axes(x, best[1].outputs[0], np.flatnonzero(~space.stepped))
        if len(flat) and (stairs := (yield from survey(x, flat, context.rng))) is not None:
            self.found = context.child(space=space.with_stairs(stairs))
