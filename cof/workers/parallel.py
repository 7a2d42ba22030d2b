"""Keeping workers busy."""

import math
import os
import warnings
from collections import Counter, deque
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from typing import Protocol, final

from cof.core.values import Values
from cof.problems.base import Problem
from cof.problems.returns import ReturnError
from cof.workers.reply import Reply
from cof.workers.shutdown import TERMINATED, noticing_sigterm
from cof.workers.triage import Carrier, Triage
from cof.workers.work import Chunk, Control, Piece

# How often to look at the clock and at signals while no worker answers.
_POLL_SECONDS = 0.25
# Workers mostly idle if batches fill less than this share of their places, as single points on two
# workers do. That is judged after so many rounds, once the waiting is long enough to matter.
_BUSY_SHARE, _ROUNDS, _SECONDS = 0.6, 10, 1.0


class Backend(Protocol):
    """Workers that evaluate chunks. Each point that is sent comes back in exactly one report."""

    @property
    def owns_workers(self) -> bool:
        """Whether `close` ends running evaluations."""

    @property
    def width(self) -> int | None:
        """How many chunks can be evaluated at once just now, if that is known."""

    @property
    def free(self) -> float:
        """How many more chunks can be sent."""

    @property
    def busy(self) -> int:
        """How many chunks have yet to be reported."""

    def send(self, chunk: Chunk) -> None:
        """Start on these points."""

    def reports(self, seconds: float) -> Iterator[tuple[Chunk, Reply]]:
        """Wait at most so long, and give the points that have come back, with their reply."""

    def withdraw(self) -> None:
        """Give up the chunks that have not started, without a report."""

    def close(self) -> None:
        """Give up everything."""


