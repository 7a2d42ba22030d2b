"""The search's side of the gate: from its proposals to open batches, and back."""

from collections import deque
from collections.abc import Callable
from contextlib import nullcontext
from typing import final

import numpy as np

from cof.core.archive import GIVEN, Archive
from cof.core.arrays import Floats, Indices
from cof.core.context import Context
from cof.core.history import SPACING
from cof.core.rows import keys
from cof.core.values import Values
from cof.engine.batch import Batch
from cof.engine.census import Census
from cof.engine.plan import Plan
from cof.engine.recorder import Recorder
from cof.engine.screening import UsersGuards, screen
from cof.searches.assembly import assemble
from cof.searches.base import Proposal, Searcher
from cof.workers import blas


@final
class Proposals:
    """Asks the search for points, numbers those to be paid for, and tells it their values.

    A synchronous run has one open batch, a whole proposal. In an asynchronous run each point is a
    batch of its own, and any number are open.

    Args:
        plan: the run.
        rng: its generator.
        progress: gives `Context.progress`.
        recorder: its journal, if any, which is shown each proposal.

    Attributes:
        archive: what has been told.
        batch: the open batch of a synchronous run.
        ticket: the next point's number.
        answer: in a noisy run, what judges the search's points.
        census: counts what there is left to evaluate.
    """

    def __init__(
        self,
        plan: Plan,
        rng: np.random.Generator,
        progress: Callable[[], float],
        recorder: Recorder | None,
    ) -> None:
        problem = plan.problem
        self._plan, self._recorder, self._cache = plan, recorder, plan.cache
        self._max_evals, self._recall = plan.terminator.max_evals, not problem.noisy
        self._guards = problem.guards_for(plan.space, plan.x0)
        self.archive = Archive(
            plan.space,
            goal=problem.goal,
            maximize=problem.maximize,
            noisy=problem.noisy,
            pending=self._pending,
        )
        self.census = Census(plan, self.archive, self._guards)
        self._search, self.answer = assemble(plan.search, problem, plan.view, self.archive)
        self._algebra = blas.SOLVER if plan.dense_algebra else nullcontext()
        self.batch: Batch | None = None
        self._open: dict[int, Batch] = {}
        self.ticket = 0
        self.context = Context(
            rng,
            plan.space,
            None,
            recorder.repeatable(progress) if recorder else progress,
            archive=self.archive,
            guards=self._guards and UsersGuards(self._guards),
            noisy=problem.noisy,
            asynchronous=plan.asynchronous,
            remaining=recorder.repeatable(self.remaining) if recorder else self.remaining,
        )
        self.searcher: Searcher | None = None
        # Each proposal with whether it must be paid for even if the archive has its points.
        self._queue = deque[tuple[Proposal, bool]]()
        self._followers: dict[bytes, list[Proposal]] = {}
        self._carried: dict[int, Floats] = {}

    def give(self, points: Floats, *, again: bool = False) -> None:
        """Queue points that no search has asked for."""
        ids = np.full(len(points), GIVEN)
        self._enqueue(Proposal(points, ids, ids), again)

    def carry(self, pending: dict[int, Floats], ticket: int) -> None:
        """Take over the points that an earlier search left pending, and number on from `ticket`."""
        self._carried, self.ticket = dict(pending), ticket
        if self._cache and self._plan.asynchronous:
            self._followers = {point.tobytes(): [] for point in pending.values()}

    @property
    def count(self) -> int:
        """The open batches and carried points: in an asynchronous run, the pending points."""
        return len(self._open) + len(self._carried)

    def remaining(self) -> float:
        """How many more points may be handed out."""
        pending = len(self.batch.tickets) if self.batch else self.count
        return max(self._max_evals - self.archive.nfev - pending, 0)

    def pending(self) -> tuple[Indices, Floats]:
        """The tickets and points that are waiting for values."""
        parts = [(np.array([ticket]), point[None]) for ticket, point in self._carried.items()]
        parts += [batch.untold() for batch in self._open.values()]
        parts.append((np.empty(0, dtype=np.intp), np.empty((0, len(self._plan.space.names)))))
        return np.concatenate([part[0] for part in parts]), np.concatenate([p[1] for p in parts])

    def points(self, tickets: Indices) -> Floats:
        """The pending points that have these tickets."""
        if self.batch:
            return self.batch.points[self.batch.rows(tickets)]
        carried, singles = self._carried, self._open
        return np.array(
            [carried[t] if t in carried else singles[t].points[0] for t in tickets.tolist()]
        )

    def open(self, count: int, budget: float) -> Batch | None:
        """The next batch, which may need no evaluation; `None` if the search has no points now."""
        while self._queue or self._ask(count):
            proposal, again = self._queue.popleft()
            cache, recall = self._cache and not again, self._recall and not again
            screened = screen(proposal, self.archive, self._guards, cache=cache, recall=recall)
            batch = Batch(screened, self.ticket, budget)
            if batch.missing and self._follows(batch):
                batch.defer()
            elif batch.missing:
                self._open[self.ticket] = batch
                self.batch = None if self._plan.asynchronous else batch
                self.ticket += batch.missing
            return batch
        return None

    def batch_of(self, ticket: int) -> Batch | None:
        """The open batch that holds this ticket."""
        if self._plan.asynchronous:
            return self._open.get(ticket)
        return self.batch if self.batch and self.batch.holds(ticket) else None

    def close(self, batch: Batch) -> None:
        """Give a batch that has been told to the archive and to its search."""
        told = batch.collect()
        if told is not None:
            del self._open[batch.tickets.item(0)]
            self.batch = None
            self.archive.add(*told)
            if self.answer:
                self.answer.keep_extras(told.points, told.values)
            self._release(batch.proposal.points)
        if not batch.cut and self.searcher and batch.proposal.ids.item(0) != GIVEN:
            proposal, values = batch.answer(told and told.values)
            with self._algebra:
                self.searcher.tell(proposal.ids, proposal.points, values)

    def add(self, tickets: Indices, points: Floats, values: Values) -> None:
        """Give the archive evaluations that no search is waiting for."""
        start = 0
        while start < len(points):  # in pieces as fine as the history's rows
            end = min(start + max(int((SPACING - 1.0) * self.archive.nfev), 1), len(points))
            self.archive.add(points[start:end], values.take(np.arange(start, end)), GIVEN)
            start = end
        for ticket in tickets.tolist():
            if (point := self._carried.pop(ticket, None)) is not None:
                self._release(point[None])

    def abandon(self) -> None:
        """End the search. What has been told reaches the archive, and the rest stays pending."""
        batches, self._open, self.batch = self._open, {}, None
        self._queue.clear()
        self._followers.clear()
        for batch in batches.values():
            if told := batch.collect():
                self.archive.add(*told)
            tickets, points = batch.untold()
            self._carried.update(zip(tickets.tolist(), points, strict=True))

    def _ask(self, count: int) -> bool:
        if self.searcher is None:
            if not (self._plan.space.dimension or self.answer):
                self.give(self._plan.space.from_unit(np.empty((1, 0))))
                return True
            with self._algebra:
                self.searcher = self._search.start(self.context)
        with self._algebra:
            proposal = self.searcher.ask(count)
        if len(proposal.ids):
            self._enqueue(proposal, False)
        return bool(self._queue)

    def _enqueue(self, proposal: Proposal, again: bool) -> None:
        if self._recorder:
            self._recorder.journal.asked(proposal.points)
        if self._plan.asynchronous:
            rows = range(len(proposal.ids))
            self._queue.extend((proposal.take(slice(row, row + 1)), again) for row in rows)
        else:
            self._queue.append((proposal, again))

    def _follows(self, batch: Batch) -> bool:
        """Whether its one point is pending already. If so, it waits for that value."""
        if not (self._cache and self._plan.asynchronous):
            return False
        (key,) = keys(batch.points)
        if key in self._followers:
            self._followers[key].append(batch.proposal)
            return True
        self._followers[key] = []
        return False

    def _release(self, points: Floats) -> None:
        if self._followers:
            waiting = self._followers.pop(keys(points)[0], ())
            self._queue.extendleft((proposal, False) for proposal in waiting)

    def _pending(self) -> Floats:
        return np.vstack([self.pending()[1], *(proposal.points for proposal, _ in self._queue)])
