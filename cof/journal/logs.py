"""Whether the log beside a journal is there, is whole, and belongs to it.

SQLite applies any log that has the right name, up to its first bad frame, and does not miss one
that is gone. Each of these can lose evaluations in silence. The layout of a log is that of
https://www.sqlite.org/fileformat2.html.
"""

import shutil
import sqlite3
from collections.abc import Iterator
from contextlib import closing
from pathlib import Path
from typing import NamedTuple

from cof.journal.connection import connect
from cof.journal.errors import SALVAGE
from cof.journal.schema import PAGE_SIZE

# The write-ahead log, and the rollback journal that exists while a run opens or closes the file.
SUFFIXES = ("-wal", "-journal")
HEADER = 32
_FRAME_HEADER = 24


class Finding(NamedTuple):
    """What is amiss with a journal's log.

    Attributes:
        warning: what the user must hear; empty if all is well.
        unfit: whether the file has to be read without the log.
        broken: whether the log holds commits that SQLite cannot reach.
    """

    warning: str = ""
    unfit: bool = False
    broken: bool = False


class Frame(NamedTuple):
    """A page in the log, and whether it ends a commit."""

    number: int
    commits: bool
    page: memoryview


def beside(path: str | Path) -> list[Path]:
    """The logs that lie beside a file."""
    return [log for suffix in SUFFIXES if (log := Path(f"{path}{suffix}")).exists()]


def frames(log: bytes) -> Iterator[Frame]:
    """The frames written since the log last started over, whatever their checksums."""
    view, size = memoryview(log), _FRAME_HEADER + PAGE_SIZE
    for start in range(HEADER, len(log) - size + 1, size):
        frame = view[start : start + size]
        # One of the two salts is enough, since the other may be damaged.
        if frame[8:12] == log[16:20] or frame[12:16] == log[20:24]:
            yield Frame(int.from_bytes(frame[:4]), any(frame[4:8]), frame[_FRAME_HEADER:])


def left_open(header: bytes) -> bool:
    """Whether the file that starts so is in write-ahead mode, which a run ends when it closes."""
    return header[18:20] == b"\2\2"


def examine(file: Path, name: str) -> Finding:
    """Judge the logs beside a file that nothing writes to. Logs need room for a copy there."""
    with file.open("rb") as stream:
        header = stream.read(100)
    logs, wal = beside(file), Path(f"{file}-wal")
    if not logs:
        return Finding(_missing(name, header) if left_open(header) else "")
    commits = [*_commits(wal.read_bytes())] if wal in logs else []

    trial = file.with_name(f"{file.name}.trial")
    for source in (file, *logs):
        shutil.copyfile(source, f"{trial}{source.name.removeprefix(file.name)}")
    alone, joined = _survey(file, "immutable=1"), _survey(trial, "mode=rw")
    unfit = alone is not None and (joined is None or not joined.extends(alone))
    # A kill may have torn the last commit.
    if header and joined is not None and len(commits) > 1 and joined.frames < commits[-2]:
        warning = f"{name}-wal is damaged, so the latest evaluations may be missing. {SALVAGE}"
        return Finding(warning, unfit, broken=True)
    if unfit or (commits and not header):
        warning = (
            f"the log {name}{logs[0].name.removeprefix(file.name)} was left by a killed run and "
            f"does not belong to the file that is now at {name}. It is ignored; a run that takes "
            "the file renames the log to end in .kept"
        )
        return Finding(warning, unfit=True)
    return Finding()


def _missing(name: str, header: bytes) -> str:
    version = int.from_bytes(header[60:64])
    lost = "the last ten seconds' evaluations" if version > 1 else "many evaluations, or all"
    return (
        f"{name} is the journal of a run that did not close it, and its log {name}-wal is not "
        f"there, so it may lack {lost}. If the file was copied or moved, fetch it again together "
        "with its -wal file"
    )


def _commits(log: bytes) -> Iterator[int]:
    """How many frames there are up to the end of each commit."""
    return (count for count, frame in enumerate(frames(log), 1) if frame.commits)


class _Survey(NamedTuple):
    """Enough of a database to tell whether another continues it."""

    problem: list[object]
    blocks: list[object]
    handouts: list[object]
    frames: int

    def extends(self, other: "_Survey") -> bool:
        return (
            (not (self.problem and other.problem) or self.problem == other.problem)
            and self.blocks[: len(other.blocks)] == other.blocks
            and self.handouts[: len(other.handouts)] == other.handouts
        )


def _survey(file: Path, mode: str) -> _Survey | None:
    """`None` if it is unsound, as a file alone is if its run died while the log was moved in."""
    queries = {
        "meta": "SELECT value FROM meta WHERE key IN ('problem', 'seed') ORDER BY key",
        "blocks": "SELECT first, count, checksum FROM blocks ORDER BY first",
        "handouts": "SELECT checksum FROM handouts ORDER BY number",
    }
    try:
        with closing(connect(file, mode, locks=False)) as database:
            if database.execute("PRAGMA quick_check(1)").fetchone() != ("ok",):
                return None
            tables = {name for (name,) in database.execute("SELECT name FROM sqlite_master")}
            problem, blocks, handouts = (
                database.execute(query).fetchall() if table in tables else []
                for table, query in queries.items()
            )
            ends = [0, *(first + count for first, count, _ in blocks)]
            if [first for first, _, _ in blocks] != ends[:-1]:
                return None
            valid = database.execute("PRAGMA wal_checkpoint").fetchone()[1]
            return _Survey(problem, blocks, handouts, valid)
    except (sqlite3.Error, ValueError, TypeError):
        return None
