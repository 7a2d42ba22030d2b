"""Loading a journal of any version."""

import json
import sqlite3
import struct
import zlib
from collections.abc import Iterable, Mapping, Sequence
from itertools import starmap
from typing import Any, NamedTuple

import numpy as np

from cof.core.arrays import Floats, Indices
from cof.core.goals import Scalar
from cof.core.values import Label, Values
from cof.journal import extras, goal, schema
from cof.journal.errors import SALVAGE, JournalError, damaged
from cof.problems.reader import stacked_terms

# Any: JSON values, whose form depends on the key.
Meta = dict[str, Any]

# What reading raises when a stored value has the wrong form.
MALFORMED = (ValueError, TypeError, LookupError, AttributeError, OverflowError, struct.error)


class Block(NamedTuple):
    """A row of the table `blocks`. `time` is `None` in a row of version 1."""

    first: int
    size: int
    seconds: float
    data: bytes
    checksum: int
    time: float | None = None


class Handout(NamedTuple):
    """One `ask`.

    Attributes:
        stored: how many evaluations were stored by then.
        first: the position of its first point; the others follow.
        count: how many points were asked for.
        points: those that were given.
    """

    stored: int
    first: int
    count: int  # type: ignore[assignment]  # Hides tuple.count, which nothing calls.
    points: Floats


class Contents(NamedTuple):
    """What a journal holds. The arrays have a row per evaluation, in the stored order.

    Attributes:
        meta: the table of that name.
        positions: how many points its run had asked for before this one; -1 if it never was.
        points: the points.
        values: their values, with terms and reasons.
        seconds: the run's clock when they were stored.
        times: the Unix time at which they were stored; NaN where version 1 stored them.
        version: the version of the file's format.
        progress: the readings of `Context.progress`, by their number and the path up to them.
        handouts: the hand-outs, in order.
        known: the points that its latest run knew beforehand, and their values.
        outputs: the extra outputs by row, if they were loaded.
        missing: the numbers, in the sound file, of the evaluations that a salvage found lost.
    """

    meta: Meta
    positions: Indices
    points: Floats
    values: Values
    seconds: Floats
    times: Floats
    version: int
    progress: Mapping[tuple[int, int], float] = {}
    handouts: Sequence[Handout] = ()
    known: tuple[Floats, Values] | None = None
    outputs: Mapping[int, dict[str, object]] = {}
    missing: tuple[range, ...] = ()


def load(database: sqlite3.Connection, name: str, *, outputs: bool) -> Contents | None:
    """All that is stored, checked, with or without the `outputs`; `None` if there is nothing."""
    try:
        if not (version := _version(database, name)):
            return None
        stored = _contents(database, version)
        rows = database.execute("SELECT * FROM extras") if outputs else ()
        return stored._replace(outputs={row[0]: schema.outputs(*row) for row in rows})
    except MALFORMED as error:
        raise damaged(name, error) from error


def columns(meta: Meta) -> int:
    """How many numbers a point has."""
    return len(meta["problem"]["variables"])


def width(meta: Meta) -> int:
    """How many numbers a row of a block has."""
    shape = _layout(meta)
    return int(2 + columns(meta) + shape["ineq"] + shape["eq"])


def check(meta: Meta) -> None:
    """Raise one of `MALFORMED` unless the problem, the layout and the seed can be used."""
    problem, shape = meta["problem"], _layout(meta)
    labels = [Label(str(name), float(limit), float(sign)) for name, limit, sign in shape["labels"]]
    if not (
        isinstance(meta["seed"], int)
        and problem["direction"] in ("minimize", "maximize")
        and problem.keys() >= {"eq_tol", "constraints"}
        and all({"name", "kind"} <= variable.keys() for variable in problem["variables"])
        and min(shape["ineq"], shape["eq"], np.min(shape["eq_tol"], initial=0.0)) >= 0
        and len(labels) in (0, shape["ineq"] + shape["eq"])
    ):
        raise ValueError("its description of the problem is of the wrong form")


def fits(block: Block, meta: Meta) -> bool:
    """Whether its rows have the journal's width, or failed before that was known."""
    if len(block.data) == 8 * block.size * width(meta):
        return True
    if block.size < 1 or len(block.data) % (8 * block.size):
        return False
    outputs = np.frombuffer(block.data, "<f8").reshape(block.size, -1)[:, 1 + columns(meta) :]
    return not np.isfinite(outputs).all(axis=1).any()


def assemble(
    meta: Meta,
    blocks: Iterable[Block],
    version: int,
    terms: Mapping[int, Floats],
    reasons: Mapping[int, str],
) -> Contents:
    """The evaluations of these blocks as arrays. Terms and reasons are by evaluation."""
    shape, fun, length = _layout(meta), 1 + columns(meta), width(meta)
    eq = fun + 1 + shape["ineq"]

    counts, clocks, data, serials = [], [], bytearray(), list[int]()
    for first, count, seconds, numbers, _, time in blocks:
        if len(numbers) != 8 * count * length:
            # These failed before the number of constraints was known.
            padded = np.full((count, length), np.nan, "<f8")
            padded[:, :fun] = np.frombuffer(numbers, "<f8").reshape(count, -1)[:, :fun]
            numbers = padded.tobytes()
        data += numbers
        counts.append(count)
        if terms or reasons:
            serials += range(first, first + count)
        clocks.append((seconds, time))

    table = np.frombuffer(data, "<f8").reshape(sum(counts), length)
    tolerance = shape["eq_tol"]
    values = Values(
        table[:, fun],
        table[:, fun + 1 : eq],
        table[:, eq:],
        eq_tol=np.array(tolerance) if isinstance(tolerance, list) else float(tolerance),
        labels=tuple(Label(*label) for label in shape["labels"]),
        terms=stacked_terms(list(map(terms.get, serials))),
        goal=goal.restored(meta["problem"].get("objective"), meta.get("data")),
        reasons=list(map(reasons.get, serials)) if reasons else None,
    )
    clock = np.array(clocks, dtype=np.float64).reshape(-1, 2).T.repeat(counts, axis=1)
    positions, points = table[:, 0].astype(np.intp), table[:, 1:fun].astype(np.float64)
    return Contents(meta, positions, points, values, clock[0], clock[1], version)


