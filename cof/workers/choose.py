"""From `workers`, `timeout` and `on_error` to a way of evaluating points."""

import math
from collections.abc import Iterator
from contextlib import AbstractContextManager
from typing import Protocol

from cof.core.checks import brief, choice, number
from cof.problems.base import Problem
from cof.workers.kinds import Workers
from cof.workers.serial import Serial
from cof.workers.triage import Triage
from cof.workers.work import Chunk, Control, Manner, Piece

# Cheap points are evaluated in groups, and the time limit is looked at between groups.
_GROUP_SECONDS = 0.02


class Evaluation(Protocol):
    """Evaluates the points of one run."""

    triage: Triage

    def running(self) -> AbstractContextManager[None]:
        """The block in which the run goes on. It looks out for SIGTERM, and ends the work."""

    def evaluate(self, chunk: Chunk, control: Control) -> Iterator[Piece]:
        """The values of these points, and of any that workers ask for, as they finish.

        A function's exception comes in a `Carrier`, after the points that finished.
        """

    def close(self) -> None:
        """Stop the work, and end the processes that were started for it."""


def evaluation(
    problem: Problem, workers: Workers, timeout: float | None, on_error: str, *, singly: bool
) -> Evaluation:
    """Check the arguments. Nothing is started before the first point needs it.

    `singly` is for a run with a journal: no point that has finished waits for another before it is
    handed over, and no failure is handed over that a shutdown may have caused.
    """
    skip = choice("on_error", on_error, ("raise", "skip")) == "skip"
    limit = math.inf if timeout is None else number("timeout", timeout)
    if limit <= 0:
        raise ValueError(f"timeout must be a number of seconds above 0, got {brief(timeout)}")
    triage = Triage(skip=skip, vectorized=problem.vectorized, stored=singly)
    manner = Manner(0.0 if singly else _GROUP_SECONDS, skip)
    if workers is None and timeout is None:
        return Serial(problem, triage, manner)

    from cof.workers.pools import checked

    given = checked(workers)
    if given == 1 and timeout is None:
        return Serial(problem, triage, manner)

    from cof.workers.parallel import Parallel

    if isinstance(given, int):
        from cof.workers.process_backend import ProcessBackend

        backend = ProcessBackend(problem, given, manner, limit)
        return Parallel(problem, backend, triage, manner.seconds)
    if timeout is not None:
        raise ValueError(
            f"timeout needs a number as workers, got a {type(workers).__name__}, which cannot stop "
            "a running task. Limit the time inside the function instead, for example with "
            "subprocess.run(..., timeout=...) and on_error='skip'"
        )

    from cof.workers.executor_backend import ExecutorBackend

    return Parallel(problem, ExecutorBackend(problem, given, manner), triage, manner.seconds)
