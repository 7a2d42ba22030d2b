"""Evaluation in processes that the run owns, and can therefore stop."""

import math
import pickle
import time
from collections.abc import Iterator
from contextlib import ExitStack
from multiprocessing.connection import Connection, wait
from typing import final

import numpy as np
from attrs import Factory, define

from cof.core.arrays import Floats, Indices
from cof.core.values import Values
from cof.problems.base import Problem
from cof.workers.process import POLL_SECONDS, Worker, answer, load
from cof.workers.reply import Reply, Shorthand, pickled
from cof.workers.transfer import PackedError


@define
class _Seat:
    """A worker, the rows that it has yet to answer, and since when it has been on the first."""

    worker: Worker
    ready: bool = False
    rows: Indices = Factory(lambda: np.empty(0, dtype=np.intp))
    since: float = 0.0
    shorthand: Shorthand = Factory(Shorthand)


@final
class ProcessCrew:
    """`width` processes, started when the first point needs them, and replaced when they die.

    A worker gets the problem once and points in chunks, but it answers each point as that
    finishes. So it is always known which point a worker hung or died on.
    """

    def __init__(self, problem: Problem, width: int, seconds: float, timeout: float) -> None:
        self.width = width
        self._setup = pickle.dumps((pickled(problem), seconds))
        self._vectorized = problem.vectorized
        self._timeout = timeout
        self._seats: list[_Seat] = []

    @property
    def free(self) -> bool:
        # A worker that died while idle must not get a point, which would be blamed for it.
        idle = [seat for seat in self._seats if seat.ready and not len(seat.rows)]
        return bool(idle) and idle[0].worker.alive

    @property
    def busy(self) -> bool:
        return any(len(seat.rows) for seat in self._seats)

    def send(self, rows: Indices, points: Floats) -> None:
        seat = next(seat for seat in self._seats if seat.ready and not len(seat.rows))
        seat.worker.send(pickle.dumps((points.tobytes(), len(points))))
        seat.rows, seat.since = rows, time.perf_counter()

    def reports(self) -> Iterator[tuple[Indices, Reply]]:
        self._hire()
        first = min((seat.since for seat in self._seats if len(seat.rows)), default=math.inf)
        patience = min(POLL_SECONDS, max(0.0, first + self._timeout - time.perf_counter()))
        readable = wait([seat.worker.connection for seat in self._seats], patience)
        now = time.perf_counter()
        for seat in self._seats.copy():
            overdue = len(seat.rows) > 0 and now - seat.since >= self._timeout
            heard = seat.worker.connection in readable
            if heard or not seat.worker.alive:
                yield from self._read(seat, seat.worker.receive(arrived=heard))
            elif overdue and not seat.worker.connection.poll():
                self._seats.remove(seat)
                seat.worker.close()
                lost = len(seat.rows) if self._vectorized else 1
                yield seat.rows, Reply(Values.all_failed(lost), seconds=self._timeout)

    def withdraw(self) -> None:
        """Nothing: a chunk is only sent to a worker that starts on it at once."""

    def close(self) -> None:
        # The stack goes on to the other workers even if a second Ctrl-C interrupts one.
        with ExitStack() as stack:
            while self._seats:
                stack.callback(self._seats.pop().worker.close)

    def _hire(self) -> None:
        while len(self._seats) < self.width:
            self._seats.append(_Seat(Worker(_serve)))

    def _read(self, seat: _Seat, message: bytes | None) -> Iterator[tuple[Indices, Reply]]:
        if message is None:
            self._seats.remove(seat)
            death = seat.worker.death()
            if not seat.ready:
                raise RuntimeError(f"{death} while it was starting; see its standard error")
            if len(seat.rows):
                yield seat.rows, Reply.death(death)
        elif not seat.ready:
            self._greet(seat, message)
        else:
            packed, last = pickle.loads(message)
            reply = seat.shorthand.unpack(packed)
            count = len(seat.rows) if last else len(reply.values)
            rows, seat.rows, seat.since = seat.rows[:count], seat.rows[count:], time.perf_counter()
            yield rows, reply

    def _greet(self, seat: _Seat, message: bytes) -> None:
        if message == _STARTED:
            seat.worker.send(self._setup)
        elif message == _READY:
            seat.ready = True
        else:
            error = pickle.loads(message).unpack()
            error.add_note("cof was loading the problem in a worker process")
            raise error


_STARTED, _READY = b"started", b"ready"


def _serve(connection: Connection) -> None:
    answer(connection, _STARTED)
    data, seconds = pickle.loads(connection.recv_bytes())
    try:
        problem: Problem = load(data)
    except Exception as error:
        return answer(connection, pickle.dumps(PackedError.of(error)))
    del data
    answer(connection, _READY)
    shorthand = Shorthand()
    while True:
        data, count = pickle.loads(connection.recv_bytes())
        points: Floats = np.frombuffer(bytearray(data)).reshape(count, -1)
        deadline, last = time.perf_counter() + seconds, False
        while not last:
            reply = Reply.of(problem, points, 0.0)
            points = points[len(reply.values) :]
            stuck = reply.error is not None or not len(reply.values)
            last = stuck or not len(points) or time.perf_counter() >= deadline
            answer(connection, pickle.dumps((shorthand.pack(reply), last)))
