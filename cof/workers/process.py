"""Worker processes, which take everything that they started with them when they end."""

import contextlib
import itertools
import os
import signal
import subprocess
import sys
import uuid
from collections.abc import Callable, Collection, Iterator
from multiprocessing.connection import Connection
from typing import final

import psutil
from loky.backend import get_context

from cof.workers import inside
from cof.workers.process_tree import Tree
from cof.workers.shutdown import WorkerDied
from cof.workers.system_limits import explaining_open_files

POLL_SECONDS = 0.25
"""How often to look at `alive`: a fork of a dead worker can keep its connection open."""

_WATCH = "import sys; from cof.workers.process_tree import watch; watch(*sys.argv[1:])"


@final
class Worker:
    """A fresh interpreter that runs `serve` on the other end of `connection`.

    loky starts it without importing `__main__`, so scripts need no main guard. loky's executor is
    not used: it cannot end one task, and the death of one worker fails the tasks of all.

    Attributes:
        number: the value of its group's environment variable.
    """

    def __init__(self, serve: Callable[[Connection], None], variable: str, number: str) -> None:
        context = get_context("loky")
        ours, theirs = context.Pipe()
        self.connection: Connection = ours
        self.number = number
        self._process = context.Process(
            target=inside.main, args=(serve, theirs), env={variable: number}
        )
        with theirs:
            self._process.start()
        self.pid: int = self._process.pid

    @property
    def alive(self) -> bool:
        """Whether the process is still running."""
        return self._process.exitcode is None

    def send(self, message: bytes) -> None:
        """Send a message. If the worker is dead, the next `receive` says so."""
        with contextlib.suppress(OSError):
            self.connection.send_bytes(message)

    def receive(self, *, arrived: bool = False) -> bytes | None:
        """The next message, waited for unless it has `arrived`; `None` if the worker has died."""
        try:
            while not (arrived or self.connection.poll(POLL_SECONDS if self.alive else 0)):
                if not self.alive and not self.connection.poll():
                    return None
            return self.connection.recv_bytes()
        except (EOFError, OSError):
            return None

    def death(self) -> WorkerDied:
        """How a worker died, once it has been ended."""
        code = self._process.exitcode or 0
        how = f"signal {-code}, {signal.strsignal(-code)}" if code < 0 else f"exit code {code}"
        return WorkerDied(f"a worker process died ({how})", code)

    def reap(self) -> None:
        """Wait a moment for the process to exit, and collect its status if it has."""
        self._process.join(POLL_SECONDS)


@final
class WorkerGroup:
    """Starts and ends workers. Its watchdog process ends them if this process is killed."""

    def __init__(self) -> None:
        self._variable = f"COF_WORKER_{uuid.uuid4().hex.upper()}"
        self._numbers = itertools.count()
        self._workers: set[Worker] = set()
        self._watchdog: _Watchdog | None = None

    def start(self, serve: Callable[[Connection], None]) -> Worker:
        """A new worker."""
        if inside.loading():
            # Its workers would import the same module, and start workers of their own, for ever.
            raise RuntimeError(
                "a worker imported the module of your functions, and that import starts a run "
                "with workers; move the run into a function or into the main script"
            )
        with explaining_open_files():
            watchdog = self._watchdog = self._watchdog or _Watchdog(self._variable)
            worker = Worker(serve, self._variable, str(next(self._numbers)))
        self._workers.add(worker)
        watchdog.name(worker)
        return worker

    def end(self, worker: Worker) -> None:
        """End a worker and all that it started, and wait for that. Any thread may call this."""
        self._end([worker], worker.number)

    def close(self) -> None:
        """End all workers at once, and wait for that. Their connections stay open."""
        watchdog, self._watchdog = self._watchdog, None
        if watchdog:
            # If Ctrl-C cuts this short, the watchdog does the rest.
            with watchdog.ending():
                self._end(self._workers.copy(), None)

    def _end(self, workers: Collection[Worker], number: str | None) -> None:
        pids, watchdog = {worker.pid for worker in workers}, self._watchdog
        Tree(pids, self._variable, number).end()
        for worker in workers:
            worker.reap()
            self._workers.discard(worker)
            if watchdog:
                watchdog.name(worker)


@final
class _Watchdog:
    """The process that runs `process_tree.watch`."""

    def __init__(self, variable: str) -> None:
        reading, writing = os.pipe()
        self._input = open(writing, "wb", buffering=0)  # noqa: SIM115 - `ending` closes it
        since = repr(psutil.Process().create_time())
        with open(reading, "rb") as theirs:
            self._process = subprocess.Popen(
                [sys.executable, "-P", "-c", _WATCH, variable, since],
                stdin=theirs,
                stdout=subprocess.DEVNULL,
                env={**os.environ, "PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))},
                start_new_session=True,
            )

    def name(self, worker: Worker) -> None:
        with contextlib.suppress(OSError, ValueError):
            self._input.write(b"%d\n" % worker.pid)

    @contextlib.contextmanager
    def ending(self) -> Iterator[None]:
        """Dismiss the watchdog if the block ends all workers, and set it to work if not."""
        with self._input:
            yield
            self._process.kill()
            self._process.wait()
