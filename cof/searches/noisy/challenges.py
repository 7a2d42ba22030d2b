"""The noisy search of `auto`: a descent that polishes and confirms, and its challengers."""

from typing import TypeVar, final

import numpy as np

from cof.core.arrays import Floats, Indices
from cof.core.context import Context
from cof.core.values import Values
from cof.descents.noisy.box import Box, latin_hypercube
from cof.descents.noisy.descent import Descent, Rounds
from cof.models.goals import has_terms
from cof.noise.answer import Answer
from cof.searches.base import Proposal, Searcher
from cof.searches.noisy.labels import Labels
from cof.searches.noisy.opening import Opening
from cof.searches.noisy.rounds import Batches
from cof.searches.noisy.starts import Starts

T = TypeVar("T")

# The model of the whole box leads up to so many samples, in rounds that fill a desktop's cores.
_OPENING, _ROUND = 60, 8
# Its joint draws of more constraints than this would take seconds.
_MOST_LIMITS = 50
# The leader's rounds are this share of what it has spent, which a sudden stop may waste.
_GROWTH = 0.1
# The share of a round that repeats the leader's point: at an optimum, and on the way to one.
_REPEATED, _REPEATED_ON_THE_WAY = 0.6, 0.25
# The first point, which no model has chosen, gets just enough repeats to show the noise.
_FIRST_REPEATS, _FEWEST_REPEATS = 2, 3
# After undecided verdicts the repeats double so many times, up to this share of the run.
_DOUBLINGS, _MOST_REPEATED = 4, 0.2
# A challenger's sample, as a share of the run so far, and the rounds after which it gives up.
_CHALLENGE, _CHALLENGE_ROUNDS = 0.015, 12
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
    """A global opening, and then descents. A longer run extends a shorter one.

    The leader nominates its point in every round. A challenger takes no repeats, and ends as soon
    as its basin proves better, worse or the same.
    """

    def __init__(self, context: Context, answer: Answer) -> None:
        self._context, self._answer = context, answer
        self._fewest = 2 * int(np.count_nonzero(context.space.ordered)) + 2
        self._starts, self._labels = Starts(context), Labels(context, answer)
        first = self._starts.first(answer.verdict or answer.unnominated())
        self._leader = Descent(context, answer, first)
        self._opening: Opening | None = None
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
        archive = self._context.archive
        while not self._context.space.dimension:
            yield from self._confirm(max(_FEWEST_REPEATS, archive.nfev // 2), self._design(0))
        if len(self._answer.samples) < self._fewest:
            others = self._design(max(self._fewest, _ROUND - _FIRST_REPEATS))
            yield from self._confirm(_FIRST_REPEATS, others)
        yield from self._open()
        if self._answer.samples.counts.max(initial=0) < _FEWEST_REPEATS:
            yield from self._confirm(_FEWEST_REPEATS, self._design(0))
        while self._led < _HEAD_START and not self._leader.settled:
            yield from self._lead()
            if self._led == 1:
                yield from self._relabel()
        while True:
            yield from self._relabel()
            # Every other challenger has other labels, while some have had no descent.
            start = self._labels.runner_up() if self._challenges % 2 else None
            if start is None:
                yield from self._contest(self._starts.challenge(self._answer.samples, self._leader))
            else:
                yield from self._contest(self._starts.around(start))

    def _relabel(self) -> Rounds[None]:
        """Compare the labels if that is due, and let any that win challenge at once."""
        if self._labels.due(self._leader):
            start = yield from self._charged(self._labels.compare(self._leader))
            if start is not None:
                yield from self._contest(self._starts.around(start), waits=False)

    def _contest(self, box: Box, *, waits: bool = True) -> Rounds[None]:
        challenger = Descent(self._context, self._answer, box)
        for _ in range(_CHALLENGE_ROUNDS):
            if (yield from self._charged(self._challenge(challenger), waits=waits)):
                break
        self._challenges += 1
        self._lost = 0 if self._leader is challenger else self._lost + 1

    def _design(self, count: int) -> Floats:
        """The first points: a Latin hypercube of the leader's box, and of all labels."""
        space, rng, box = self._context.space, self._context.rng, self._leader.box
        unit = latin_hypercube(rng, count, space.dimension)
        unit[:, space.ordered] = box.space.to_unit(box.draw(rng, count))
        return space.from_unit(unit)

    def _open(self) -> Rounds[None]:
        """Rounds of Bayesian optimisation.

        Its candidates are random, so they would miss an equality. And where the objective has
        terms, their regression learns faster.
        """
        context, answer, archive = self._context, self._answer, self._context.archive
        model = answer.samples.model
        if model.eq.shape[1] or model.ineq.shape[1] > _MOST_LIMITS or has_terms(archive.goal):
            return
        while len(archive) < _OPENING and context.space.shows(answer.samples.points).sum() > 2:
            opening = self._opening = Opening(context, answer, _FEWEST_REPEATS, self._opening)
            self._leader = Descent(context, answer, self._starts.around(opening.best))
            self._leader.estimate = opening.estimate
            answer.enter(others := opening.explore(_ROUND - _FEWEST_REPEATS))
            yield from self._confirm(_FEWEST_REPEATS, others)
        self._opening = None
        answer.withdraw()

    def _charged(self, rounds: Rounds[T], *, waits: bool = True) -> Rounds[T]:
        """Rounds that count against the challengers' share, once the leader has had its own."""
        archive = self._context.archive
        while waits and self._challenged >= self._share() * archive.nfev:
            yield from self._lead()
        before = archive.nfev
        result = yield from rounds
        self._challenged += max(archive.nfev - before, 1)
        return result

    def _lead(self) -> Rounds[None]:
        leader, size = self._leader, _GROWTH * (self._context.archive.nfev - self._challenged)
        share = _REPEATED_ON_THE_WAY if leader.travelling else _REPEATED
        repeats = max(_FEWEST_REPEATS, round(share * size))
        others = max(self._fewest, round(size) - repeats)
        # Each try that ends undecided leaves less risk for the next, so that one gets more repeats.
        doubled = repeats * 2 ** min(self._answer.undecided, _DOUBLINGS)
        repeats = max(repeats, min(doubled, round(_MOST_REPEATED * self._context.archive.nfev)))
        yield from leader.advance(repeats)
        yield from self._confirm(repeats, leader.box.draw(self._context.rng, others))
        self._led += 1

    def _confirm(self, repeats: int, others: Floats) -> Rounds[None]:
        """Repeat the leader's point for a verdict, and sample others for the next model."""
        box, answer = self._leader.box, self._answer
        answer.nominate(box.point, repeats, self._leader.estimate)
        points = [np.tile(box.point, (repeats, 1)), others]
        # An answer that its successors cannot replace may have passed by luck, which more shows.
        if (held := answer.verdict) and held.feasible and answer.undecided:
            points.append(np.tile(held.nominee.point, (max(repeats // 2 - held.samples, 0), 1)))
        yield np.vstack(points)
        if answer.judge() is None and len(samples := answer.samples):
            # Its point fails, so it goes on from the nearest that does not.
            centre = self._context.space.to_unit(box.point[None])
            nearest = samples.points[np.square(samples.unit - centre).sum(axis=1).argmin()]
            box = self._starts.around(nearest, box.radius)
            self._leader = Descent(self._context, answer, box)

    def _share(self) -> float:
        """The chance that the next challenger finds another basin, by the rule of succession."""
        chance = (self._elsewhere + 1) / (self._challenges + 2)
        return min(max(chance, _LEAST_SHARE), _MOST_SHARE)

    def _challenge(self, challenger: Descent) -> Rounds[bool]:
        """One round of a challenger. True if that ends it; a winner becomes the leader."""
        count = max(self._fewest, round(_CHALLENGE * self._context.archive.nfev))
        _, values = yield challenger.box.draw(self._context.rng, count)
        if values.failed.all():
            return True
        yield from challenger.advance(0)
        if challenger.box.meets(self._leader.box):
            return True
        if challenger.lagrangian.beats(self._leader.lagrangian):
            # Among many challengers some are lucky, so it must hold up under repeats.
            yield np.tile(challenger.box.point, (max(_FEWEST_REPEATS, 2 * count // 3), 1))
            yield from challenger.advance(0)
        ours, theirs = self._leader.lagrangian, challenger.lagrangian
        if theirs.beats(ours):
            self._leader = challenger
        elif not challenger.settled:
            hoped = theirs._replace(fun=theirs.fun - _HOPE * challenger.gain)
            if challenger.travelling or theirs.violation or not ours.beats(hoped):
                return False
        self._elsewhere += theirs.beats(ours) or (ours.beats(theirs) and not theirs.violation)
        return True

    def _spare(self, count: int) -> Floats:
        """Points for idle workers: the leader's own, and others in its box."""
        if self._opening is not None:
            return self._opening.explore(count)
        box, rng = self._leader.box, self._context.rng
        repeated = rng.random((count, 1)) < _REPEATED * self._leader.settled
        return np.where(repeated, box.point, box.draw(rng, count))
