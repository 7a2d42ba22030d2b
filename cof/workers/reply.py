"""What an evaluation says about the points that it was given."""

import time
from typing import final

from attrs import frozen

from cof.core.arrays import Floats
from cof.core.values import Values
from cof.problems.base import Problem
from cof.workers.shutdown import ended_children, terminated
from cof.workers.work import Manner


@final
@frozen
class Reply:
    """The outcome of the leading points of a chunk. The others have not been evaluated.

    Attributes:
        values: the values of the points that finished.
        error: what ended the evaluation of the next point, or of the whole vectorised call.
        seconds: how long this took.
        suspect: whether a point failed and a process ended, so that a signal may be the cause.
        sigterm: whether the error shows that the signal was SIGTERM.
        died: whether the error is the death of the worker, and not one that a function raised.
    """

    values: Values
    error: BaseException | None = None
    seconds: float = 0.0
    suspect: bool = False
    sigterm: bool = False
    died: bool = False

    @staticmethod
    def of(problem: Problem, points: Floats, manner: Manner) -> "Reply":
        """Evaluate the leading points, at least one."""
        children, started = ended_children(), time.perf_counter()
        values, error = problem.attempt_points(points, manner.seconds, skip=manner.skip)
        seconds = time.perf_counter() - started
        suspect = (error is not None or values.failure_count > 0) and ended_children() != children
        return Reply(values, error, seconds, suspect, terminated(error))

    @staticmethod
    def death(error: BaseException, seconds: float = 0.0) -> "Reply":
        """The worker died on the first point, if it had any."""
        return Reply(Values.all_failed(0), error, seconds, True, terminated(error), died=True)
