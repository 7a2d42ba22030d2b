"""A journal as a run sees it: it recalls what is stored, and records what is new."""

import sqlite3
import warnings
import zlib
from contextlib import ExitStack
from typing import NamedTuple, final

import numpy as np

from cof._version import __version__
from cof.core.arrays import Floats, Indices
from cof.core.values import Values
from cof.journal import contents, identity
from cof.journal.errors import JournalError
from cof.journal.files import Claim, inspected
from cof.journal.lookup import Lookup
from cof.journal.writer import Writer
from cof.problems.base import Problem


class Recalled(NamedTuple):
    """Stored rows of a batch, their values, and the run's clock when the last was stored."""

    rows: Indices
    values: Values
    seconds: float


@final
class Checkpoint:
    """An open journal of this problem, made if there is none. `seed` is stored in a new one.

    Attributes:
        seed: the seed of the journal's first run.
        best: the best point that was stored before, and its values.
    """

    def __init__(self, path: str, problem: Problem, seed: int) -> None:
        self._path = path
        self._trail = self._readings = 0
        self._new_readings: list[tuple[int, int, float]] = []
        self._warned = False
        with ExitStack() as undo:
            try:
                self._claim = Claim(path)
                undo.callback(self._claim.release)
                stored, self._writer = _open(path, problem, seed)
            except (OSError, sqlite3.Error) as error:
                raise JournalError(f"{path} cannot be opened as a journal: {error}") from error
            undo.callback(self._writer.close, 0.0)
            self.seed: int = stored.meta["seed"] if stored else seed
            self._stored = stored if stored and len(stored.points) else None
            self._progress = stored.progress if stored else {}
            self.best: tuple[Floats, Values] | None = None
            if self._stored:
                self._lookup = Lookup(self._stored.positions, self._stored.points)
                best = np.array([self._stored.values.best()])
                self.best = self._stored.points[best[0]].copy(), self._values(self._stored, best)
            undo.pop_all()

    def asked(self, points: Floats) -> None:
        """Note the next batch of the search, to know the path that it has taken."""
        self._trail = zlib.crc32(points.tobytes(), self._trail)

    def progress(self, now: float) -> float:
        """The progress that the search read at this place of its path; `now` if it is new there.

        Progress depends on the budget and the clock. A search that adapts to it would otherwise
        leave the stored path when it is resumed with a time limit or a larger budget.
        """
        self._readings += 1
        before = self._progress.get((self._readings, self._trail))
        if before is not None:
            return before
        self._new_readings.append((self._readings, self._trail, now))
        return now

    def recall(self, start: int, points: Floats) -> Recalled | None:
        """What is stored of the batch that follows `start` evaluations."""
        if self._stored is None:
            return None
        stored, lookup = self._stored, self._lookup
        rows, found = lookup.find(start, points)
        if len(rows) < len(points) and lookup.unused[-1] and not self._warned:
            self._warned = True
            warnings.warn(
                f"after {start:,} evaluations this run leaves the path stored in {self._path}: "
                "its seed, its settings or the release of cof differ. All "
                f"{len(stored.points):,} stored evaluations are kept, and are reused when the run "
                "asks for them; the result is no worse than the best of them",
                stacklevel=1,
            )
        if not lookup.left:
            self._stored = None
            del self._lookup
        if not len(rows):
            return None
        # An evaluation from another path says nothing about this run's clock.
        own = found[stored.positions[found] == start + rows]
        return Recalled(rows, self._values(stored, found), stored.seconds[own].max(initial=0.0))

    def fitted(self, values: Values) -> Values:
        """New values, if they have as many constraints as the stored ones."""
        if self.best is None or self.best[1].failed[0]:
            return values
        try:
            return values._shaped_like(self.best[1])
        except ValueError as error:
            raise JournalError(f"{self._path} is the journal of another problem: {error}") from None

    def record(self, positions: Indices, points: Floats, values: Values, seconds: float) -> None:
        """Store new evaluations."""
        self._writer.store(positions, points, values, seconds, self._new_readings)
        self._new_readings.clear()

    def close(self, seconds: float) -> None:
        """Release the file, noting the run's clock."""
        # A forked child has lost the claim, and must leave its parent's file alone.
        if self._claim.descriptor is not None:
            try:
                self._writer.close(seconds)
            finally:
                self._claim.release()

    def _values(self, stored: contents.Contents, found: Indices) -> Values:
        """Only the best of them can become the result, so only its extras are read."""
        values = stored.values.take(found)
        best = values.best()
        if outputs := self._writer.extras(int(found[best])):
            values.extras = [outputs if row == best else None for row in range(len(found))]
        return values


def _open(path: str, problem: Problem, seed: int) -> tuple[contents.Contents | None, Writer]:
    with inspected(path, copy=False) as database:
        stored = contents.load(database, path)
    declared, code = identity.describe(problem), identity.code_marks(problem)
    meta: dict[str, object] = {"code": code, "release": __version__}
    if stored is None:
        return None, Writer(path, None, {**meta, "problem": declared, "seed": seed})
    if clause := identity.difference(stored.meta["problem"], declared):
        raise JournalError(
            f"{path} is the journal of another problem: {clause}. Choose another checkpoint"
        )
    if len(stored.points) and identity.other_code(stored.meta["code"], code):
        warnings.warn(
            f"the code of the functions has changed since {path} was written. Its "
            f"{len(stored.points):,} values are used as they are; if the functions now give other "
            "values, choose another checkpoint",
            stacklevel=1,
        )
    return stored, Writer(path, stored, meta)
