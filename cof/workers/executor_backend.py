"""Evaluation on the user's executor, which the run neither stops nor shuts down."""

import functools
import itertools
import math
import pickle
import queue
import time
import uuid
import warnings
from collections.abc import Iterator
from concurrent.futures import Executor, Future
from typing import NamedTuple, final

from cof.core.arrays import Floats
from cof.problems.base import Problem
from cof.workers import blas, pools
from cof.workers.codec import pickled
from cof.workers.reply import Reply
from cof.workers.work import Chunk, Manner

# How often to ask how many workers there are, which for Dask is a call to its scheduler.
_WIDTH_SECONDS = 0.5

# A task names its problem by a token. Threads find it among the runs of this process, uncopied.
# Another process answers that it does not know the token, is sent the problem, and keeps the last
# few that it got.
_RUNNING: dict[str, Problem] = {}
_RECEIVED: dict[str, Problem] = {}
_KEPT = 4


class _Task(NamedTuple):
    chunk: Chunk
    alone: bool = False


@final
class ExecutorBackend:
    """Keeps as many tasks in flight as the executor has workers; all, if that is not known."""

    owns_workers = False

    def __init__(self, problem: Problem, executor: Executor, manner: Manner) -> None:
        self._problem = problem
        self._executor = executor
        self._manner = manner
        self._token = uuid.uuid4().hex
        self._numbers = itertools.count()
        self._width: int | None = None
        self._measured = -math.inf
        self._running: dict[Future[Reply | None], _Task] = {}
        self._finished: queue.SimpleQueue[Future[Reply | None]] = queue.SimpleQueue()
        self._suspects: list[_Task] = []
        _RUNNING[self._token] = problem

    @property
    def width(self) -> int | None:
        if time.perf_counter() - self._measured >= _WIDTH_SECONDS:
            before, self._width = self._width, pools.width(self._executor)
            self._measured = time.perf_counter()
            if self._width == 0 and before != 0:
                warnings.warn(
                    "the Dask cluster has no workers; the run waits for one, or until max_time",
                    stacklevel=1,
                )
        return self._width

    @property
    def free(self) -> float:
        if self._suspects or (len(self._running) == 1 and next(iter(self._running.values())).alone):
            return 0
        width = self.width
        # One waiting task makes a cluster that adapts start a worker.
        return math.inf if width is None else max(1, width) - len(self._running)

    @property
    def busy(self) -> int:
        return len(self._running) + len(self._suspects)

    def send(self, chunk: Chunk) -> None:
        self._submit(_Task(chunk), None)

    def reports(self, seconds: float) -> Iterator[tuple[Chunk, Reply]]:
        if self._suspects and not self._running:
            self._submit(self._suspects.pop(), None)
        try:
            futures = [self._finished.get(timeout=seconds)]
        except queue.Empty:
            return
        futures += [self._finished.get() for _ in range(self._finished.qsize())]
        # A broken executor ends the run, so hand over what did finish first.
        futures.sort(key=lambda future: future.cancelled() or future.exception() is not None)
        for future in futures:
            if (task := self._running.pop(future, None)) and (reply := self._reply(future, task)):
                yield task.chunk, reply

    def withdraw(self) -> None:
        self._suspects.clear()
        # Otherwise a task has a worker, and Dask would drop its result without stopping it.
        if not self.width:
            self._running = {f: task for f, task in self._running.items() if not f.cancel()}

    def close(self) -> None:
        _RUNNING.pop(self._token, None)
        while self._running:
            self._running.popitem()[0].cancel()

    @functools.cached_property
    def _payload(self) -> bytes:
        return pickled(self._problem)

    def _submit(self, task: _Task, payload: bytes | None) -> None:
        future = pools.submit(
            self._executor,
            _evaluate,
            self._token,
            payload,
            task.chunk.points,
            self._manner,
            next(self._numbers),
        )
        self._running[future] = task
        future.add_done_callback(self._finished.put)

    def _reply(self, future: Future[Reply | None], task: _Task) -> Reply | None:
        """The task's reply, or `None` if it has to be sent again."""
        try:
            reply = future.result()
        except Exception as error:
            if type(error).__name__ != "KilledWorker":
                error.add_note(
                    "The executor itself failed, which on_error cannot skip. With a number as "
                    "workers, or with Dask, a worker that dies costs only its own point."
                )
                raise
            if task.alone:
                return Reply.death(error)
            # Dask blames every task of a dead worker. Each runs alone to find the one at fault.
            size = task.chunk.size if self._problem.vectorized else 1
            for at in range(0, task.chunk.size, size):
                self._suspects.append(_Task(task.chunk.part(slice(at, at + size)), alone=True))
            return None
        if reply is None:
            self._submit(task, self._payload)
        return reply


def _evaluate(
    token: str, payload: bytes | None, points: Floats, manner: Manner, _number: int
) -> Reply | None:
    """Evaluate a chunk. The number keeps an executor from taking two equal tasks for one."""
    problem = _RUNNING.get(token, _RECEIVED.get(token))
    if problem is None:
        if payload is None:
            return None
        problem = _RECEIVED[token] = pickle.loads(payload)
        for old in list(_RECEIVED)[:-_KEPT]:
            _RECEIVED.pop(old, None)
    with blas.USER:  # This may be a thread beside the solver's.
        return Reply.of(problem, points, manner)
