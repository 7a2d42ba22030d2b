"""Claiming a journal's file for one run."""

import errno
import os
import shutil
import struct
import sys
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import final

from cof.journal import lease, logs
from cof.journal.errors import JournalError

_FLAGS = os.O_RDWR | os.O_CREAT | getattr(os, "O_BINARY", 0)
# A struct flock: kind, whence, start, length and process.
_FLOCK = struct.Struct("hhqqi4x")

# The journals that runs of this process hold. Closing any descriptor of a file drops the locks
# that SQLite has on it, so these files are never opened a second time.
_HELD: dict[str, "Claim"] = {}
_MUTEX = threading.RLock()


def in_use(path: str) -> JournalError:
    """The error for a journal that another run holds."""
    return JournalError(
        f"{path} is in use by another live run; let that end, call its stop(), or choose "
        "another checkpoint"
    )


@final
class Claim:
    """The right to write a journal, which ends with `release` or with the process.

    Attributes:
        path: the file.
        descriptor: the open file; `None` once the claim has ended.
        locks: whether the file system takes SQLite's locks at all.
    """

    def __init__(self, path: str) -> None:
        self.path = path
        self._lease: lease.Lease | None = None
        with _MUTEX, ExitStack() as undo:
            if path in _HELD:
                raise in_use(path)
            for log in logs.beside(path):
                # SQLite would try the log too late.
                if not os.access(log, os.W_OK):
                    raise _read_only(path, f"its log {log}", os.strerror(errno.EACCES))
            folder = f"its folder {os.path.dirname(path)}, where a run keeps a log beside it,"
            with _diagnosed(path, "the file" if os.path.exists(path) else folder):
                descriptor = os.open(path, _FLAGS, 0o666)
            undo.callback(os.close, descriptor)
            with _diagnosed(path, folder):
                self.locks = _lock(descriptor)
                if sys.platform == "win32":
                    # Its locks hold across machines, so only the folder is in doubt.
                    _try_folder(path)
                else:
                    self._lease = lease.Lease(path, os.fstat(descriptor).st_ino)
            self.descriptor: int | None = descriptor
            _HELD[path] = self
            undo.pop_all()

    def holds(self) -> bool:
        """Whether no run on another node has taken this one for dead, and taken over."""
        return self._lease is None or self._lease.holds()

    def release(self) -> None:
        """Let another run have the file."""
        with _MUTEX:
            descriptor, self.descriptor = self.descriptor, None
            if descriptor is not None:
                del _HELD[self.path]
                if self._lease:
                    self._lease.release()
                os.close(descriptor)


@contextmanager
def _diagnosed(path: str, subject: str) -> Iterator[None]:
    try:
        yield
    except (BlockingIOError, FileExistsError):
        raise in_use(path) from None
    except OSError as error:
        if error.errno not in (errno.EACCES, errno.EPERM, errno.EROFS):
            raise OSError(error.errno, error.strerror) from None
        raise _read_only(path, subject, error.strerror) from error


def _read_only(path: str, subject: str, cause: str | None) -> JournalError:
    return JournalError(
        f"{path} cannot be opened as a journal: {subject} is read-only ({cause}). "
        "Allow writing, or choose another checkpoint; known= reuses a read-only journal"
    )


def _try_folder(path: str) -> None:
    """Make a file beside the journal, once: on Windows, `tempfile` retries a refusal for hours."""
    trial = Path(f"{path}-{os.getpid()}")
    trial.touch()
    trial.unlink()


def is_live(path: str) -> bool:
    """Whether a run is seen to hold the file. On Windows, another process's run does not show."""
    return path in _HELD or (sys.platform != "win32" and lease.is_held(path))


def _lock(descriptor: int) -> bool:
    """Add to SQLite's lock one that survives the user's code reading or copying the file.

    Returns whether the file system has locks of SQLite's kind. NFS without its lock manager
    answers ENOLCK, and Lustre without `flock` ENOSYS.
    """
    if sys.platform == "win32":
        return True
    import fcntl

    # The first two bytes are far from those that SQLite locks.
    if sys.platform == "linux":
        try:
            fcntl.fcntl(descriptor, fcntl.F_OFD_SETLK, _FLOCK.pack(fcntl.F_WRLCK, 0, 0, 1, 0))
        except BlockingIOError:
            raise
        except OSError:
            pass  # SQLite's own lock and the lease remain.
    try:
        fcntl.lockf(descriptor, fcntl.LOCK_SH | fcntl.LOCK_NB, 1, 1)
        fcntl.lockf(descriptor, fcntl.LOCK_UN, 1, 1)
    except OSError as error:
        return error.errno in (errno.EAGAIN, errno.EACCES)
    return True


def _disown() -> None:
    """A forked child must not keep its parent's claims alive."""
    while _HELD:
        claim = _HELD.popitem()[1]
        if claim.descriptor is not None:
            os.close(claim.descriptor)
        claim.descriptor = None


if sys.platform != "win32":
    os.register_at_fork(after_in_child=_disown)


def copy_file(path: str, target: Path) -> None:
    """Copy a file, also one that this process has claimed, without losing the locks on it."""
    with _MUTEX:
        claim = _HELD.get(path)
        if claim is None or claim.descriptor is None:
            shutil.copyfile(path, target)
            return
        with open(claim.descriptor, "rb", closefd=False) as file, target.open("wb") as out:
            file.seek(0)
            shutil.copyfileobj(file, out)
