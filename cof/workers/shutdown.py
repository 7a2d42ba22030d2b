"""Telling a shutdown from a point's own failure.

A scheduler's SIGTERM may reach a worker or a simulator before it reaches the run. The failures
that follow say nothing about their points, and must not be stored.
"""

import contextlib
import math
import os
import signal
import sys
import threading
import time
from collections import Counter
from collections.abc import Callable, Iterator
from types import FrameType
from typing import NamedTuple, final

from cof.core.values import Values
from cof.workers.work import Chunk

TERMINATED = 128 + signal.SIGTERM
"""The exit status by which a shell, and a worker, reports SIGTERM."""

# How long a signal may take from the first process of a job to the last.
_HOLD_SECONDS = 2.0
# Beyond the first hold, holds take at most this share of a run, however often points fail.
_HOLD_SHARE = 0.1
# A point that meets a SIGTERM once more than this has brought it about itself.
_REPEATS = 2
# A run that is busy elsewhere, in a callback for example, must still end soon.
_DELAY_SECONDS = 5.0


@final
class WorkerDied(RuntimeError):
    """The death of a worker process, with its exit status as `subprocess` gives it."""

    def __init__(self, message: str, returncode: int = 0) -> None:
        super().__init__(message)
        self.returncode = returncode


def terminated(error: BaseException | None) -> bool:
    """Whether this error, or one that led to it, reports a process that SIGTERM ended."""
    seen = set()
    while error is not None and id(error) not in seen:
        seen.add(id(error))
        code = getattr(error, "returncode", None)
        if isinstance(code, int) and code in (-signal.SIGTERM, TERMINATED):
            return True
        error = error.__cause__ or error.__context__
    return False


def ended_children() -> object:
    """Something that changes whenever a child of this process ends."""
    if sys.platform == "win32":
        return None
    import resource

    unreaped = None
    if sys.platform == "linux":
        with contextlib.suppress(ChildProcessError):
            unreaped = os.waitid(os.P_ALL, 0, os.WEXITED | os.WNOHANG | os.WNOWAIT)
    return resource.getrusage(resource.RUSAGE_CHILDREN), unreaped


@contextlib.contextmanager
def noticing_sigterm(notice: Callable[[bool], None], *, delay: bool) -> Iterator[None]:
    """Call `notice` on SIGTERM, with whether the signal is going to end this process.

    The program's own handler is called next. If there is none, the process ends at once and
    without notice; or with `delay`, when the block is left or a few seconds have passed.
    """
    previous, pid, timers = signal.getsignal(signal.SIGTERM), os.getpid(), []

    def handle(number: int, frame: FrameType | None) -> None:
        if callable(previous):
            notice(False)
            previous(number, frame)
            return
        signal.signal(number, signal.SIG_DFL)
        if os.getpid() != pid:  # A fork has inherited this handler.
            signal.raise_signal(number)
        timers.append(threading.Timer(_DELAY_SECONDS, os.kill, (pid, number)))
        timers[0].start()
        notice(True)

    wanted = callable(previous) or (delay and previous == signal.SIG_DFL)
    if wanted and threading.current_thread() is threading.main_thread():
        signal.signal(signal.SIGTERM, handle)
    try:
        yield
    finally:
        if signal.getsignal(signal.SIGTERM) is handle:
            signal.signal(signal.SIGTERM, previous)
        if timers:
            timers[0].cancel()
            signal.raise_signal(signal.SIGTERM)


class Failure(NamedTuple):
    """Points that failed as a process ended.

    Attributes:
        started: when their evaluation began, on `time.monotonic`.
        raised: whether by an exception in the user's functions.
    """

    chunk: Chunk
    values: Values
    started: float
    raised: bool


@final
class HeldFailures:
    """Failures that a shutdown may have caused, kept back until it would have reached the run.

    If a SIGTERM is seen anywhere between the start of an evaluation and the end of its hold, its
    points are evaluated again. If not, they have failed.
    """

    def __init__(self) -> None:
        self._held: list[tuple[float, Failure]] = []
        self._repeats: Counter[int] = Counter()
        self._sigterm = -math.inf
        # The end of the latest hold, and how many seconds of holding were left to spend then.
        self._until, self._allowance = time.monotonic(), _HOLD_SECONDS

    def __len__(self) -> int:
        return len(self._held)

    def saw_sigterm(self) -> None:
        """Note that a process of the run has just had a SIGTERM."""
        self._sigterm = time.monotonic()

    def hold(self, failure: Failure) -> None:
        """Keep a failure back. Holds that overlap spend the allowance only once."""
        now = time.monotonic()
        start = max(now, self._until)
        allowance = min(_HOLD_SECONDS, self._allowance + _HOLD_SHARE * (start - self._until))
        self._until = min(now + _HOLD_SECONDS, start + allowance)
        self._allowance = allowance - (self._until - start)
        self._held.append((self._until, failure))

    def seconds(self) -> float:
        """How long until a hold is over."""
        return max(0.0, min((due for due, _ in self._held), default=math.inf) - time.monotonic())

    def release(self) -> tuple[list[Failure], list[Chunk]]:
        """Of the holds that are over: the true failures, and the points to evaluate again."""
        now, failures, again = time.monotonic(), [], []
        over = [failure for due, failure in self._held if due <= now]
        self._held = [entry for entry in self._held if entry[0] > now]
        for failure in over:
            tickets = failure.chunk.tickets.tolist()
            if failure.started <= self._sigterm and self._repeats[tickets[0]] < _REPEATS:
                self._repeats.update(tickets)
                again.append(failure.chunk)
            else:
                failures.append(failure)
        return failures, again
