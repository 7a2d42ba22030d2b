"""One writer per journal where the file system's locks fail or hold on one node only.

A run creates a file beside the journal that says who it is, and renews it every few seconds. Making
a file that must not exist is atomic on NFS and Lustre, also where locks are not. No clocks are
compared closely: a newcomer from another node watches whether the file still changes.
"""

import json
import os
import secrets
import socket
import threading
import time
from contextlib import suppress
from pathlib import Path
from typing import final

SUFFIX = "-lock"
RENEWAL_SECONDS = 2.0
# A holder on another node that has missed this many renewals is taken for dead.
_MISSED = 6
# A lease this old has lapsed whatever the two clocks' difference, and needs no watching.
_LAPSED_SECONDS = 900.0
_CHECKS_PER_RENEWAL = 10


@final
class Lease:
    """The lease on the journal at `path`, which has this `inode`.

    Raises:
        FileExistsError: a live run has it.
    """

    def __init__(self, path: str, inode: int) -> None:
        self._file = Path(path + SUFFIX)
        process = {"node": _node(), "pid": os.getpid(), "started": _started(os.getpid())}
        self._holder = json.dumps({**process, "inode": inode, "token": secrets.token_hex(8)})
        self._renewals, self._lost = 0, False
        self._mutex, self._ended = threading.Lock(), threading.Event()
        watched = False
        if (record := _read(self._file)) is not None:
            alive = _alive(self._file, record, inode)
            if alive or (alive is None and _changes(self._file, record)):
                raise FileExistsError(self._file)
            watched = alive is None
            self._file.unlink(missing_ok=True)
        try:
            self._write("x")
        except OSError as error:
            if not isinstance(error, FileExistsError):
                with suppress(OSError):
                    self._file.unlink()
            raise
        if watched:
            # Two newcomers may have watched side by side. The later one to write keeps the lease.
            time.sleep(RENEWAL_SECONDS / 2)
            if not self._is_ours():
                raise FileExistsError(self._file)
        self._thread = threading.Thread(target=self._keep, name="cof-lease", daemon=True)
        self._thread.start()

    def holds(self) -> bool:
        """Whether no other run has taken over, as one may while this process is suspended."""
        if time.time() - self._renewed > 2 * RENEWAL_SECONDS:
            self._renew()
        return not self._lost

    def release(self) -> None:
        """Let another run have the journal."""
        self._ended.set()
        self._thread.join()
        with suppress(OSError):
            if self._is_ours():
                self._file.unlink()

    def _keep(self) -> None:
        while not self._ended.wait(RENEWAL_SECONDS):
            self._renew()

    def _renew(self) -> None:
        # A folder that is gone, full or briefly out of reach is for the next commit to report.
        with self._mutex, suppress(OSError):
            record = _read(self._file)
            self._lost |= record is not None and not record.startswith(self._holder)
            if not self._lost:
                self._write("x" if record is None else "r+")

    def _is_ours(self) -> bool:
        return (_read(self._file) or "").startswith(self._holder)

    def _write(self, mode: str) -> None:
        # NFS shows other nodes a change once the file is closed.
        with self._file.open(mode, encoding="ascii") as file:
            file.write(f"{self._holder}\n{self._renewals}\n")
        self._renewals, self._renewed = self._renewals + 1, time.time()


def is_held(path: str) -> bool:
    """Whether a run seems to hold the lease, judged at once."""
    file = Path(path + SUFFIX)
    with suppress(OSError):
        if (record := _read(file)) is not None:
            alive = _alive(file, record, os.stat(path).st_ino)
            return _age(file) < _MISSED * RENEWAL_SECONDS if alive is None else alive
    return False


def _read(file: Path) -> str | None:
    try:
        return file.read_text(encoding="latin-1")
    except FileNotFoundError:
        return None


def _alive(file: Path, record: str, inode: int) -> bool | None:
    """Whether the holder lives, as far as that shows without waiting."""
    with suppress(ValueError, LookupError, TypeError):
        holder = json.loads(record.partition("\n")[0])
        if holder["inode"] != inode:
            return False  # It came with a copy, or outlasted its journal.
        if holder["node"] == _node():
            if holder["pid"] == os.getpid() or not _exists(holder["pid"]):
                return False
            if holder["started"] is not None:
                return bool(holder["started"] == _started(holder["pid"]))
    return False if _age(file) > _LAPSED_SECONDS else None


def _age(file: Path) -> float:
    return time.time() - file.stat().st_mtime


def _changes(file: Path, record: str) -> bool:
    """Whether the lease is renewed within the time that a live holder may take."""
    for _ in range(_MISSED * _CHECKS_PER_RENEWAL):
        time.sleep(RENEWAL_SECONDS / _CHECKS_PER_RENEWAL)
        if (now := _read(file)) != record:
            return now is not None
    return False


def _node() -> str:
    """What process numbers are unique within: a host, and on Linux a container."""
    with suppress(OSError):
        return f"{socket.gethostname()} {os.readlink('/proc/self/ns/pid')}"
    return socket.gethostname()


def _exists(pid: int) -> bool:
    try:
        os.kill(pid, 0)
    except OSError as error:
        return not isinstance(error, ProcessLookupError)
    return True


def _started(pid: int) -> str | None:
    """When a running process began, which tells it from a later one of its number. Linux only."""
    with suppress(OSError, IndexError):
        fields = Path(f"/proc/{pid}/stat").read_bytes().rpartition(b")")[2].split()
        return None if fields[0] == b"Z" else fields[19].decode()
    return None
