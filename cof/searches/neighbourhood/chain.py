"""Iterated local search (Lourenço, Martin and Stützle 2003): descend, kick, descend again."""

import math
from collections.abc import Sequence
from functools import partial
from typing import final

import numpy as np

from cof.core.arrays import Floats
from cof.core.context import Context
from cof.core.steps import Steps
from cof.core.values import Standing
from cof.models.features import Kinds
from cof.refiners import Refiner
from cof.searches.neighbourhood.guide import Guide
from cof.searches.neighbourhood.moves import Moves
from cof.searches.neighbourhood.tuning import Tuner
from cof.searches.neighbourhood.visit import Visit, beats

# A descent from no known point begins at the best of so many random ones.
_SAMPLE = 10
# One fit serves more points as the run grows, so that a long run costs little time per point.
_EVALUATIONS_PER_POINT, _LARGEST_BATCH = 50, 32
# Points for idle workers are made at least so many at a time: four take no longer than one.
_SPARES = 4
# Before the numbers are refined, a gain below this share of the gain so far is none.
_SLIGHT = 0.01
# Nor, while no point is feasible, is one that leaves more than this share of the violation.
_NEARER = 0.8
# An exact model's best combination is tried in this many further batches after a gain.
_COMBINATIONS = 1
# A walk ends after this many evaluations without a gain; more if no refiner follows.
_PATIENCE, _PER_CHOICE = 20, 3
# It ends too once this many batches have held no new point, as in a small space.
_EMPTY_BATCHES = 2
# Refined neighbours that may fail before a point counts as a minimum: the run's best, or another.
_TRIES, _TRIES_BEHIND = 32, 8
# One descent in so many begins at random, and the others with a kick from the best point.
_RANDOM_START = 3
# A kick is the best of a few tries, each of fewer than so many random moves.
_KICKS, _HARDEST_KICK = 3, 12
# This many descents in a row that find nothing new to evaluate end the search.
_BARREN = 20


