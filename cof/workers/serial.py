"""Evaluation in the calling process."""

from collections.abc import Callable, Iterator
from typing import final

import numpy as np

from cof.core.arrays import Floats, Indices
from cof.core.values import Values
from cof.problems.base import Problem
from cof.workers.on_error import Carrier, OnError

Piece = tuple[Indices | None, Values]
"""Some rows of a batch, or `None` for all of it, and their values."""


@final
class Serial:
    """Evaluates batches in pieces of about `seconds` of work.

    A skipped exception fails its point, or all points of a vectorised call.
    """

    def __init__(self, problem: Problem, on_error: OnError, seconds: float) -> None:
        self._problem = problem
        self.on_error = on_error
        self._seconds = seconds

    def evaluate(self, points: Floats, expired: Callable[[], bool]) -> Iterator[Piece]:
        """The values of the points, in order. Once `expired`, no evaluation starts."""
        problem, done, count = self._problem, 0, len(points)
        while done < count and not (done and expired()):
            values, error = problem._attempt(points[done:], self._seconds)
            if finished := len(values):
                yield None if finished == count else np.arange(done, done + finished), values
                done += finished
            if error is None:
                if not finished:
                    raise ValueError(f"{type(problem).__name__}.evaluate returned no values")
                continue
            lost = points[done:] if problem.vectorized else points[done : done + 1]
            if not self.on_error.skips(error):
                raise Carrier(error, lost)
            yield np.arange(done, done + len(lost)), Values.all_failed(len(lost))
            done += len(lost)

    def close(self) -> None:
        """There is nothing to stop."""
