"""The tables of the file format, and how rows are encoded. See docs/journal-format.md."""

import json
import struct
import warnings
import zlib
from collections import defaultdict
from collections.abc import Mapping

import numpy as np

from cof.core.arrays import Floats, Indices
from cof.core.values import Values
from cof.journal import extras

VERSION = 3
MAGIC = b"SQLite format 3\0"
APPLICATION_ID = int.from_bytes(b"cofj")
# SQLite's default. It is fixed so that a file can be salvaged without its header.
PAGE_SIZE = 4096

# The entries of `meta` that salvaging needs. The table `spare` repeats them.
VITAL = ("problem", "layout", "seed", "setting", "stored")

_LONGEST_REASON = 10_000  # an exception's text may hold a whole log
_KNOWN_CELLS = 1_000_000  # the entry is read whole whenever the file is opened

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


def details(first: int, values: Values, warned: set[str]) -> dict[str, list[tuple[object, ...]]]:
    """By table, the rows for single evaluations that are numbered from `first`.

    `warned` holds the outputs that have been reported as impossible to store, and is added to.
    """
    tables: dict[str, list[tuple[object, ...]]] = defaultdict(list)
    for number, named in enumerate(values.extras or (), first):
        if named:
            text = _encoded(named, warned)
            tables["extras"].append((number, text, checksum(text.encode(), number)))
    for number, why in enumerate(values.reasons or (), first):
        if why:
            text = json.dumps(why[:_LONGEST_REASON])
            tables["reasons"].append((number, checksum(text.encode(), number), text))
    if values.terms.size:
        told = np.isfinite(values.outputs).all(axis=1) | ~np.isnan(values.terms).all(axis=1)
        for place in np.flatnonzero(told).tolist():
            number, data = first + place, values.terms[place].astype("<f8").tobytes()
            tables["terms"].append((number, data, checksum(data, number)))
    return tables


def outputs(evaluation: int, text: str, stored: object = None) -> dict[str, object]:
    """The outputs in a row of the table `extras`, for which version 1 stored no checksum."""
    if stored is not None:
        _verify("extra outputs", evaluation, text.encode(), stored)
    return extras.decode(text)


def terms(evaluation: int, data: bytes, stored: int) -> Floats:
    """The numbers in a row of the table `terms`."""
    _verify("terms", evaluation, data, stored)
    return np.frombuffer(data, "<f8")


def reason(evaluation: int, stored: int, text: str) -> str:
    """The text in a row of the table `reasons`."""
    _verify("reasons", evaluation, text.encode(), stored)
    return str(json.loads(text))


def known(points: Floats, values: Values) -> list[object]:
    """The entry of `meta` for a run's known points, or for the best of very many."""
    room = max(1, _KNOWN_CELLS // (points.shape[1] + len(values.table)))
    rows = np.sort(np.lexsort((values.fun, values.violation))[:room])
    values = values.take(rows)
    data, _ = block(np.full(len(rows), -1), points[rows], values)
    entry = {"layout": layout(values), "count": len(rows), "data": data, "terms": values.terms}
    text, _ = extras.encode(entry)
    return [text, checksum(text.encode())]


def spare(meta: Mapping[str, object]) -> tuple[str, int]:
    """The copy of the vital entries of `meta`, and its checksum."""
    text = json.dumps({key: meta[key] for key in VITAL if key in meta})
    return text, checksum(text.encode())


def checksum(data: bytes, *numbers: int) -> int:
    """The CRC-32 of the numbers of a row, as little-endian int64, followed by its data."""
    return zlib.crc32(data, zlib.crc32(struct.pack(f"<{len(numbers)}q", *numbers)))


def _verify(what: str, evaluation: int, data: bytes, stored: object) -> None:
    if checksum(data, evaluation) != stored:
        raise ValueError(f"the {what} of evaluation {evaluation} fail their checksum")


def _encoded(named: Mapping[str, object], warned: set[str]) -> str:
    text, left_out = extras.encode(named)
    for name in set(left_out) - warned:
        warned.add(name)
        warnings.warn(
            f"the journal cannot store the extra output {name!r}, a "
            f"{type(named[name]).__name__}, so a resumed run may lack it; numbers, strings, "
            "arrays, paths, and lists and dicts of them can be stored",
            stacklevel=1,
        )
    return text
