"""One descent after another."""

import itertools
import math
from typing import final

import numpy as np

from cof.core.arrays import Floats, Indices
from cof.core.context import Context
from cof.core.values import Values
from cof.descents.restarts import Restarts
from cof.descents.samples import CELL, Samples
from cof.descents.trust_region import SPREAD, Descent, Trial
from cof.models.goals import has_terms
from cof.searches.agreement import Agreement
from cof.searches.base import Proposal, Searcher, nothing

# One descent can use so many workers. The rest are left to other searches.
LEAST_WIDTH, WIDTH_PER_AXIS = 32, 4
# In a portfolio the first descent leads for some evaluations per variable, and then rests for one
# stencil, so that SQP gets its turn. These are numbers of variables, and the lead at each. It falls
# where a model has too few points to be quadratic, and again where a fit takes too long.
LEADS = (16, 20, 60, 120), (60, 10, 10, 0)
# The terms of a fit or a worst case are nearly linear, so their models need few points.
LEADS_ON_TERMS = (100, 400), (60, 0)
# Past a horizon its weight fades by this power of the evaluations, as each step costs milliseconds.
HORIZON, HORIZON_PER_AXIS, FADING = 1500, 150, 3
# After the pause, each random start that has come to the best point lowers it by this factor.
AGREED, MOST_AGREED = 0.15, 4
# Beyond so many variables a fit grows dear with their cube, and the horizon shrinks likewise.
CHEAP_AXES = 40
# So many descents in a row without a new point show that there is none to find.
_BARREN = 20
# Up to so many evaluations per variable its later descents lead too: a population is too slow.
EARLY_PER_AXIS = 40
# A told point that is no further from the one asked for has only been converted there and back.
_UNMOVED = 1e-9


@final
class Multistart(Searcher):
    """Descends from the best point, and then by turns from far away and from the best again."""

    def __init__(self, context: Context) -> None:
        self._context, self._space = context, context.space
        self._descent: Descent | None = None
        self._trials: dict[int, tuple[Descent, Trial]] = {}
        self._ids = itertools.count()
        self._descents = self._spent = 0
        self._agreement = Agreement(context)
        self._rounding = np.zeros(self._space.dimension)
        self._record = context.best
        size = self._space.dimension
        leads = LEADS_ON_TERMS if has_terms(context.archive.goal) else LEADS
        self._lead = float(np.interp(size, *leads)) * (size + 1)
        self._paused_at = None if self._lead > size + 1 else context.archive.nfev
        self._restarts = Restarts(context)

    def ask(self, count: int) -> Proposal:
        width = max(LEAST_WIDTH, WIDTH_PER_AXIS * (self._space.dimension + 1))
        if len(self._trials) >= width:
            return nothing(self._space)
        samples, ids = Samples(self._context, self._rounding), list[int]()
        # Models of wild functions overflow. What is used of them is checked, so warnings are idle.
        with np.errstate(all="ignore"):
            self._follow(samples)
            while len(ids) < count and len(self._trials) < width:
                descent, trials = self._next(samples)
                for trial in trials:
                    ids.append(next(self._ids))
                    self._trials[ids[-1]] = descent, trial
                    samples.chosen(trial.x)
                if not trials:
                    break
        if not ids:
            return nothing(self._space)
        return Proposal(self._space.from_unit(samples.pending[-len(ids) :]), np.array(ids))

    def tell(self, ids: Indices, points: Floats, values: Values) -> None:
        self._spent += len(ids)
        if self._paused_at is None and self._spent >= self._lead:
            self._paused_at = self._context.archive.nfev
        with np.errstate(all="ignore"):
            for row, x in enumerate(self._space.to_unit(points)):
                descent, trial = self._trials.pop(ids.item(row))
                moved = np.abs(x - trial.x)
                if self._context.guards is None and _UNMOVED < moved.max() < CELL:
                    self._rounding = np.maximum(self._rounding, moved)
                descent.tell(trial, x, values.take([row]))

    @property
    def weight(self) -> float:
        size = self._space.dimension
        if self._paused_at is not None and self._context.archive.nfev < self._paused_at + size:
            return 0.0
        first = self._descent is None or (self._descents == 1 and not self._descent.done)
        early = self._context.archive.nfev < EARLY_PER_AXIS * (size + 1)
        if (first or early) and self._paused_at is None:
            return math.inf
        horizon = min(HORIZON_PER_AXIS * (size + 1), HORIZON * min(CHEAP_AXES / size, 1.0) ** 3)
        age = max(self._context.archive.nfev, self._spent, 1) / horizon
        agreed = 0 if self._paused_at is None else min(self._agreement.count, MOST_AGREED)
        return float(age**-FADING * AGREED**agreed)

    @property
    def evidence(self) -> str | None:
        return self._agreement.evidence

    def _follow(self, samples: Samples) -> None:
        """Offer the descent a new best point, whoever found it. One beyond its reach ends it."""
        descent, news, self._record = self._descent, samples.record < self._record, samples.record
        if not (descent and news and samples.record < descent.best and (best := samples.best())):
            return
        if descent.region.length(best[0]) <= SPREAD * descent.region.radius:
            descent.offer(*best)
        else:
            descent.done = True

    def _next(self, samples: Samples) -> tuple[Descent, list[Trial]]:
        for _ in range(_BARREN):
            if self._descent is None or self._descent.done:
                self._descent = self._begin(samples)
            if (trials := self._descent.propose(samples)) or not self._descent.done:
                break
        assert self._descent is not None
        return self._descent, trials

    def _begin(self, samples: Samples) -> Descent:
        self._descents += 1
        if (last := self._descent) is None:
            return Descent(self._context, self._restarts.first(samples))
        if last.start.random:
            self._agreement.add(last.start.region.centre, last.region.centre, last.best)
        return Descent(self._context, self._restarts.after(last.region.centre, last.best, samples))
