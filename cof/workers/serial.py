"""Evaluation in the calling process."""

import time
from collections import deque
from collections.abc import Iterator
from contextlib import AbstractContextManager
from typing import final

from cof.problems.base import Problem
from cof.workers.reply import Reply
from cof.workers.shutdown import noticing_sigterm, terminated
from cof.workers.triage import Triage
from cof.workers.work import Chunk, Control, Manner, Piece


@final
class Serial:
    """Evaluates points in order, in pieces of a moment's work."""

    def __init__(self, problem: Problem, triage: Triage, manner: Manner) -> None:
        self._problem = problem
        self.triage = triage
        self._manner = manner

    def running(self) -> AbstractContextManager[None]:
        return noticing_sigterm(lambda _: self.triage.held.saw_sigterm(), delay=False)

    def evaluate(self, chunk: Chunk, control: Control) -> Iterator[Piece]:
        if control.ask and not chunk.size:
            chunk = control.ask(1)
        triage, waiting = self.triage, deque([chunk] if len(chunk.tickets) else ())
        while waiting:
            chunk = waiting.popleft()
            if triage.stored:
                reply = Reply.of(self._problem, chunk.points, self._manner)
            else:
                # The path of cheap functions, on which microseconds count.
                seconds, skip = self._manner
                values, error = self._problem.attempt_points(chunk.points, seconds, skip=skip)
                if error is None and len(values) == len(chunk.tickets) and not waiting:
                    yield chunk.tickets, values
                    return
                reply = Reply(values, error, sigterm=terminated(error))
            yield from triage.sort(chunk, reply, waiting)
            while triage.held:
                time.sleep(triage.held.seconds())
                yield from triage.release(waiting)
            if waiting and (control.expired() or control.stopped()):
                return

    def close(self) -> None:
        """There is nothing to stop."""