@final
class Chain:
    """One sequence of descents.

    Attributes:
        descents: how many have ended.
    """

    def __init__(self, refiners: Sequence[Refiner], context: Context, kinds: Kinds) -> None:
        moves = Moves(kinds, context.rng)
        self._context, self._moves, self._guide = context, moves, Guide(context, moves)
        self._choices = int(np.count_nonzero(kinds.discrete))
        tunes = len(kinds.numbers) and refiners
        self._tuner = Tuner(refiners, context, moves, self._guide) if tunes else None
        self._centre: Visit | None = None
        self._since = self._learnt = self._spares = 0
        self._settled: Standing = math.inf, math.inf
        self.descents = 0

    def steps(self) -> Steps[None]:
        """Batches of points, until there are no new ones to find."""
        archive, barren = self._context.archive, 0
        while barren < _BARREN:
            # Without a cache, known points are paid for again, and so `nfev` would always grow.
            seen = archive.distinct()
            yield from self._descend(afresh=self.descents % _RANDOM_START == _RANDOM_START - 1)
            self._settled = self._context.best
            self.descents += 1
            barren = barren + 1 if archive.distinct() == seen else 0

    def relabel(self) -> Steps[bool]:
        """Try each other label at the best point. False if none changes any output."""
        if (best := self._best()) is None:
            return True
        axes, unit = self._moves.changes(best.unit)
        if not len(points := self._guide.allowed(unit[~self._context.space.ordered[axes]])):
            return True
        return bool(((yield points).outputs != best.values.outputs).any())

    def spare(self, count: int) -> Steps[None] | None:
        """A batch for idle workers, while the chain waits. It takes up whatever they gain."""
        if self._centre is None:
            points = self._sample(count)
        else:
            if self._context.archive.nfev >= self._learnt + self._batch():
                self._learn(self._centre)
            points = self._guide.propose(self._centre, min(max(count, _SPARES), _LARGEST_BATCH))
        self._spares += len(points)
        return self._try(points) if len(points) else None

    def _descend(self, *, afresh: bool) -> Steps[None]:
        """From the run's best point if that is new, and otherwise afresh or after a kick."""
        archive, tuner = self._context.archive, self._tuner
        self._centre, self._since = None, 0
        if not self.descents:
            yield from self._try(self._sample(max(_SAMPLE - len(archive), 0)))
        best = self._best()
        if best is not None and beats(best.standing, self._settled):
            self._centre = best
        elif afresh or best is None:
            if len(archive) and not self._guide.exact:
                self._since = int(archive.ids[-1]) + 1
            yield from self._try(self._sample(_SAMPLE))
        else:
            yield from self._try(self._kicked(best))
        yield from self._walk()
        end = self._centre
        if tuner is None or end is None or end.values.failed[0]:
            return
        # A kick often leads back to a known minimum. From afar, known choices may have another.
        if afresh or beats(end.standing, self._settled) or not tuner.has_tuned(end.unit):
            yield from self._sweep((yield from tuner.refine(end, end)))

    def _kicked(self, best: Visit) -> Floats:
        unit, size = np.tile(best.unit, (_KICKS, 1)), self._choices
        for _ in range(int(self._context.rng.integers(2, min(4 + size // 4, _HARDEST_KICK)))):
            unit = self._moves.neighbours(unit, numbers=False)
        return self._guide.allowed(unit)

    def _walk(self) -> Steps[None]:
        """Take guided moves until they stop paying."""
        patience = (_PATIENCE + _PER_CHOICE * self._choices) * (1.0 if self._tuner else 1.3)
        idle, mark, first = 0, self._centre, None
        worst, empty = 0.0, 0
        while idle < patience and self._centre and mark:
            if not self.descents and (best := self._best()):
                self._consider(best)
            count, spares = self._batch(), self._spares
            self._learn(self._centre)
            points = self._guide.propose(self._centre, count)
            if self._guide.exact and idle <= _COMBINATIONS * count:
                points = np.vstack([self._guide.combine(self._centre), points])
            yield from self._try(points)
            if not len(points) and (empty := empty + 1) == _EMPTY_BATCHES:
                break
            (violation, fun), (was, before) = self._centre.standing, mark.standing
            worst = worst if worst or was == math.inf else was
            if first is None and not was:
                first = before
            if not self._tuner:
                gained = beats((violation, fun), (was, before))
            elif first is None:
                gained = violation < _NEARER * was and was > _SLIGHT * worst
            else:
                gained = before - fun > _SLIGHT * (first - fun)
            idle, mark = (
                (0, self._centre) if gained else (idle + count + self._spares - spares, mark)
            )

    def _sweep(self, found: Visit | None) -> Steps[None]:
        """From a refined point, try each move with the numbers refined after it."""
        while found is not None and self._tuner is not None:
            centre = self._consider(found)
            self._learn(centre)
            leads = not beats(self._context.best, centre.standing)
            tries = _TRIES if leads else _TRIES_BEHIND
            found = yield from self._tuner.sweep(centre, tries, partial(self._overtaken, centre))
            if found is not None and not (found.standing[0] or self._tuner.has_tuned(found.unit)):
                # A move that pays with the numbers as they are: a walk finds more such for less.
                self._consider(found)
                yield from self._walk()
                found = None
            if found is None and self._overtaken(centre):
                ahead = self._consider(centre)
                found = yield from self._tuner.refine(ahead, ahead)
            elif found is None and leads:
                self._consider((yield from self._tuner.refine(centre, centre, polish=True)))

    def _overtaken(self, centre: Visit) -> bool:
        """Whether a point for an idle worker has beaten this one."""
        return self._centre is not None and beats(self._centre.standing, centre.standing)

    def _batch(self) -> int:
        return min(2 + self._context.archive.nfev // _EVALUATIONS_PER_POINT, _LARGEST_BATCH)

    def _learn(self, centre: Visit) -> None:
        self._guide.learn(centre, self._since)
        self._learnt = self._context.archive.nfev

    def _try(self, points: Floats) -> Steps[None]:
        if len(points):
            descent = self.descents
            values = yield points
            if descent == self.descents:
                self._consider(Visit.best_of(points, values, self._context.space))

    def _consider(self, visit: Visit) -> Visit:
        """The centre, after moving there unless it is worse. Ties let a walk cross a plateau."""
        if self._centre is None or visit.standing <= self._centre.standing:
            self._centre = visit
        return self._centre

    def _sample(self, count: int) -> Floats:
        return self._guide.allowed(self._context.rng.random((count, self._context.space.dimension)))

    def _best(self) -> Visit | None:
        best = self._context.archive.best
        if best is None or best[1].failed[0]:
            return None
        return Visit(self._context.space.to_unit(best[0][None])[0], best[1])
