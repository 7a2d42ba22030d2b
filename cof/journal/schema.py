"""The tables of the file format, and how rows are encoded. See docs/journal-format.md."""

import json
import struct
import zlib
from collections.abc import Mapping

import numpy as np

from cof.core.arrays import Floats, Indices
from cof.core.values import Values

VERSION = 3
MAGIC = b"SQLite format 3\0"
APPLICATION_ID = int.from_bytes(b"cofj")
# SQLite's default. It is fixed so that a file can be salvaged without its header.
PAGE_SIZE = 4096

# The entries of `meta` that salvaging needs. The table `spare` repeats them.
VITAL = ("problem", "layout", "seed", "setting", "stored")

# The statements that lead from each version to the next, starting at an empty file.
_STEPS = (
    (
        f"PRAGMA application_id = {APPLICATION_ID}",
        "CREATE TABLE meta (key TEXT PRIMARY KEY, value TEXT NOT NULL)",
        "CREATE TABLE blocks (first INTEGER PRIMARY KEY, count INTEGER NOT NULL, "
        "seconds REAL NOT NULL, data BLOB NOT NULL, checksum INTEGER NOT NULL)",
        "CREATE TABLE extras (evaluation INTEGER PRIMARY KEY, outputs TEXT NOT NULL)",
        "CREATE TABLE progress (reading INTEGER, path INTEGER, value REAL NOT NULL, "
        "PRIMARY KEY (reading, path)) WITHOUT ROWID",
    ),
    (
        "ALTER TABLE blocks ADD COLUMN time REAL",
        "ALTER TABLE extras ADD COLUMN checksum INTEGER",
        "CREATE TABLE handouts (number INTEGER PRIMARY KEY, stored INTEGER NOT NULL, "
        "first INTEGER NOT NULL, count INTEGER NOT NULL, points BLOB NOT NULL, "
        "checksum INTEGER NOT NULL)",
        "CREATE TABLE spare (id INTEGER PRIMARY KEY, meta TEXT NOT NULL, "
        "checksum INTEGER NOT NULL)",
    ),
    # A salvage tells the tables apart by the types of their columns, hence the order of these.
    (
        "CREATE TABLE terms (evaluation INTEGER PRIMARY KEY, data BLOB NOT NULL, "
        "checksum INTEGER NOT NULL)",
        "CREATE TABLE reasons (evaluation INTEGER PRIMARY KEY, checksum INTEGER NOT NULL, "
        "reason TEXT NOT NULL)",
    ),
)


def upgrade(version: int) -> list[str]:
    """The statements that bring a file of that version up to date; 0 is an empty file."""
    statements = [statement for step in _STEPS[version:] for statement in step]
    return [*statements, f"PRAGMA user_version = {VERSION}"] if statements else []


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


def spare(meta: Mapping[str, object]) -> tuple[str, int]:
    """The copy of the vital entries of `meta`, and its checksum."""
    text = json.dumps({key: meta[key] for key in VITAL if key in meta})
    return text, checksum(text.encode())


def checksum(data: bytes, *numbers: int) -> int:
    """The CRC-32 of the numbers of a row, as little-endian int64, followed by its data."""
    return zlib.crc32(data, zlib.crc32(struct.pack(f"<{len(numbers)}q", *numbers)))
