"""The check of a Terminator."""

import math
import numbers
from collections.abc import Iterator
from itertools import product

from cof.core.status import Record, Status
from cof.terminators import Terminator
from cof.testing.trial import Trial, examine

_COURSES = ("improving", "stalled", "never feasible", "all points failed", "an objective of 0")


def check_terminator(terminator: Terminator) -> None:
    """Progress lies from 0 to 1 and is 1 at `max_evals` and at `max_time`; the reason is a text."""

    def progress(trial: Trial, status: Status) -> float:
        answer = trial.call("progress", terminator.progress, status)
        holds = isinstance(answer, numbers.Real) and 0 <= answer <= 1
        trial.require(holds, "must return a number from 0 to 1", f"got {answer!r}")
        return answer

    def run(trial: Trial) -> None:
        max_evals = trial.call("max_evals", lambda: terminator.max_evals)
        if max_evals != math.inf:
            trial.whole("infinity, or the evaluations", max_evals, 1)
        max_time = trial.call("max_time", lambda: terminator.max_time)
        trial.require(max_time >= 0, "must be at least 0", f"got {max_time!r}")
        for course, maximize in product(_COURSES, (False, True)):
            for status in _statuses(course, maximize):
                trial.case = f"{status.nfev:,} evaluations, {course}"
                if progress(trial, status) == 1:
                    reason = trial.call("reason", terminator.reason, status)
                    holds = isinstance(reason, str) and reason
                    trial.require(holds, "must return a text", f"got {reason!r}")
                if status.nfev <= max_evals < math.inf:
                    reached = progress(trial, status._replace(nfev=int(max_evals)))
                    trial.require(reached == 1, "must be 1 at max_evals", f"got {reached}")
                if max_time < math.inf:
                    reached = progress(trial, status._replace(seconds=max_time))
                    trial.require(reached == 1, "must be 1 at max_time", f"got {reached}")

    examine(terminator, Terminator, run)


def _statuses(course: str, maximize: bool) -> Iterator[Status]:
    """A run, from before its first evaluation to a billion of them."""
    history: tuple[Record, ...] = ()
    yield Status(0, 0, 0.0, math.nan, math.inf, maximize, 3, history)
    for nfev in (10**power for power in range(10)):
        fun, violation = {
            "improving": (1.0 + (-100.0 if maximize else 100.0) / nfev, 0.0),
            "stalled": (-5.0, 0.0),
            "never feasible": (2.0, 1.0 + 1.0 / nfev),
            "all points failed": (math.nan, math.inf),
            "an objective of 0": (0.0, 0.0),
        }[course]
        history += (Record(nfev, fun, violation, float(violation == 0.0)),)
        yield Status(nfev, nfev // 50, nfev / 1000, fun, violation, maximize, 3, history)
