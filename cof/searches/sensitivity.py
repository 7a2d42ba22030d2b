"""A few differences at the answer of a fit, so that its standard errors can be given."""

import math
from typing import final

import numpy as np
from attrs import frozen

from cof.core.arrays import Floats, Indices
from cof.core.context import Context
from cof.core.goals import Squares
from cof.core.space import Space
from cof.core.steps import Steps
from cof.core.values import Values
from cof.fitting.covariance import best_inverse
from cof.fitting.slopes import STEPS, Vicinity
from cof.searches.base import Proposal, Searcher, nothing
from cof.searches.coroutines import Coroutines
from cof.searches.multiplex import Multiplex
from cof.searches.wrapper import Wrapper

# A fit has settled if it has gained less than this share in so many rounds of n + 1 evaluations.
# Any other is left all its budget. After one round, some of NIST's sets were still to gain more.
_SETTLED, _ROUNDS = 1e-3, 2
# A run may also end by time or by a rule that a search cannot foresee. So differences are taken
# too after so many rounds, or once this much of a run without a budget is over.
_LONG_SETTLED, _LATE = 8, 0.9
# A step is long enough if the differences to its two sides agree to this share.
_AGREEMENT = 1e-3
# Each further length of step that is tried costs two evaluations.
_SPARE = 2 * (len(STEPS) - 1)
_SEARCH, _DIFFERENCES, _IDS = 0, 1, Multiplex(2)


@final
@frozen
class Sensitivity(Wrapper):
    """Runs `search`. Near the end it adds central differences at the answer, if that needs them.

    That takes 2 evaluations for each free variable, and up to 4 more for outputs of few digits.
    """

    def start(self, context: Context) -> Searcher:
        return _Measurer(self.search.start(context), context)


@final
class _Measurer(Searcher):
    def __init__(self, inner: Searcher, context: Context) -> None:
        self._inner, self._context = inner, context
        self._differences = Coroutines(context.space, self._measurement)
        self._held, self._exhausted = nothing(context.space), False
        # The objective at the last real gain, and the evaluations until then.
        self._level, self._since = math.inf, 0
        self._looked: Vicinity | None = None

    def ask(self, count: int) -> Proposal:
        # The search is asked first, to see whether its points would leave room for differences.
        if not len(self._held.ids):
            self._held = self._inner.ask(count)
            self._exhausted = not len(self._held.ids) and not len(self._context.archive.pending)
        if len((probes := self._differences.ask(count)).ids):
            return _IDS.tagged(_DIFFERENCES, probes)
        if len(self._differences) and self._is_ending():
            return nothing(self._context.space)
        proposal, self._held = self._held, nothing(self._context.space)
        return _IDS.tagged(_SEARCH, proposal)

    def tell(self, ids: Indices, points: Floats, values: Values) -> None:
        for channel, own, at, part in _IDS.split(ids, points, values):
            (self._inner if channel == _SEARCH else self._differences).tell(own, at, part)
        violation, fun = self._context.best
        if not violation and fun < (1.0 - _SETTLED) * self._level:
            self._level, self._since = fun, self._context.archive.nfev

    @property
    def evidence(self) -> str | None:
        return None if self._is_new() or len(self._differences) else self._inner.evidence

    @property
    def generations(self) -> int:
        return self._inner.generations

    def _is_ending(self) -> bool:
        """Whether the search's next points would leave too little of the budget for differences."""
        cost = 2 * np.count_nonzero(~self._context.space.stepped) + _SPARE
        return bool(self._context.remaining - len(self._held.ids) < cost)

    def _is_new(self) -> bool:
        """Whether there is a feasible answer that has not been looked at."""
        best = self._context.archive.best
        if best is None or not best[1].feasible[0]:
            return False
        # In a valley that is level, the best point moves on without any gain.
        return not (self._looked and self._looked.stands_for(best[0][None], best[1].fun)[0])

    def _is_due(self) -> bool:
        context = self._context
        if self._inner.evidence or self._exhausted:
            return True
        settled = (context.archive.nfev - self._since) / (context.space.dimension + 1)
        ending = self._is_ending() or (math.isinf(context.remaining) and context.progress >= _LATE)
        return settled >= (_ROUNDS if ending else _LONG_SETTLED)

    def _measurement(self) -> Steps[None] | None:
        if len(self._differences) or not (self._is_new() and self._is_due()):
            return None
        dataset = self._context.archive.dataset()
        assert isinstance(dataset.goal, Squares)
        row = dataset.best()
        vicinity, values = Vicinity(dataset, row), dataset.values.take([row])
        self._looked = vicinity
        if vicinity.on_bound.all() or 2 * len(vicinity.free) > self._context.remaining:
            return None
        inverse = best_inverse(vicinity, dataset.goal, values)
        if inverse and inverse.shortfall <= 1.0:
            return None
        return _differences(vicinity, values.terms[0], dataset.space, self._context.remaining)


def _differences(vicinity: Vicinity, terms: Floats, space: Space, budget: float) -> Steps[None]:
    """Find a length of step on the first variable, and then step along the others."""
    first, others = np.split(vicinity.free[vicinity.on_bound.argsort(kind="stable")], [1])
    affordable = min(len(STEPS), (budget - 2 * len(others)) / 2)
    best, least = STEPS[0], math.inf
    for step in STEPS[: int(affordable)]:
        points = _sides(vicinity, first, step, space)
        values = yield points
        if values.failed.any():
            break
        up, down = (values.terms - terms) / (points - vicinity.point)[:, first]
        size = np.linalg.norm(up + down)
        disagreement = float(np.linalg.norm(up - down) / size) if size else math.inf
        if disagreement < least or math.isinf(least):
            best, least = step, disagreement
        if disagreement <= _AGREEMENT:
            break
    if len(others):
        yield _sides(vicinity, others, best, space)


def _sides(vicinity: Vicinity, columns: Indices, step: float, space: Space) -> Floats:
    """Two points for each column: one to each side, or beside a bound both to the other."""
    values, lengths = vicinity.point[columns], step * vicinity.sizes[columns]
    up = np.where(values + lengths <= space.upper[columns], lengths, -2.0 * lengths)
    down = np.where(values - lengths >= space.lower[columns], -lengths, 2.0 * lengths)
    points = np.tile(vicinity.point, (2 * len(columns), 1))
    points[np.arange(len(points)), np.tile(columns, 2)] += np.append(up, down)
    return points
