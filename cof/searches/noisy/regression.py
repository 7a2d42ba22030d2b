"""The noisy search of `auto`: a descent that polishes and confirms, and its challengers."""

import math
from typing import final

import numpy as np

from cof.core.arrays import Floats, Indices
from cof.core.context import Context
from cof.core.values import Values
from cof.noise.answer import Answer
from cof.searches.base import Proposal, Searcher
from cof.searches.noisy.descent import Descent
from cof.searches.noisy.rounds import Batches, Rounds
from cof.searches.noisy.starts import Starts

# The leader's rounds are this share of what it has spent, which a sudden stop may waste.
_GROWTH = 0.1
# The share of a round that repeats the leader's point: at an optimum, and on the way to one.
_REPEATED, _REPEATED_ON_THE_WAY = 0.6, 0.25
_FEWEST_REPEATS = 3
# After undecided verdicts the repeats double so many times, up to this share of the run.
_DOUBLINGS, _MOST_REPEATED = 4, 0.2
# A challenger's sample, as a share of the run so far.
_CHALLENGE = 0.015
_CHALLENGE_ROUNDS = 12
# The challengers' share of the evaluations stays within these.
_LEAST_SHARE, _MOST_SHARE = 0.1, 0.5
# The leader's rounds before the first challenge, unless it settles sooner.
_HEAD_START = 8
# A challenger that is still moving may yet gain this many times its last step.
_HOPE = 3.0
# Lost in a row, these are evidence that the leader's basin is the best.
_ENOUGH_CHALLENGES = 8


@final
class Challenges(Searcher):
    """Descents on regression surfaces. It never reads the budget: a longer run extends a shorter.

    The leader nominates its point in every round. A challenger takes no
    repeats, and ends as soon as its basin proves better, worse or the same.
    """

    def __init__(self, context: Context, answer: Answer) -> None:
        self._context, self._answer = context, answer
        self._fewest = 2 * int(np.count_nonzero(context.space.ordered)) + 2
        self._starts = Starts(context)
        first = self._starts.first(answer.verdict or answer.unnominated())
        self._leader = Descent(context, answer, first)
        self._batches = Batches(context, self._rounds(), self._spare)
        self._led = self._challenged = self._challenges = self._elsewhere = self._lost = 0

    def ask(self, count: int) -> Proposal:
        return self._batches.ask(count)

    def tell(self, ids: Indices, points: Floats, values: Values) -> None:
        self._batches.tell(ids, points, values)

    @property
    def evidence(self) -> str | None:
        if self._lost < _ENOUGH_CHALLENGES:
            return None
        return f"the last {self._lost} starts found no better basin"

    @property
    def generations(self) -> int:
        return self._led

    def _rounds(self) -> Rounds[None]:
        archive, samples = self._context.archive, self._answer.samples
        while not self._context.space.dimension:
            yield from self._confirm(max(_FEWEST_REPEATS, archive.nfev // 2), 0)
        if len(samples) < self._fewest or samples.counts.max() < _FEWEST_REPEATS:
            yield from self._confirm(_FEWEST_REPEATS, self._fewest)
        while self._led < _HEAD_START and not self._leader.settled:
            yield from self._lead()
        while True:
            challenger = self._challenger()
            for _ in range(_CHALLENGE_ROUNDS):
                while self._challenged >= self._share() * archive.nfev:
                    yield from self._lead()
                before = archive.nfev
                over = yield from self._challenge(challenger)
                self._challenged += max(archive.nfev - before, 1)
                if over:
                    break
            self._challenges += 1
            self._lost = 0 if self._leader is challenger else self._lost + 1

    def _lead(self) -> Rounds[None]:
        leader, size = self._leader, _GROWTH * (self._context.archive.nfev - self._challenged)
        share = _REPEATED_ON_THE_WAY if leader.travelling else _REPEATED
        repeats = max(_FEWEST_REPEATS, round(share * size))
        others = max(self._fewest, round(size) - repeats)
        # Each try that ends undecided leaves less risk for the next, so that one gets more repeats.
        doubled = repeats * 2 ** min(self._answer.undecided, _DOUBLINGS)
        repeats = max(repeats, min(doubled, round(_MOST_REPEATED * self._context.archive.nfev)))
        yield from leader.advance(repeats)
        yield from self._confirm(repeats, others)
        self._led += 1

    def _confirm(self, repeats: int, others: int) -> Rounds[None]:
        """Repeat the leader's point for a verdict, and sample its region for the next surface."""
        region, answer = self._leader.region, self._answer
        answer.nominate(region.point, repeats, self._leader.estimate)
        cloud = region.draw(self._context.rng, others)
        points = [np.tile(region.point, (repeats, 1)), cloud]
        # An answer that its successors cannot replace may have passed by luck, which more shows.
        if (held := answer.verdict) and held.feasible and answer.undecided:
            points.append(np.tile(held.nominee.point, (max(repeats // 2 - held.samples, 0), 1)))
        yield np.vstack(points)
        if answer.judge() is None and len(samples := answer.samples):
            # Its point fails, so it goes on from the nearest that does not.
            nearest = np.square(samples.unit - region.centre).sum(axis=1).argmin()
            region = self._starts.around(samples.points[nearest], region.radius)
            self._leader = Descent(self._context, answer, region)

    def _share(self) -> float:
        """The chance that the next challenger finds another basin, by the rule of succession."""
        chance = (self._elsewhere + 1) / (self._challenges + 2)
        return min(max(chance, _LEAST_SHARE), _MOST_SHARE)

    def _challenger(self) -> Descent:
        leader, answer = self._leader, self._answer
        fun = math.inf if leader.worth.violation else leader.worth.fun
        region = self._starts.challenge(answer.samples, leader.region, fun)
        return Descent(self._context, answer, region)

    def _challenge(self, challenger: Descent) -> Rounds[bool]:
        """One round of a challenger. True if that ends it; a winner becomes the leader."""
        count = max(self._fewest, round(_CHALLENGE * self._context.archive.nfev))
        yield challenger.region.draw(self._context.rng, count)
        yield from challenger.advance(0)
        if challenger.region.meets(self._leader.region):
            return True
        if challenger.worth.beats(self._leader.worth):
            # Among many challengers some are lucky, so it must hold up under repeats.
            yield np.tile(challenger.region.point, (max(_FEWEST_REPEATS, 2 * count // 3), 1))
            yield from challenger.advance(0)
        ours, theirs = self._leader.worth, challenger.worth
        if theirs.beats(ours):
            self._leader = challenger
        elif not challenger.settled:
            hoped = theirs._replace(fun=theirs.fun - _HOPE * challenger.gain)
            if challenger.travelling or theirs.violation or not ours.beats(hoped):
                return False
        self._elsewhere += theirs.beats(ours) or (ours.beats(theirs) and not theirs.violation)
        return True

    def _spare(self, count: int) -> Floats:
        """Points for idle workers: the leader's own, and others in its region."""
        region, rng = self._leader.region, self._context.rng
        repeated = rng.random((count, 1)) < _REPEATED * self._leader.settled
        return np.where(repeated, region.point, region.draw(rng, count))
