"""When long steps take their turn, and for how long."""

import itertools
import math
from typing import final

import numpy as np

from cof.core.arrays import Bools, Floats, Indices
from cof.core.context import Context
from cof.core.values import Standing, Values
from cof.descents.landscape import Landscape
from cof.descents.long_steps import LongSteps
from cof.descents.samples import Samples
from cof.models.goals import has_terms
from cof.searches.base import Proposal, Searcher, nothing
from cof.step.checks import pass_or_fail

# Counts are per variable. The others have so many evaluations to get going. From then on they are
# judged by their gain over a window of one per variable plus a few.
_OPENING, _WINDOW = 2, 4
# A fit or a worst case has longer, since its digits are what is asked for.
_OPENING_ON_TERMS = 10
# Beyond so many variables the window grows faster: SQP then leads, and gains only once a stencil.
_FEW = 11
# They have stalled if they gain less than this share of the objective. It is the second where the
# program has shown no roughness, and falls by the third factor with each turn that gains nothing.
_GAIN, _SMOOTH_GAIN, _DISAPPOINTMENT = 1e-2, 2e-3, 0.3
# Past a change of sign, the objective's size counts as at least this share of its spread.
_PAST_ZERO = 0.1
# Of a violation, they must remove this share.
_RELIEF = 0.1
# A turn has so many evaluations, and at most the second. Half as many again follow a gain.
_TURN, _LONGEST_TURN = 2.5, 30
# It is so many times as long while only pass or fail outputs are broken, as no descent can help.
_STUCK = 4
# After a turn without a gain, the others' next one is longer by this factor.
_BACKOFF = 1.3
# A step costs milliseconds, and a hundred points say little of very many variables. So it rests
# after so many evaluations per variable or in all, and in more than so many variables.
_HORIZON_PER_AXIS, _HORIZON, _MOST_AXES = 100, 1500, 60
# Outputs are known for pass or fail by so many of the latest points, and so many are looked at.
_LATEST = 200


@final
class Poll(Searcher):
    """Takes turns with the other searches, and has fewer the less it gains."""

    def __init__(self, context: Context) -> None:
        self._context, self._steps = context, LongSteps(context)
        self._size = size = context.space.dimension + 1
        self._turn, self._window = (
            min(_TURN * size, _LONGEST_TURN),
            round(size * max(size / _FEW, 1.0)) + _WINDOW,
        )
        self._landscape: Landscape | None = None
        self._ids = itertools.count()
        self._record = self._mark = context.best
        self._left, self._fruitless = 0.0, 0
        opening = _OPENING_ON_TERMS if has_terms(context.archive.goal) else _OPENING
        self._since = context.archive.nfev + opening * size
        self._started = False

    @property
    def weight(self) -> float:
        archive, size = self._context.archive, self._size
        if self._left > 0.0:
            return math.inf
        if size > _MOST_AXES + 1 or archive.nfev > min(_HORIZON_PER_AXIS * size, _HORIZON):
            return 0.0
        best, waited = archive.best, archive.nfev - self._since
        if waited < 0 or best is None or best[1].failed[0] or best[1].eq.size:
            return 0.0
        if not self._started and self._is_stuck():
            return math.inf
        if waited < self._window * _BACKOFF**self._fruitless:
            return 0.0
        return 0.0 if self._has_gained(self._earlier(), self._expected_gain()) else math.inf

    def ask(self, count: int) -> Proposal:
        context, space = self._context, self._context.space
        self._record = context.best
        if self._left <= 0.0:
            self._left, self._mark, self._started = self._turn, context.best, True
            self._fruitless += 1
        samples, ids = Samples(context), list[int]()
        # Wild outputs overflow. Scores that are not finite are left out, so warnings are idle.
        with np.errstate(all="ignore"):
            if len(samples.unit):
                self._landscape = landscape = Landscape(samples, context.archive, self._landscape)
                while len(ids) < min(count, self._turn):
                    if (x := self._steps.best(landscape, samples)) is None:
                        break
                    samples.chosen(x)
                    ids.append(next(self._ids))
        self._since = context.archive.nfev + len(samples.pending)
        if not ids:
            self._left = 0.0
            return nothing(space)
        self._left -= len(ids) / (_STUCK if self._is_stuck() else 1)
        return Proposal(space.from_unit(samples.pending[-len(ids) :]), np.array(ids))

    def tell(self, ids: Indices, points: Floats, values: Values) -> None:
        row, centre = values.best(), self._landscape.centre if self._landscape else None
        if values.standing(row) >= self._record or values.standing(row) > self._context.best:
            return
        if centre is not None and self._has_gained(self._record, _SMOOTH_GAIN):
            self._steps.repeat(self._context.space.to_unit(points[[row]])[0] - centre)
        if self._has_gained(self._mark, _GAIN):
            self._mark, self._fruitless = self._context.best, 0
            self._left = 0.5 * self._turn

    def _earlier(self) -> Standing:
        """The record one window ago."""
        archive = self._context.archive
        violation, objective = archive.violation[: -self._window], archive.outputs[: -self._window]
        least = float(violation.min(initial=math.inf))
        return least, float(objective[violation == least, 0].min(initial=math.inf))

    def _has_gained(self, before: Standing, share: float) -> bool:
        """Whether the record has, by a share of the objective's size or of its first spread."""
        archive, (violation, objective) = self._context.archive, self._context.best
        if before[0]:
            return violation < (1.0 - _RELIEF) * before[0]
        first = archive.outputs[~archive.failed, 0][: _OPENING * self._size]
        spread = float(np.abs(first - objective).mean())
        # An objective that has changed its sign may be near 0 by chance.
        floor = _PAST_ZERO * spread if (first * objective < 0.0).any() else 0.0
        size = min(max(abs(before[1]), floor), spread)
        return before[1] - objective > share * size

    def _expected_gain(self) -> float:
        """The least gain over a window for which the others keep the lead."""
        archive = self._context.archive
        latest = archive.outputs[-_LATEST:, :_LATEST]
        rough = archive.failed.any() or self._broken_checks(latest).any()
        return (_GAIN if rough else _SMOOTH_GAIN) * _DISAPPOINTMENT**self._fruitless

    def _is_stuck(self) -> bool:
        """Whether the best point breaks pass or fail outputs, and nothing else."""
        best = self._context.archive.best
        if best is None or best[1].feasible[0] or best[1].failed[0]:
            return False
        return bool(self._broken_checks(best[1].outputs).all())

    def _broken_checks(self, outputs: Floats) -> Bools:
        """For each constraint that these outputs break, whether it is a pass or fail output."""
        archive = self._context.archive
        columns = 1 + np.flatnonzero((outputs[:, 1:] > 0.0).any(axis=0))
        rows = np.flatnonzero(~archive.failed)[-_LATEST:]
        return pass_or_fail(archive.outputs[np.ix_(rows, columns)], self._size - 1)
