"""The one gate between a search and the evaluations."""

from typing import TYPE_CHECKING, final

import numpy as np

from cof.core.archive import Archive
from cof.core.arrays import Floats, Indices
from cof.core.values import Values
from cof.engine.assessment import Assessment
from cof.engine.batch import Batch
from cof.engine.clock import Clock
from cof.engine.ending import Cause, Ending
from cof.engine.plan import Plan
from cof.engine.proposals import Proposals
from cof.engine.recorder import Recorder

if TYPE_CHECKING:
    from cof.journal.checkpoint import Checkpoint
    from cof.journal.replay import Departure

UNASKED = -1
"""The ticket of a point that the run never asked for."""


@final
class Gate:
    """Lets points out and values in, until the run ends.

    Each point that must be paid for gets a ticket, its number in the run. The gate trusts its
    callers, which are `Run`, the driver and `Resumption`.

    Attributes:
        assessment: how the run stands.
        recorder: its journal, if it has one.
        proposals: its search, and the points that are waiting for values.
        archive: what has been told, except of a batch that is not yet whole.
    """

    def __init__(self, plan: Plan, journal: "Checkpoint | None") -> None:
        self.plan = plan
        self.clock = Clock(replaying=journal is not None)
        self.assessment = Assessment(plan, self.clock)
        self.recorder = Recorder(journal, self.clock) if journal else None
        self._model: Values | None = None
        self._starved = False
        self._noted: object = None

    def begin(self, departure: "Departure | None" = None) -> None:
        """Start the search; after a `departure` from a stored path, afresh from its values."""
        plan = self.plan
        rng = np.random.default_rng([plan.seed, departure.stored] if departure else plan.seed)
        self.proposals = Proposals(plan, rng, self.assessment.progress, self.recorder)
        self.assessment.follow(self.proposals)
        self.archive: Archive = self.proposals.archive
        if plan.known:
            self.archive.add_earlier(plan.known[0], self.shaped(plan.known[1]), counted=False)
        if departure:
            for points, values in departure.evaluations:
                self.archive.add_earlier(points, self.shaped(values), counted=True)
            self.clock.replay(departure.seconds)
            self.proposals.carry(departure.pending, departure.ticket)
            if len(departure.retries):
                self.proposals.give(departure.retries, again=True)
        if plan.x0 is not None:
            self.proposals.give(plan.x0)
        if departure and departure.finished:
            self.stop(Ending(Cause.RULE, departure.finished))
        self._review()

    @property
    def done(self) -> bool:
        """Whether the run has stopped."""
        return self.assessment.ending is not None

    def advance(self) -> None:
        """In a synchronous run with nothing pending, go on to a batch that must be paid for."""
        proposals, assessment = self.proposals, self.assessment
        if self.plan.asynchronous or proposals.count or assessment.ending:
            return
        self._look_for_noise()
        while assessment.ending is None and proposals.batch is None:
            batch = proposals.open(self.plan.width, proposals.remaining())
            if batch is None:
                self.stop(assessment.by_search())
            elif batch.cut and not batch.missing:
                self.stop(assessment.by_rule())
            elif not batch.missing:
                self._answer_free(batch)

    def due(self) -> tuple[Indices, Floats]:
        """The pending points within the budget. A resumed asynchronous run evaluates them first."""
        if batch := self.proposals.batch:
            return batch.untold()
        tickets, points = self.proposals.pending()
        left = int(min(max(self.plan.terminator.max_evals - self.archive.nfev, 0), len(tickets)))
        return tickets[:left], points[:left]

    def ask(self, count: int) -> tuple[Indices, Floats]:
        """Of an asynchronous run, `count` new points, or as many as search and budget allow."""
        proposals, count = self.proposals, int(min(count, self.proposals.remaining()))
        first, points = proposals.ticket, list[Floats]()
        asked = bool(count) and not self._starved and not self.done
        if asked:
            self._look_for_noise()
            proposals.census.reset()
        while asked and len(points) < count and not self.done and not self._starved:
            batch = proposals.open(count - len(points), np.inf)
            if batch is None and proposals.count:
                self._starved = True
            elif batch is None:
                self.stop(self.assessment.by_search())
            elif batch.missing:
                points.append(batch.points[0])
            else:
                self._answer_free(batch)
        array = np.array(points).reshape(len(points), len(self.plan.space.names))
        if asked and self.recorder:
            self.recorder.journal.hand_out(first, count, array)
        return np.arange(first, first + len(points)), array

    def store(self, tickets: Indices, values: Values, points: Floats | None = None) -> Values:
        """Refuse values that do not fit the run, and commit the others. `accept` comes next.

        `points` are where they were evaluated, if that may be elsewhere or a ticket is `UNASKED`.
        """
        if not self.recorder:
            return self.shaped(values)
        values = self.shaped(self.recorder.journal.fitted(values))
        at = self.proposals.points(tickets) if points is None else points
        self.recorder.record(tickets, at, values)
        return values

    def accept(self, tickets: Indices, values: Values, points: Floats | None = None) -> None:
        """Take values that are stored and `shaped`, also after the run has stopped."""
        proposals, batch = self.proposals, self.proposals.batch
        if batch and (tickets is batch.tickets or tickets.min() >= batch.tickets.item(0)):
            self._fill(batch, tickets, values, points)
            return
        # One by one, except for stretches of points that were never asked for.
        apart = np.flatnonzero((tickets[1:] != UNASKED) | (tickets[:-1] != UNASKED)) + 1
        for rows in np.split(np.arange(len(tickets)), apart):
            if rows[0]:  # A replay cannot see which rows came in one call, and goes on after each.
                self.advance()
            own, part = tickets[rows], values.take(rows)
            at = None if points is None else points[rows]
            if batch := proposals.batch_of(own.item(0)):
                self._fill(batch, own, part, at)
            else:
                proposals.add(own, proposals.points(own) if at is None else at, part)
                self._review()

    def stop(self, ending: Ending) -> None:
        """End the run, and release its journal. Points already told count towards the result."""
        if self.done:
            return
        self.assessment.end(ending)
        try:
            if self.recorder:
                self.recorder.end(ending)
            self.proposals.abandon()
            self.assessment.repeat(last=True)
            stored = self.recorder and not self.plan.problem.noisy and self.recorder.journal.best
            if stored and self.archive.best and self.archive.history.consider(*stored):
                reason = f"{ending.reason}; the best point is one that the journal held before"
                self.assessment.end(ending._replace(reason=reason))
            self._note_answer()
        finally:
            if self.recorder:
                self.recorder.release()

    def check_time(self) -> None:
        """Stop if the time limit has passed, though points are pending."""
        if not self.done and self.assessment.expired():
            self.stop(self.assessment.by_rule())

    def _fill(self, batch: Batch, tickets: Indices, values: Values, moved: Floats | None) -> None:
        batch.fill(tickets, values, moved)
        if not batch.missing:
            self.proposals.close(batch)
            if batch.cut:
                self.stop(self.assessment.by_rule())
            self._review()

    def _answer_free(self, batch: Batch) -> None:
        """Tell the search the values of a batch that needs no evaluation."""
        proposals = self.proposals
        proposals.close(batch)
        last = proposals.census.idle(len(batch.proposal.ids), batch.repaired)
        if proposals.count:
            self._starved = proposals.census.fruitless
        elif ending := self.assessment.due():
            self.stop(ending)
        elif last is not None:
            proposals.give(last)

    def _review(self) -> None:
        """The archive has grown. Stop if it is time."""
        self._starved, answer = False, self.proposals.answer
        self.proposals.census.reset()
        # The stored evaluations do not show a noisy run's verdict, or a best point from `known`.
        basis = answer.verdict if answer else self.plan.known
        if basis is not self._noted:
            self._noted = basis
            self._note_answer()
        if not self.done and (ending := self.assessment.due()):
            self.stop(ending)

    def _look_for_noise(self) -> None:
        if (repeat := self.assessment.repeat()) is not None:
            self.proposals.give(repeat, again=True)

    def _note_answer(self) -> None:
        if self.recorder and self.assessment.has_result:
            self.recorder.note(self.assessment.result(), ended=self.done)

    def shaped(self, values: Values) -> Values:
        """The values with the run's constraints and terms, which a failure does not show."""
        if self._model is None:
            self._model = None if values.failed.all() else values.take([])
            return values
        try:
            return values.shaped_like(self._model)
        except ValueError as error:
            if self.plan.known is None:
                raise
            raise ValueError(f"the values in known do not fit this problem: {error}") from None
