"""Version 1 of the file format: its tables, and loading them. See docs/journal-format.md."""

import json
import sqlite3
import zlib
from typing import Any, NamedTuple

import numpy as np

from cof.core.arrays import Floats, Indices
from cof.core.values import Label, Values
from cof.journal.errors import JournalError

VERSION = 1
APPLICATION_ID = int.from_bytes(b"cofj")

SCHEMA = (
    f"PRAGMA application_id = {APPLICATION_ID}",
    f"PRAGMA user_version = {VERSION}",
    "CREATE TABLE meta (key TEXT PRIMARY KEY, value TEXT NOT NULL)",
    "CREATE TABLE blocks (first INTEGER PRIMARY KEY, count INTEGER NOT NULL, "
    "seconds REAL NOT NULL, data BLOB NOT NULL, checksum INTEGER NOT NULL)",
    "CREATE TABLE extras (evaluation INTEGER PRIMARY KEY, outputs TEXT NOT NULL)",
    "CREATE TABLE progress (reading INTEGER, path INTEGER, value REAL NOT NULL, "
    "PRIMARY KEY (reading, path)) WITHOUT ROWID",
)


class Contents(NamedTuple):
    """A journal without its extras. The arrays have a row per evaluation, in the stored order.

    Attributes:
        meta: the table of that name.
        positions: how many evaluations its run had asked for before this one.
        points: the points.
        values: their values.
        seconds: the run's clock when they were stored.
        progress: the readings of `Context.progress`, by their number and the path up to them.
    """

    # Any: JSON values, whose form depends on the key.
    meta: dict[str, Any]
    positions: Indices
    points: Floats
    values: Values
    seconds: Floats
    progress: dict[tuple[int, int], float]


def block(positions: Indices, points: Floats, values: Values) -> tuple[bytes, int]:
    """The data of some evaluations, and its checksum."""
    table = np.concatenate([positions[:, None], points, values.outputs], axis=1)
    data = table.astype("<f8", copy=False).tobytes()
    return data, zlib.crc32(data)


def layout(values: Values) -> dict[str, object]:
    """What the columns of the outputs mean."""
    return {
        "ineq": values.ineq.shape[1],
        "eq": values.eq.shape[1],
        "eq_tol": np.asarray(values.eq_tol).tolist(),
        "labels": [list(label) for label in values.labels],
    }


def load(database: sqlite3.Connection, name: str) -> Contents | None:
    """Everything but the extras, checked; `None` if the database is empty."""
    application, version, tables = (
        database.execute(query).fetchone()[0]
        for query in (
            "PRAGMA application_id",
            "PRAGMA user_version",
            "SELECT count(*) FROM sqlite_master",
        )
    )
    if not (application or version or tables):
        return None
    if application != APPLICATION_ID:
        raise JournalError(f"{name} is not a cof journal but another program's SQLite database")
    if version > VERSION:
        raise JournalError(
            f"{name} has the newer journal format {version}, and this release of cof reads "
            f"format {VERSION}: upgrade cof"
        )
    try:
        return _contents(database)
    except (ValueError, TypeError, LookupError) as error:
        raise JournalError(f"{name} is damaged: {error}") from error


def _contents(database: sqlite3.Connection) -> Contents:
    (state,) = database.execute("PRAGMA quick_check(1)").fetchone()
    if state != "ok":
        raise ValueError(state)
    meta = {key: json.loads(text) for key, text in database.execute("SELECT key, value FROM meta")}
    if not isinstance(meta["seed"], int) or not isinstance(meta["code"], dict):
        raise ValueError("its seed or its digests are of the wrong form")
    shape = meta.setdefault("layout", layout(Values.all_failed(0)))
    fun = 1 + len(meta["problem"]["variables"])
    eq = fun + 1 + shape["ineq"]
    width = eq + shape["eq"]

    total, counts, seconds, data = 0, [], [], bytearray()
    query = "SELECT first, count, seconds, data, checksum FROM blocks ORDER BY first"
    for first, count, clock, numbers, checksum in database.execute(query):
        if first != total or zlib.crc32(numbers) != checksum:
            raise ValueError(f"evaluation {total} is missing or fails its checksum")
        if len(numbers) != 8 * count * width:
            # These failed before the number of constraints was known.
            padded = np.full((count, width), np.nan, "<f8")
            padded[:, :fun] = np.frombuffer(numbers, "<f8").reshape(count, -1)[:, :fun]
            numbers = padded.tobytes()
        data += numbers
        total += count
        counts.append(count)
        seconds.append(clock)

    table = np.frombuffer(data, "<f8").reshape(total, width)
    tolerance = shape["eq_tol"]
    values = Values(
        table[:, fun],
        table[:, fun + 1 : eq],
        table[:, eq:],
        eq_tol=np.array(tolerance) if isinstance(tolerance, list) else float(tolerance),
        labels=tuple(Label(*label) for label in shape["labels"]),
    )
    readings = database.execute("SELECT reading, path, value FROM progress")
    return Contents(
        meta,
        table[:, 0].astype(np.intp),
        table[:, 1:fun].astype(np.float64),
        values,
        np.repeat(np.array(seconds, dtype=np.float64), np.array(counts, dtype=np.intp)),
        {(reading, path): value for reading, path, value in readings},
    )
