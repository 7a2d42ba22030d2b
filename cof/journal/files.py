"""Looking into a journal's file without changing it."""

import itertools
import shutil
import sqlite3
import tempfile
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path
from typing import NamedTuple

from cof.journal import logs
from cof.journal.claim import copy_file, in_use, is_live
from cof.journal.connection import connect
from cof.journal.errors import JournalError, damaged
from cof.journal.schema import MAGIC

# A log starts over at most every few seconds, unless evaluations take microseconds.
_COPY_ATTEMPTS = 4


class Snapshot(NamedTuple):
    """A journal as it was at one moment.

    Attributes:
        name: the journal's path.
        file: a copy with its logs beside it, or the journal itself if it has none and is at rest.
        finding: what is amiss with its log.
        steady: false if a live run changed the file faster than it could be copied.
    """

    name: str
    file: Path
    finding: logs.Finding
    steady: bool = True


@contextmanager
def snapshot(path: str, *, claimed: bool) -> Iterator[Snapshot]:
    """The journal at this moment. `claimed` says that the caller holds it, and has not written.

    SQLite repairs a file whose writer was killed and refuses one whose writer lives, so it is
    given a copy.
    """
    try:
        if claimed and not logs.beside(path):
            yield Snapshot(path, Path(path), logs.examine(Path(path), path))
            return
        with tempfile.TemporaryDirectory(prefix="cof-") as directory:
            copy, live = Path(directory, "journal"), not claimed and is_live(path)
            steady = any(_copied(path, copy) for _ in range(_COPY_ATTEMPTS))
            if claimed and not steady:
                raise in_use(path)
            # A live run has dealt with the log that it found.
            live = live or not steady or (not claimed and is_live(path))
            yield Snapshot(path, copy, logs.Finding() if live else logs.examine(copy, path), steady)
    except OSError as error:
        raise JournalError(f"{path} cannot be read: {error}") from error


@contextmanager
def connected(taken: Snapshot) -> Iterator[sqlite3.Connection]:
    """A connection to what is committed. It may change the copy, but never the journal."""
    with taken.file.open("rb") as file:
        start = file.read(2**16)
    if start and not start.startswith(MAGIC):
        if b"CREATE TABLE blocks" in start or b'{"variables": ' in start:
            raise damaged(taken.name, "its header is not SQLite's")
        raise JournalError(f"{taken.name} is not a cof journal: it is no SQLite database")
    mode = "mode=rw" if logs.beside(taken.file) and not taken.finding.unfit else "immutable=1"
    try:
        with closing(connect(taken.file, mode, locks=False)) as database:
            yield database
    except sqlite3.Error as error:
        raise damaged(taken.name, error) from error


def keep_bad_logs(path: str, finding: logs.Finding) -> None:
    """Before SQLite opens a claimed file: take a log that does not fit out of its reach.

    A broken log stays in use as far as it goes, and a copy of it is kept.
    """
    for log in logs.beside(path) if finding.unfit or finding.broken else ():
        names = (Path(f"{log}{f'.{number}' * (number > 1)}.kept") for number in itertools.count(1))
        keep = shutil.move if finding.unfit else shutil.copyfile
        keep(log, next(name for name in names if not name.exists()))


def _copied(path: str, target: Path) -> bool:
    """Copy the file and then its logs; whether they fit together.

    They do unless the log came, went or started over meanwhile, which changes its header: what
    was moved into the file during the copy is still in the log.
    """
    before = _log_header(path)
    copy_file(path, target)
    for suffix in logs.SUFFIXES:
        Path(f"{target}{suffix}").unlink(missing_ok=True)
        with suppress(FileNotFoundError):
            shutil.copyfile(f"{path}{suffix}", f"{target}{suffix}")
    return _log_header(path) == before


def _log_header(path: str) -> bytes | None:
    with suppress(FileNotFoundError), open(f"{path}-wal", "rb") as log:
        return log.read(logs.HEADER)
    return None
