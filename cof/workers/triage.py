"""What becomes of each reply: values for the run, failures, an error, or work to do again."""

import time
from collections import deque
from collections.abc import Iterator
from typing import final

import numpy as np

from cof.core.arrays import Floats
from cof.core.text import add_note
from cof.core.values import Values
from cof.problems.returns import ReturnError
from cof.problems.roll_call import NeverCameError
from cof.workers.reply import Reply
from cof.workers.shutdown import Failure, HeldFailures
from cof.workers.work import Chunk, Piece


@final
class Carrier(BaseException):
    """Takes an exception out through generators, which would replace a `StopIteration`."""

    def __init__(self, error: BaseException, points: Floats) -> None:
        self.error = error
        if len(points) == 1:
            add_note(error, f"cof was evaluating the point x = {points[0].tolist()}")
        elif len(points):
            add_note(error, f"cof was evaluating {len(points)} points at once:\n{points!r}")


@final
class Triage:
    """Sorts the replies of one run.

    A skipped exception fails its point, or all points of a vectorised call. A failure by SIGTERM
    is held back, and in a run that is `stored` so is any that a signal may have caused.

    Attributes:
        skip: whether the run passes over exceptions in the user's functions.
        first_skipped: the text of the first such exception, if any.
        held: the failures that are being held back.
        raised: the values of the latest failure by an exception of the user's functions.
    """

    def __init__(self, *, skip: bool, vectorized: bool, stored: bool) -> None:
        self.skip, self.stored = skip, stored
        self.first_skipped: str | None = None
        self.held = HeldFailures()
        self.raised: Values | None = None
        self._vectorized = vectorized
        self._succeeded = False

    def sort(self, chunk: Chunk, reply: Reply, waiting: deque[Chunk]) -> Iterator[Piece]:
        """The pieces to tell now. Points that were not reached go to the front of `waiting`.

        An exception that is not skipped comes last, in a `Carrier`.
        """
        values, error, done = reply.values, reply.error, len(reply.values)
        self._succeeded |= values.failure_count < done
        if isinstance(error, NeverCameError) and self._succeeded:
            error = None  # Another worker has had the output, so its name is not misspelt.
        doubtful = reply.sigterm or (self.stored and reply.suspect)
        started = time.monotonic() - reply.seconds
        if reply.sigterm:
            self.held.saw_sigterm()
        if done:
            finished = chunk if done == chunk.size else chunk.part(slice(done))
            if doubtful and values.failure_count:
                failed = values.failed
                lost_values = values.take(np.flatnonzero(failed))
                self.held.hold(Failure(finished.part(failed), lost_values, started, raised=False))
                finished, values = finished.part(~failed), values.take(np.flatnonzero(~failed))
            if finished.size:
                yield finished.tickets, values
        if error is None and not done:
            raise ValueError("the problem's evaluate returned no values")
        if isinstance(error, ReturnError) and done == chunk.size:
            raise Carrier(error, chunk.points[-1:])
        if error is not None and done < chunk.size:
            lost = chunk.part(slice(done, None if self._vectorized else done + 1))
            # Ctrl-C and a return of the wrong form are never skipped.
            if not (self.skip and isinstance(error, Exception)) or isinstance(error, ReturnError):
                raise Carrier(error, lost.points)
            done, reason = done + lost.size, _described(error)
            self.first_skipped = self.first_skipped or reason
            values = Values.all_failed(lost.size, reason)
            failure = Failure(lost, values, started, raised=not reply.died)
            if doubtful:
                self.held.hold(failure)
            else:
                yield self._counted(failure)
        if done < chunk.size:
            waiting.appendleft(chunk.part(slice(done, None)))

    def release(self, waiting: deque[Chunk]) -> Iterator[Piece]:
        """The failures whose hold is over. Those of a shutdown go to the front of `waiting`."""
        failures, again = self.held.release()
        waiting.extendleft(again)
        return map(self._counted, failures)

    def _counted(self, failure: Failure) -> Piece:
        self.raised = failure.values if failure.raised else self.raised
        return failure.chunk.tickets, failure.values


def _described(error: BaseException) -> str:
    """An exception as the reason why a point failed."""
    try:
        text = str(error)
    except Exception:  # The user's own class may fail at this too.
        text = ""
    return f"{type(error).__name__}: {text}" if text else type(error).__name__
