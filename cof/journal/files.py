"""Claiming a journal's file for one run, and looking into it without changing it."""

import os
import shutil
import sqlite3
import struct
import sys
import tempfile
import threading
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path
from typing import final

from cof.journal.errors import JournalError

_MAGIC = b"SQLite format 3\0"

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
    """The right to write a journal, which ends with `release` or with the process."""

    def __init__(self, path: str) -> None:
        self._path = path
        with _MUTEX:
            if path in _HELD:
                raise in_use(path)
            self.descriptor: int | None = os.open(
                path, os.O_RDWR | os.O_CREAT | getattr(os, "O_BINARY", 0), 0o666
            )
            try:
                _lock(self.descriptor)
            except BlockingIOError:
                os.close(self.descriptor)
                raise in_use(path) from None
            _HELD[path] = self

    def release(self) -> None:
        """Let another run have the file."""
        with _MUTEX:
            descriptor, self.descriptor = self.descriptor, None
            if descriptor is not None:
                del _HELD[self._path]
                os.close(descriptor)


def _lock(descriptor: int) -> None:
    """Add to SQLite's lock one that survives the user's code reading or copying the file."""
    if sys.platform == "linux":
        import fcntl

        # A struct flock for the first byte, far from those that SQLite locks.
        first_byte = struct.pack("hhqqi4x", fcntl.F_WRLCK, os.SEEK_SET, 0, 1, 0)
        try:
            fcntl.fcntl(descriptor, fcntl.F_OFD_SETLK, first_byte)
        except BlockingIOError:
            raise
        except OSError:
            return  # The file system has no such locks; SQLite's own remains.


def _disown() -> None:
    """A forked child must not keep its parent's claims alive."""
    while _HELD:
        claim = _HELD.popitem()[1]
        if claim.descriptor is not None:
            os.close(claim.descriptor)
        claim.descriptor = None


if sys.platform != "win32":
    os.register_at_fork(after_in_child=_disown)


@contextmanager
def inspected(path: str, *, copy: bool) -> Iterator[sqlite3.Connection]:
    """A connection to what is committed, which changes neither the file nor its directory.

    SQLite repairs a file whose writer was killed and refuses one whose writer lives. Such a file
    has a log beside it, and is read from a copy. `copy` is for one that may change meanwhile.
    """
    logs = [log for log in (Path(f"{path}-wal"), Path(f"{path}-journal")) if log.exists()]
    try:
        with tempfile.TemporaryDirectory(prefix="cof-") as directory:
            source, mode = Path(path), "immutable=1"
            if copy or logs:
                source, mode = Path(directory, source.name), "mode=rw"
                _copy(path, source)
                for log in logs:
                    with suppress(FileNotFoundError):
                        shutil.copyfile(log, source.with_name(log.name))
            with source.open("rb") as file:
                if file.read(len(_MAGIC)) not in (_MAGIC, b""):
                    raise JournalError(f"{path} is not a cof journal: it is no SQLite database")
            with closing(sqlite3.connect(f"{source.as_uri()}?{mode}", uri=True)) as database:
                yield database
    except sqlite3.Error as error:
        raise JournalError(f"{path} is damaged: {error}") from error
    except OSError as error:
        raise JournalError(f"{path} cannot be read: {error}") from error


def _copy(path: str, target: Path) -> None:
    with _MUTEX:
        claim = _HELD.get(path)
        if claim is None or claim.descriptor is None:
            shutil.copyfile(path, target)
            return
        with open(claim.descriptor, "rb", closefd=False) as file, target.open("wb") as out:
            file.seek(0)
            shutil.copyfileobj(file, out)
