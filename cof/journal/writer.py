"""Writing a journal."""

import json
import sqlite3
import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import final

from cof.core.arrays import Floats, Indices
from cof.core.values import Values
from cof.journal import contents, schema
from cof.journal.claim import Claim, in_use
from cof.journal.connection import connect
from cof.journal.errors import JournalError, damaged

# A commit goes to the log, and survives a crash of the process. Folding the log into the file
# waits for the disk; what is folded also survives a power cut, and a copy made without the log.
# It is done after every commit for as long as it takes no more than this share of the time, a
# tenth of the 2% that a journal may cost, and otherwise after this many seconds.
_FOLD_SHARE = 0.002
_FOLD_SECONDS = 10.0

_BLOCK = "INSERT INTO blocks VALUES (?, ?, ?, ?, ?, ?)"
_HANDOUT = "INSERT INTO handouts VALUES (?, ?, ?, ?, ?, ?)"

Readings = Sequence[tuple[int, int, float]]


@final
class Writer:
    """The connection to a claimed file. Until something is stored, the file stays as it is.

    Args:
        claim: the claim on the file, which `close` releases.
        stored: what it holds, or `None` if it is empty.
        meta: entries for the table of that name, as for `note`.

    Attributes:
        count: how many evaluations the file holds.
    """

    def __init__(
        self, claim: Claim, stored: contents.Contents | None, meta: Mapping[str, object]
    ) -> None:
        self._claim, self._path = claim, claim.path
        self._notes = dict(meta)
        self._meta: dict[str, object] = dict(stored.meta) if stored else {}
        self._version = stored.version if stored else 0
        self._handouts = len(stored.handouts) if stored else 0
        self._committed = False
        self.count = len(stored.points) if stored else 0
        self._columns = stored.values.outputs.shape[1] if stored and self.count else 0
        self._last: int | None = None
        self._opened = self._folded = time.perf_counter()
        self._folding = 0.0
        self._warned: set[str] = set()
        self._stale: tuple[str, ...] = ()
        self._database = connect(Path(claim.path), "mode=rwc", locks=claim.locks)
        try:
            # On macOS a plain fsync leaves the data in the drive's cache.
            self._database.execute("PRAGMA checkpoint_fullfsync = ON")
            self._database.execute(f"PRAGMA page_size = {schema.PAGE_SIZE}")
            with self._transaction():
                if stored is None:
                    self._write_notes()
            if stored is None:
                self._noted()
        except BaseException as error:
            self._database.close()
            if isinstance(error, sqlite3.Error):
                raise self._failure(error) from error
            raise

    @property
    def is_open(self) -> bool:
        """False after `close`, and in a forked child, which must leave its parent's file alone."""
        return self._claim.descriptor is not None

    def store(
        self, positions: Indices, points: Floats, values: Values, seconds: float, readings: Readings
    ) -> None:
        """Commit evaluations, with the readings of progress that led to them."""
        first, columns = self.count, values.outputs.shape[1]
        if columns != self._columns and (columns > self._columns or not values.failed.all()):
            self.note({"layout": schema.layout(values)})
            self._columns = columns
        row = first, len(points), seconds, *schema.block(positions, points, values), time.time()
        self._commit(_BLOCK, row, readings, schema.details(first, values, self._warned))
        self.count, self._last = first + len(points), first

    def replace(
        self, stored: contents.Contents, values: Values, meta: Mapping[str, object]
    ) -> None:
        """In one commit, give all stored evaluations other values and `meta` other entries."""
        self._stale, self.count, self._columns = ("blocks", "extras", "terms", "reasons"), 0, 0
        self.note(meta)
        self.store(stored.positions, stored.points, values, float(stored.seconds.max()), ())

    def hand_out(self, first: int, count: int, points: Floats, readings: Readings) -> None:
        """Commit the points, if any, that an `ask` for `count` gave, from position `first` on."""
        numbers = self._handouts, self.count, int(first), int(count)
        data = points.astype("<f8", copy=False).tobytes()
        self._commit(_HANDOUT, (*numbers, data, schema.checksum(data, *numbers)), readings)
        self._handouts += 1

    def note(self, meta: Mapping[str, object]) -> None:
        """Queue entries of `meta` for the next commit, or for `close` if there has been one."""
        self._notes.update(meta)

    def extras(self, evaluation: int) -> dict[str, object] | None:
        """The extra outputs of a stored evaluation."""
        try:
            query = "SELECT * FROM extras WHERE evaluation = ?"
            row = self._database.execute(query, (evaluation,)).fetchone()
            return None if row is None else schema.outputs(*row)
        except (sqlite3.Error, *contents.MALFORMED) as error:
            raise damaged(self._path, error) from error

    def close(self, seconds: float) -> None:
        """Note the run's clock, and leave a single file. If that fails, nothing stored is lost."""
        if not self.is_open:
            return
        with ExitStack() as stack:
            stack.callback(self._claim.release)
            if not self._claim.holds():
                _abandon(self._database)
                return
            stack.callback(self._database.close)
            if self._committed:
                self.note({"stored": self.count})
                with suppress(sqlite3.Error), self._transaction() as database:
                    update = "UPDATE blocks SET seconds = ? WHERE first = ?"
                    database.execute(update, (seconds, self._last))
                    self._write_notes()
            with suppress(sqlite3.Error):
                self._database.execute("PRAGMA journal_mode = DELETE")

    def _commit(
        self,
        insert: str,
        row: Sequence[object],
        readings: Readings,
        tables: Mapping[str, Sequence[Sequence[object]]] | None = None,
    ) -> None:
        if not self._claim.holds():
            raise JournalError(
                f"{self._path} was taken over by a run on another machine while this one stood "
                "still. That run has all that was stored, and this one must end"
            )
        try:
            if not self._committed:
                self._database.execute("PRAGMA journal_mode = WAL")
                self._database.execute("PRAGMA synchronous = NORMAL")
            if self._committed and not (self._notes or tables or readings):
                self._database.execute(insert, row)
            else:
                with self._transaction() as database:
                    self._write_notes()
                    for table in self._stale:
                        database.execute(f"DELETE FROM {table}")
                    database.execute(insert, row)
                    for table, rows in (tables or {}).items():
                        database.executemany(f"INSERT INTO {table} VALUES (?, ?, ?)", rows)
                    database.executemany(
                        "INSERT OR IGNORE INTO progress VALUES (?, ?, ?)", readings
                    )
                self._noted()
        except sqlite3.Error as error:
            raise self._failure(error) from error
        self._committed = True
        self._fold()

    def _fold(self) -> None:
        began = time.perf_counter()
        affordable = self._folding <= _FOLD_SHARE * (began - self._opened)
        if affordable or began - self._folded >= _FOLD_SECONDS:
            # If this fails the log still has everything, and the next commit tells of the cause.
            with suppress(sqlite3.Error):
                self._database.execute("PRAGMA wal_checkpoint").fetchall()
            self._folded = time.perf_counter()
            self._folding += self._folded - began

    @contextmanager
    def _transaction(self) -> Iterator[sqlite3.Connection]:
        with self._database as database:
            database.execute("BEGIN EXCLUSIVE")
            yield database

    def _failure(self, error: sqlite3.Error) -> JournalError:
        kind = getattr(error, "sqlite_errorname", "")
        if kind.startswith("SQLITE_BUSY"):
            return in_use(self._path)
        if kind.startswith("SQLITE_CORRUPT"):
            return damaged(self._path, error)
        cause, remedy = "the disk may be full", "make room"
        if not kind.startswith(("SQLITE_FULL", "SQLITE_IOERR")):
            cause = "it or its folder may be read-only or gone, or too many files may be open"
            remedy = "remove the cause"
        return JournalError(
            f"{self._path} cannot be written ({error}); {cause}. The {self.count:,} evaluations "
            f"stored so far are safe: {remedy}, and the same call resumes"
        )

    def _write_notes(self) -> None:
        """Within a transaction: bring the format up to date, and write the queued entries."""
        upgrade = schema.upgrade(self._version)
        for statement in upgrade:
            self._database.execute(statement)
        notes = self._notes.items()
        rows = [(key, json.dumps(value)) for key, value in notes if value != self._meta.get(key)]
        self._database.executemany("INSERT OR REPLACE INTO meta VALUES (?, ?)", rows)
        if upgrade or not self._notes.keys().isdisjoint(schema.VITAL):
            copy = schema.spare({**self._meta, **self._notes})
            self._database.execute("INSERT OR REPLACE INTO spare VALUES (0, ?, ?)", copy)

    def _noted(self) -> None:
        """The transaction of `_write_notes` has been committed."""
        self._meta.update(self._notes)
        self._notes, self._version, self._stale = {}, schema.VERSION, ()


def _abandon(database: sqlite3.Connection) -> None:
    """Never close this connection, not even at exit: closing would fold in a log that is stale."""
    import ctypes

    ctypes.pythonapi.Py_IncRef(ctypes.py_object(database))
