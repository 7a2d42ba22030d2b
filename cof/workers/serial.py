"""Evaluation in the calling process."""

from collections.abc import Iterator

import numpy as np

from cof.core.arrays import Floats, Indices
from cof.core.values import Values
from cof.problems.base import Problem
from cof.problems.returns import ReturnError

Piece = tuple[Indices | None, Values]
"""Some rows of a batch, or `None` for all of it, and their values."""


def evaluate(problem: Problem, points: Floats, *, skip: bool, seconds: float) -> Iterator[Piece]:
    """The values of the points, in pieces of about that many seconds of work.

    An exception is raised only after the points before it have been handed over. With `skip`, it
    fails its point instead, or all points of a vectorised call.
    """
    done = 0
    while done < len(points):
        values, error = problem._attempt(points[done:], seconds)
        if len(values):
            whole = len(values) == len(points)
            yield None if whole else np.arange(done, done + len(values)), values
            done += len(values)
        if error is None:
            if not len(values):
                raise ValueError(f"{type(problem).__name__}.evaluate returned no values")
            continue
        lost = points[done:] if problem.vectorized else points[done : done + 1]
        if not (skip and skippable(error)):
            raise noted(error, lost)
        yield np.arange(done, done + len(lost)), Values.failures(len(lost))
        done += len(lost)


def skippable(error: BaseException) -> bool:
    """Whether `on_error="skip"` covers this: not Ctrl-C, and not a return of the wrong form."""
    return isinstance(error, Exception) and not isinstance(error, ReturnError)


def noted(error: BaseException, points: Floats) -> BaseException:
    """The error, with a note on where it arose."""
    if len(points) == 1:
        error.add_note(f"cof was evaluating the point x = {points[0].tolist()}")
    elif len(points):
        error.add_note(f"cof was evaluating {len(points)} points at once:\n{points!r}")
    return error