@final
class Parallel:
    """Evaluates points on a backend: a batch in chunks of about `seconds` of work, or, if the
    run can be asked for more, one point for each worker that is free."""

    def __init__(self, problem: Problem, backend: Backend, triage: Triage, seconds: float) -> None:
        self._vectorized = problem.vectorized
        self._backend = backend
        self.triage = triage
        self._seconds = seconds
        self._cost = math.inf
        self._model: Values | None = None
        self._terminating = False
        self._idleness = _Idleness()

    @contextmanager
    def running(self) -> Iterator[None]:
        # Only the run's own workers are sure to say nothing once they have had a SIGTERM.
        with noticing_sigterm(self._notice, delay=self._backend.owns_workers), closing(self):
            yield

    def evaluate(self, chunk: Chunk, control: Control) -> Iterator[Piece]:
        if control.ask and self._backend.width is None:
            warnings.warn(
                f"the executor does not show how many workers it has, so the asynchronous run "
                f"keeps {self._width()} busy, one per core; give it an attribute max_workers",
                stacklevel=1,
            )
        if not control.ask:
            self._idleness.see(chunk.size, self._backend.width)
        pieces, raised = self._pieces(chunk, control), self.triage.raised
        if control.ask or not (self._vectorized and self.triage.skip):
            yield from pieces
            return
        # In one process an exception fails the whole batch, and workers must give the same result.
        for tickets, values in list(pieces):
            if (latest := self.triage.raised) is not None and latest is not raised:
                values = latest.take([0] * len(values))
            yield tickets, values

    def close(self) -> None:
        self._backend.close()

    def _notice(self, terminating: bool) -> None:
        self.triage.held.saw_sigterm()
        self._terminating = terminating

    def _pieces(self, chunk: Chunk, control: Control) -> Iterator[Piece]:
        backend, held = self._backend, self.triage.held
        waiting = deque([chunk] if chunk.size else ())
        share = 1 if control.ask else math.ceil(chunk.size / self._width())
        expired = False
        while not (self._terminating or control.stopped()):
            if expired:
                waiting.clear()
                backend.withdraw()
            elif control.ask:
                self._ask(control.ask, waiting)
            # A held failure takes a worker's place, so a kill never loses more than one each.
            while waiting and backend.free > len(held):
                backend.send(self._next(waiting, share))
            if not (waiting or backend.busy or held):
                return
            yield from self._collect(min(_POLL_SECONDS, held.seconds()), waiting, control)
            if held:
                yield from self.triage.release(waiting)
            expired = control.expired() or (backend.width == 0 and control.overdue())
        # These have been paid for.
        yield from self._collect(0.0, waiting, control)
        if self._terminating:
            raise SystemExit(TERMINATED)

    def _collect(self, seconds: float, waiting: deque[Chunk], control: Control) -> Iterator[Piece]:
        """What workers answer within so long. An exception comes after all of it."""
        fatal = None
        for chunk, reply in self._backend.reports(seconds):
            if len(reply.values):
                self._observe(reply)
            try:
                yield from self.triage.sort(chunk, reply, waiting)
            except Carrier as carrier:
                fatal = fatal or carrier
        if fatal and not control.stopped():
            raise fatal

    def _width(self) -> int:
        width = self._backend.width
        return (os.cpu_count() or 1) if width is None else max(1, width)

    def _ask(self, ask: Callable[[int], Chunk], waiting: deque[Chunk]) -> None:
        """Get a point for each worker that has none, also for one that is still starting."""
        taken = self._backend.busy + len(self.triage.held) + sum(chunk.size for chunk in waiting)
        wanted = self._width() - taken
        if wanted > 0 and (chunk := ask(wanted)).size:
            waiting.append(chunk)

    def _next(self, waiting: deque[Chunk], share: int) -> Chunk:
        """Take the points for one worker from the front of `waiting`."""
        size, affordable = share, int(self._seconds / self._cost)
        if not self._vectorized and affordable < share:
            # Chunks shrink towards the end of a batch, so that the workers finish together.
            left = sum(chunk.size for chunk in waiting)
            size = max(1, min(affordable, left // (2 * self._width())))
        chunk = waiting.popleft()
        if chunk.size > size:
            waiting.appendleft(chunk.part(slice(size, None)))
        return chunk.part(slice(size))

    def _observe(self, reply: Reply) -> None:
        """Learn what a point costs, and hold all workers to the same constraints."""
        values = reply.values
        self._idleness.worked(reply.seconds)
        cost = max(reply.seconds / len(values), 1e-9)
        self._cost = cost if self._cost == math.inf else max(cost, 0.8 * self._cost)
        model = self._model
        if (model is not None and values.labels == model.labels) or values.failed.all():
            return
        if model is None:
            self._model = values.take([])
            return
        before, now = _lengths(model), _lengths(values)
        for name in before | now:
            if before[name] != now[name]:
                raise ReturnError(
                    f"the constraint {name} must keep its length, got {now[name]} values from "
                    f"one worker after {before[name]} from another"
                )


@final
class _Idleness:
    """Says once that a synchronous run's batches are too small for its workers."""

    def __init__(self) -> None:
        self._points = self._rounds = self._places = 0
        self._seconds, self._said = 0.0, False

    def worked(self, seconds: float) -> None:
        self._seconds += seconds

    def see(self, points: int, width: int | None) -> None:
        if self._said or not (points and width):
            return
        rounds = math.ceil(points / width)
        self._points, self._rounds = self._points + points, self._rounds + rounds
        self._places += rounds * width
        judged = self._rounds >= _ROUNDS and self._seconds >= _SECONDS
        if judged and self._points < _BUSY_SHARE * self._places:
            self._said = True
            warnings.warn(
                f"the {width} workers have been idle for {1 - self._points / self._places:.0%} of "
                "the time, because the search asks for few points at once. Pass asynchronous=True "
                "to give each a new point as soon as it is free",
                stacklevel=1,
            )


def _lengths(values: Values) -> Counter[str]:
    """How many values each constraint function gave: `g[0]` and `g[1]` make two of `g`."""
    names = dict.fromkeys(label.name for label in values.labels)
    return Counter(name.rpartition("[")[0] or name for name in names)
