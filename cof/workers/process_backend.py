"""Evaluation in processes that the run owns, and can therefore stop."""

import math
import pickle
import time
from collections.abc import Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import ExitStack
from multiprocessing.connection import Connection, wait
from typing import final

import numpy as np
from attrs import Factory, define

from cof.core.arrays import Floats
from cof.core.values import Values
from cof.problems.base import Problem
from cof.workers.awake import AwakeClock
from cof.workers.codec import ReplyCodec, pickled
from cof.workers.inside import answer, load
from cof.workers.process import POLL_SECONDS, Worker, WorkerGroup
from cof.workers.reply import Reply
from cof.workers.shutdown import terminated
from cof.workers.system_limits import check_open_files, check_waiting
from cof.workers.transfer import PackedError
from cof.workers.work import Chunk, Manner

_NOTHING = Chunk(np.empty(0, dtype=np.intp), np.empty((0, 0)))
# How soon the end of a worker is noticed, and the next one started.
_ENDING_POLL_SECONDS = 0.02


@define(eq=False)
class _WorkerState:
    """A worker, the points that it has yet to answer, and since when it has been on the first."""

    worker: Worker
    ready: bool = False
    chunk: Chunk = _NOTHING
    since: float = 0.0
    timed_out: bool = False
    codec: ReplyCodec = Factory(ReplyCodec)


@final
class ProcessBackend:
    """`width` processes, started when the first point needs them, and replaced when they die.

    A worker gets the problem once and points in chunks, but it answers each point as that
    finishes. So it is always known which point a worker hung or died on. A worker is replaced only
    when all that it started has gone, so no more than `width` simulators ever hold a licence.
    """

    owns_workers = True

    def __init__(self, problem: Problem, width: int, manner: Manner, timeout: float) -> None:
        check_waiting(width)
        check_open_files(width)
        self.width = width
        self._setup = pickle.dumps((pickled(problem), manner))
        self._vectorized = problem.vectorized
        self._timeout = timeout
        self._group = WorkerGroup()
        self._states: list[_WorkerState] = []
        self._idle: list[_WorkerState] = []
        # Ending a worker can take seconds, in which the others must go on.
        self._threads = ThreadPoolExecutor(width, "cof-ending")
        self._ending: dict[_WorkerState, Future[None]] = {}
        self._checked = -math.inf
        self._clock = AwakeClock(timeout) if timeout < math.inf else None
        self._now = self._clock.seconds if self._clock else time.perf_counter

    @property
    def free(self) -> int:
        # A worker that died while idle must not get a point, which would be blamed for it.
        while self._idle and not self._idle[-1].worker.alive:
            self._idle.pop()
        return len(self._idle)

    @property
    def busy(self) -> int:
        return sum(state.chunk is not _NOTHING for state in (*self._states, *self._ending))

    def send(self, chunk: Chunk) -> None:
        state = self._idle.pop()
        state.worker.send(pickle.dumps((chunk.points.tobytes(), chunk.size)))
        state.chunk, state.since = chunk, self._now()

    def reports(self, seconds: float) -> Iterator[tuple[Chunk, Reply]]:
        while seconds and len(self._states) + len(self._ending) < self.width:
            self._states.append(_WorkerState(self._group.start(_serve)))
        first = min((state.since for state in self._states if state.chunk.size), default=math.inf)
        seconds = min(seconds, max(0.0, first + self._timeout - self._now()))
        seconds = min(seconds, _ENDING_POLL_SECONDS) if self._ending else seconds
        if not self._states:
            time.sleep(seconds)
        connections = [state.worker.connection for state in self._states]
        readable, now = set(wait(connections, seconds) if connections else ()), self._now()
        if check := now - self._checked >= POLL_SECONDS:
            self._checked = now
        for state in self._states.copy():
            worker = state.worker
            heard = worker.connection in readable
            if heard or (check and not worker.alive):
                yield from self._read(state, worker.receive(arrived=heard))
            elif state.chunk.size and now - state.since >= self._timeout:
                yield from self._time_out(state)
        for state in [state for state, ending in self._ending.items() if ending.done()]:
            yield from self._ended(state)

    def withdraw(self) -> None:
        """Nothing: a chunk is only sent to a worker that starts on it at once."""

    def close(self) -> None:
        states = [*self._states, *self._ending]
        self._states, self._idle, self._ending = [], [], {}
        if self._clock:
            self._clock.close()
        with ExitStack() as stack:
            for state in states:
                stack.callback(state.worker.connection.close)
            stack.callback(self._group.close)
            # First, since a second SIGTERM could cut short a simulator's cleaning up.
            self._threads.shutdown()

    def _read(self, state: _WorkerState, message: bytes | None) -> Iterator[tuple[Chunk, Reply]]:
        if message is None:
            self._end(state)
        elif not state.ready:
            self._handshake(state, message)
        else:
            packed, last = pickle.loads(message)
            reply, chunk = state.codec.unpack(packed), state.chunk
            if last:
                state.chunk = _NOTHING
                self._idle.append(state)
            else:
                count = len(reply.values)
                chunk, state.chunk = chunk.part(slice(count)), chunk.part(slice(count, None))
                state.since = self._now()
            yield chunk, reply

    def _time_out(self, state: _WorkerState) -> Iterator[tuple[Chunk, Reply]]:
        if not state.worker.connection.poll():
            chunk, state.chunk, state.timed_out = state.chunk, _NOTHING, True
            self._end(state)
            lost = chunk.size if self._vectorized else 1
            values = Values.all_failed(lost, f"timeout: no result within {self._timeout:g} s")
            yield chunk, Reply(values, seconds=self._timeout)

    def _end(self, state: _WorkerState) -> None:
        self._states.remove(state)
        if state in self._idle:
            self._idle.remove(state)
        self._ending[state] = self._threads.submit(self._group.end, state.worker)

    def _ended(self, state: _WorkerState) -> Iterator[tuple[Chunk, Reply]]:
        self._ending.pop(state).result()
        state.worker.connection.close()
        death = state.worker.death()
        if not (state.ready or terminated(death)):
            raise RuntimeError(f"{death} while it was starting; see its standard error")
        if not state.timed_out:
            seconds = self._now() - state.since if state.chunk.size else 0.0
            yield state.chunk, Reply.death(death, seconds)

    def _handshake(self, state: _WorkerState, message: bytes) -> None:
        if message == _STARTED:
            state.worker.send(self._setup)
        elif message == _READY:
            state.ready = True
            self._idle.append(state)
        else:
            error = pickle.loads(message).unpack()
            error.add_note("cof was loading the problem in a worker process")
            raise error


_STARTED, _READY = b"started", b"ready"


def _serve(connection: Connection) -> None:
    answer(connection, _STARTED)
    data, manner = pickle.loads(connection.recv_bytes())
    try:
        problem: Problem = load(data)
    except Exception as error:
        return answer(connection, pickle.dumps(PackedError.of(error)))
    del data
    answer(connection, _READY)
    codec = ReplyCodec()
    while True:
        data, count = pickle.loads(connection.recv_bytes())
        points: Floats = np.frombuffer(bytearray(data)).reshape(count, -1)
        deadline, last = time.perf_counter() + manner.seconds, False
        while not last:
            reply = Reply.of(problem, points, Manner(0.0, manner.skip))
            points = points[len(reply.values) :]
            stuck = reply.error is not None or not len(reply.values)
            last = stuck or not len(points) or time.perf_counter() >= deadline
            answer(connection, pickle.dumps((codec.pack(reply), last)))
