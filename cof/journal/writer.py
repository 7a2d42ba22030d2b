"""Writing a journal."""

import json
import math
import sqlite3
import time
import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from typing import final

from cof.core.arrays import Floats, Indices
from cof.core.values import Values
from cof.journal import contents, extras
from cof.journal.errors import JournalError
from cof.journal.files import in_use

# Every commit survives a crash of the process. One in each such period waits for the disk, so
# that it also survives a power cut; for all of them that would cost more than a fast function.
_SYNC_SECONDS = 10.0

_BLOCK = "INSERT INTO blocks VALUES (?, ?, ?, ?, ?)"


@final
class Writer:
    """The connection to a claimed file. Until something is stored, the file stays as it is.

    Args:
        path: the file.
        stored: what it holds, or `None` if it is empty.
        meta: entries for the table of that name, written with the first evaluation.
    """

    def __init__(
        self, path: str, stored: contents.Contents | None, meta: Mapping[str, object]
    ) -> None:
        self._path = path
        self._meta = dict(meta)
        self._count = len(stored.points) if stored else 0
        self._columns = stored.values.outputs.shape[1] if stored and self._count else 0
        self._last: int | None = None
        self._synced = -math.inf
        self._warned: set[str] = set()
        # A run may be started in one thread and driven in another.
        self._database = sqlite3.connect(
            path, timeout=0.5, isolation_level=None, check_same_thread=False
        )
        try:
            # An exclusive log needs no shared memory, which network file systems lack.
            self._database.execute("PRAGMA locking_mode = EXCLUSIVE")
            with self._transaction(sync=True) as database:
                if stored is None:
                    for statement in contents.SCHEMA:
                        database.execute(statement)
                    self._write_meta(self._meta)
        except BaseException as error:
            self._database.close()
            if isinstance(error, sqlite3.Error):
                raise self._failure(error) from error
            raise

    def store(
        self,
        positions: Indices,
        points: Floats,
        values: Values,
        seconds: float,
        readings: Sequence[tuple[int, int, float]],
    ) -> None:
        """Commit evaluations, with the readings of progress that led to them."""
        first, meta, columns = self._count, self._meta, values.outputs.shape[1]
        if columns != self._columns and (columns > self._columns or not values.failed.all()):
            meta = {**meta, "layout": contents.layout(values)}
        outputs = [
            (first + row, self._encoded(one)) for row, one in enumerate(values.extras or ()) if one
        ]
        row = first, len(points), seconds, *contents.block(positions, points, values)
        sync = time.perf_counter() - self._synced >= _SYNC_SECONDS
        try:
            if self._last is None:
                self._database.execute("PRAGMA journal_mode = WAL")
            if not (sync or meta or outputs or readings):
                self._database.execute(_BLOCK, row)
            else:
                with self._transaction(sync=sync) as database:
                    database.execute(_BLOCK, row)
                    self._write_meta(meta)
                    database.executemany("INSERT INTO extras VALUES (?, ?)", outputs)
                    database.executemany(
                        "INSERT OR IGNORE INTO progress VALUES (?, ?, ?)", readings
                    )
        except sqlite3.Error as error:
            raise self._failure(error) from error
        self._count, self._last, self._meta = first + len(points), first, {}
        if "layout" in meta:
            self._columns = columns
        if sync:
            self._synced = time.perf_counter()

    def extras(self, evaluation: int) -> dict[str, object] | None:
        """The extra outputs of a stored evaluation."""
        query = "SELECT outputs FROM extras WHERE evaluation = ?"
        try:
            row = self._database.execute(query, (evaluation,)).fetchone()
            return None if row is None else extras.decode(row[0])
        except (sqlite3.Error, ValueError, TypeError, LookupError) as error:
            raise JournalError(f"{self._path} is damaged: {error}") from error

    def close(self, seconds: float) -> None:
        """Note the run's clock, and leave a single file. If that fails, nothing stored is lost."""
        try:
            if self._last is not None:
                with suppress(sqlite3.Error):
                    update = "UPDATE blocks SET seconds = ? WHERE first = ?"
                    self._database.execute(update, (seconds, self._last))
            with suppress(sqlite3.Error):
                self._database.execute("PRAGMA journal_mode = DELETE")
        finally:
            self._database.close()

    @contextmanager
    def _transaction(self, *, sync: bool) -> Iterator[sqlite3.Connection]:
        if sync:
            self._database.execute("PRAGMA synchronous = FULL")
        with self._database as database:
            database.execute("BEGIN EXCLUSIVE")
            yield database
        if sync:
            self._database.execute("PRAGMA synchronous = NORMAL")

    def _failure(self, error: sqlite3.Error) -> JournalError:
        if getattr(error, "sqlite_errorname", "").startswith("SQLITE_BUSY"):
            return in_use(self._path)
        return JournalError(
            f"{self._path} cannot be written ({error}); the disk may be full. The "
            f"{self._count:,} evaluations stored so far are safe: make room, and the same call "
            "resumes"
        )

    def _write_meta(self, meta: Mapping[str, object]) -> None:
        rows = [(key, json.dumps(value)) for key, value in meta.items()]
        self._database.executemany("INSERT OR REPLACE INTO meta VALUES (?, ?)", rows)

    def _encoded(self, outputs: Mapping[str, object]) -> str:
        text, left_out = extras.encode(outputs)
        for name in set(left_out) - self._warned:
            self._warned.add(name)
            warnings.warn(
                f"the journal cannot store the extra output {name!r}, a "
                f"{type(outputs[name]).__name__}, so a resumed run may lack it; numbers, strings, "
                "arrays, paths, and lists and dicts of them can be stored",
                stacklevel=1,
            )
        return text
