"""Finding and ending everything that a worker has started."""

import contextlib
import os
import signal
import sys
import time
from collections import defaultdict
from collections.abc import Collection, Iterable
from typing import NamedTuple, final

import psutil

GRACE_SECONDS = 3.0
"""From SIGTERM to SIGKILL: time to release a licence and delete files, not to finish a solve."""

_POLL_SECONDS = 0.01


@final
class Tree(NamedTuple):
    """Some workers and the processes that stem from them.

    A process belongs if it is in a worker's session, has inherited the workers' environment
    variable, or descends from one that belongs. So `setsid` and the death of a parent do not hide
    it, unless it has also cleared its environment.

    Attributes:
        pids: the workers, each the leader of a session. They may have died.
        variable: the name of the environment variable.
        value: its value; `None` for any.
        since: when the workers' parent was created, if that is not this process.
    """

    pids: Collection[int]
    variable: str
    value: str | None
    since: float | None = None

    def end(self) -> None:
        """Send SIGTERM to all, wait for them until the grace is over, and kill the rest."""
        members = self._members()
        for process in members:
            with contextlib.suppress(psutil.Error):
                process.terminate()
        left = wait_for(members, GRACE_SECONDS)
        # A process may start another just before it is killed. One may also be beyond killing.
        deadline = time.monotonic() + GRACE_SECONDS
        while (left := [*filter(_running, left), *self._members()]) and time.monotonic() < deadline:
            for process in left:
                with contextlib.suppress(psutil.Error):
                    process.kill()
            left = wait_for(left, deadline - time.monotonic())

    def _members(self) -> list[psutil.Process]:
        """Workers come first, so that none takes the end of its simulator for a failure."""
        members, children = [], defaultdict(list)
        since = psutil.Process().create_time() if self.since is None else self.since
        for pid in psutil.pids():
            with contextlib.suppress(psutil.Error, OSError):
                process = psutil.Process(pid)
                if process.create_time() >= since:
                    children[process.ppid()].append(process)
                    if self._marked(process):
                        members.append(process)
        members.sort(key=lambda process: process.pid not in self.pids)
        for process in members:
            members += children.pop(process.pid, ())
        return list(filter(_running, dict.fromkeys(members)))

    def _marked(self, process: psutil.Process) -> bool:
        if process.pid in self.pids:
            return True
        if sys.platform != "win32" and os.getsid(process.pid) in self.pids:
            return True
        value = process.environ().get(self.variable)
        return value is not None and self.value in (None, value)


def wait_for(processes: Iterable[psutil.Process], seconds: float) -> list[psutil.Process]:
    """Those that still run after so long. Unlike `psutil.wait_procs`, it takes no exit status."""
    deadline = time.monotonic() + seconds
    left = list(processes)
    while (left := list(filter(_running, left))) and time.monotonic() < deadline:
        time.sleep(_POLL_SECONDS)
    return left


def watch(variable: str, since: str) -> None:
    """The watchdog: follow the workers that standard input names, and end them when it ends.

    That is also when the run's process is killed. A thread in each worker could not do this, since
    a hung extension may hold the interpreter lock. `since` is when that process was created: behind
    a launcher, as in a Windows venv, the watchdog itself may be younger than the workers.
    """
    signal.signal(signal.SIGTERM, signal.SIG_IGN)
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    pids: set[int] = set()
    for line in sys.stdin:
        # A worker is named when it starts, and again when it has been ended.
        pids ^= {int(line)}
    Tree(pids, variable, None, float(since)).end()


def _running(process: psutil.Process) -> bool:
    try:
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    except psutil.Error:
        return False
