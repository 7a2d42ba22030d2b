"""One worker process, which takes everything that it started with it when it ends."""

import contextlib
import os
import pickle
import signal
import subprocess
import sys
import threading
from collections.abc import Callable
from multiprocessing.connection import Connection
from typing import Any, final

from loky.backend import get_context
from loky.backend.utils import kill_process_tree

POLL_SECONDS = 0.25
"""How often to look at `alive`: a fork of a dead worker can keep its connection open."""

# Each worker has a guard, which waits for a line or for the end of its input and then kills the
# worker's descendants and its process group. The input also ends when this process is killed. A
# thread in the worker could not do this, since a hung extension may hold the interpreter lock.
_GUARD = """
end() {
    kill -s STOP "$1" || return
    for child in $(cat /proc/"$1"/task/*/children || pgrep -P "$1"); do end "$child"; done
    kill -s KILL "$1"
}
read -r state
[ "$state" = dead ] || end "$1"
kill -s KILL -- "-$1"
"""

_LOADING = threading.Event()


@final
class Worker:
    """A fresh interpreter that runs `serve` on the other end of `connection`.

    loky starts it without importing `__main__`, so scripts need no main guard. loky's executor is
    not used: it cannot end one task, and the death of one worker fails the tasks of all.
    """

    def __init__(self, serve: Callable[[Connection], None]) -> None:
        if _LOADING.is_set():
            # Its workers would import the same module, and start workers of their own, for ever.
            raise RuntimeError(
                "a worker imported the module of your functions, and that import starts a run "
                "with workers; move the run into a function or into the main script"
            )
        context = get_context("loky")
        ours, theirs = context.Pipe()
        self.connection: Connection = ours
        self._process = context.Process(target=_main, args=(serve, theirs))
        with theirs:
            self._process.start()
        self._guard = None
        if sys.platform != "win32":
            self._guard = subprocess.Popen(
                ["/bin/sh", "-c", _GUARD, "cof-guard", str(self._process.pid)],
                stdin=subprocess.PIPE,
                stdout=subprocess.DEVNULL,
                stderr=subprocess.DEVNULL,
                start_new_session=True,
            )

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

    def kill(self) -> None:
        """End the process and all that it started, and wait for that."""
        guard, self._guard = self._guard, None
        if guard:
            guard.communicate(b"alive\n" if self.alive else b"dead\n")
        if self.alive and sys.platform == "win32":
            kill_process_tree(self._process)
        self._process.terminate()
        self._process.join()

    def close(self) -> None:
        """`kill`, and give up the connection."""
        self.kill()
        self.connection.close()

    def death(self) -> RuntimeError:
        """Close a worker that has died, and describe how it did."""
        self._process.join(POLL_SECONDS)
        self.close()
        code = self._process.exitcode or 0
        how = f"signal {-code}, {signal.strsignal(-code)}" if code < 0 else f"exit code {code}"
        return RuntimeError(f"a worker process died ({how})")


# Any: as for `pickle.loads`, only the caller knows what was sent.
def load(data: bytes) -> Any:
    """Unpickle the user's functions in a worker, which may import their modules."""
    _LOADING.set()
    try:
        return pickle.loads(data)
    finally:
        _LOADING.clear()


def answer(connection: Connection, message: bytes) -> None:
    """Send a message from a worker, after what it has printed: it may be killed at any time."""
    for stream in (sys.stdout, sys.stderr):
        with contextlib.suppress(AttributeError, OSError, ValueError):
            stream.flush()
    connection.send_bytes(message)


def _main(serve: Callable[[Connection], None], connection: Connection) -> None:
    if sys.platform == "win32":
        signal.signal(signal.SIGINT, signal.SIG_IGN)
    else:
        # A group of its own can be killed as one, and does not get the terminal's Ctrl-C.
        os.setsid()
        os.set_inheritable(connection.fileno(), False)
    with contextlib.suppress(EOFError, ConnectionError):
        serve(connection)