def lost_terms(stored: Contents) -> Indices:
    """The rows that had terms and lack them."""
    values = stored.values
    if isinstance(values.goal, Scalar):
        return np.empty(0, dtype=np.intp)
    lacking = np.isnan(values.terms).all(axis=1)
    return np.flatnonzero(lacking & np.isfinite(values.outputs).all(axis=1))


def _layout(meta: Meta) -> Meta:
    return meta.get("layout") or schema.layout(Values.all_failed(0))


def _version(database: sqlite3.Connection, name: str) -> int:
    """The version of the format; 0 if the database is empty."""
    (application,) = database.execute("PRAGMA application_id").fetchone()
    (version,) = database.execute("PRAGMA user_version").fetchone()
    tables = {table for (table,) in database.execute("SELECT name FROM sqlite_master")}
    if not (application or version or tables):
        return 0
    ours = application == schema.APPLICATION_ID
    if not ours and not tables >= {"meta", "blocks", "extras", "progress"}:
        raise JournalError(f"{name} is not a cof journal but another program's SQLite database")
    if version > schema.VERSION:
        raise JournalError(
            f"{name} has the newer journal format {version}, and this release of cof reads "
            f"format {schema.VERSION}: upgrade cof. If no newer release wrote it, it is damaged: "
            f"{SALVAGE}"
        )
    if not ours or version != 1 + ("spare" in tables) + ("terms" in tables):
        raise ValueError("its header does not fit its tables")
    return int(version)


def _contents(database: sqlite3.Connection, version: int) -> Contents:
    (state,) = database.execute("PRAGMA quick_check(1)").fetchone()
    if state != "ok":
        raise ValueError(state)
    meta = {key: json.loads(text) for key, text in database.execute("SELECT key, value FROM meta")}
    check(meta)
    if not isinstance(meta["code"], dict):
        raise ValueError("its digests are of the wrong form")
    handouts = []
    if version > 1:
        ((text, checksum),) = database.execute("SELECT meta, checksum FROM spare")
        copy = json.loads(text) if schema.checksum(text.encode()) == checksum else {}
        if any(copy.get(key) != meta.get(key) for key in ("problem", "layout", "seed")):
            raise ValueError("its description of the problem fails its checksum")
        handouts = list(_handouts(database, columns(meta)))
    readings = database.execute("SELECT reading, path, value FROM progress")
    progress = {(reading, path): value for reading, path, value in readings}
    terms, reasons = {}, {}
    if version > 2:
        terms = {row[0]: schema.terms(*row) for row in database.execute("SELECT * FROM terms")}
        reasons = {row[0]: schema.reason(*row) for row in database.execute("SELECT * FROM reasons")}
    stored = assemble(meta, _blocks(database, meta), version, terms, reasons)
    if len(lost := lost_terms(stored)):
        raise ValueError(f"the terms of evaluation {lost[0]} are missing")
    return stored._replace(progress=progress, handouts=handouts, known=_known(meta))


def _known(meta: Meta) -> tuple[Floats, Values] | None:
    if not meta.get("known"):
        return None
    text, checksum = meta["known"]
    if schema.checksum(text.encode()) != checksum:
        raise ValueError("its known points fail their checksum")
    entry = extras.decode(text)
    block = Block(0, entry["count"], 0.0, entry["data"], checksum)
    terms = dict(enumerate(entry["terms"]))
    found = assemble({**meta, "layout": entry["layout"]}, [block], schema.VERSION, terms, {})
    return found.points, found.values


def _blocks(database: sqlite3.Connection, meta: Meta) -> Iterable[Block]:
    total, row = 0, 8 * width(meta)
    for block in starmap(Block, database.execute("SELECT * FROM blocks ORDER BY first")):
        if block.first != total or zlib.crc32(block.data) != block.checksum:
            raise ValueError(f"evaluation {total} is missing or fails its checksum")
        if len(block.data) != block.size * row and not fits(block, meta):
            raise ValueError(f"evaluation {total} has the wrong length")
        yield block
        total += block.size


def _handouts(database: sqlite3.Connection, length: int) -> Iterable[Handout]:
    query = "SELECT stored, first, count, points, checksum FROM handouts ORDER BY number"
    for number, (stored, first, count, data, checksum) in enumerate(database.execute(query)):
        if schema.checksum(data, number, stored, first, count) != checksum:
            raise ValueError(f"hand-out {number} is missing or fails its checksum")
        points = np.frombuffer(data, "<f8").reshape(-1, length).astype(np.float64)
        yield Handout(stored, first, count, points)
