"""The archive's storage: arrays that grow up to a bound, and an index by point."""

from collections import Counter, deque
from typing import NamedTuple, final

import numpy as np
from numpy.typing import NDArray

from cof.core.arrays import Floats, G, Indices
from cof.core.dominance import front_rows
from cof.core.goals import Several
from cof.core.misses import answer
from cof.core.notes import Notes, lightened
from cof.core.space import Space
from cof.core.values import Values

_BYTES = 128_000_000
_BYTES_PER_KEY = 150  # a dict slot, a bytes object and an int
_LEAST_ROWS = 64  # however wide they are
# A fit's models need this many rows per variable, and get them for up to this many bytes.
_ROWS_PER_VARIABLE, _BYTES_FOR_MODELS = 6, 1_000_000_000
# Until someone reads, batches are only listed, and no more than this of them.
_UNREAD_BYTES = 16_000_000
_BYTES_PER_BATCH = 600  # its Python objects


class _Listed(NamedTuple):
    first_id: int
    points: Floats
    values: Values
    askers: Indices | int
    size: int


@final
class Rows:
    """Samples in the order told. At the bound, the older half goes, except answers and pinned rows.

    Attributes:
        points, outputs, terms, violation, ids, askers: valid up to `size`, after `settle`. What
            is valid is never written again, so a view of it is a snapshot.
        drops: how often rows have been dropped.
        model: no points, but the constraints of those that did not fail.
    """

    def __init__(self, space: Space) -> None:
        self.size = self.pinned = self.drops = 0
        self.model = Values.all_failed(0)
        self.points: Floats = np.empty((0, len(space.names)))
        self._table: Floats = self.model.table.T
        self._notes = Notes()
        self.violation: Floats = np.empty(0)
        self.ids: Indices = np.empty(0, dtype=np.intp)
        self.askers: Indices = np.empty(0, dtype=np.intp)
        self._listed = deque[_Listed]()
        self._best: _Listed | None = None
        self._added = self._listed_bytes = self._indexed = 0
        self._index: dict[bytes, int] = {}
        self._repeats = Counter[bytes]()
        self._room = 0
        self._spared = 0  # the old members of a front, which take none of the room
        self._infeasible = True

    @property
    def outputs(self) -> Floats:
        return self._table[:, : self.model.ends[1]]

    @property
    def terms(self) -> Floats:
        return self._table[:, 2 * self.model.ends[1] - 1 : -1]

    def values(self) -> Values:
        """The values of all rows, without a copy of their numbers."""
        self.settle()
        values = self._numbers()
        values.extras, values.reasons = self._notes.of(self.ids[: self.size])
        return values

    def take(self, rows: Indices) -> Values:
        """The numbers of some rows."""
        table = np.ascontiguousarray(self._table[: self.size][rows].T)
        return self.model.holding(table, None, bool(np.isfinite(table[-1]).all()))

    def add(self, points: Floats, values: Values, askers: Indices | int, *, best: bool) -> None:
        """Take samples, which hold the run's `best` or not."""
        front = isinstance(values.goal, Several)
        if values.extras is not None:
            if front or self._infeasible:
                self._notes.add_whole(self._added, values.extras)
            values = lightened(values)
        size = points.nbytes + values.table.nbytes + _BYTES_PER_BATCH
        self._listed.append(_Listed(self._added, points, values, askers, size))
        self._added += len(points)
        self._listed_bytes += size
        if best:
            self._best = self._listed[-1]
            self._infeasible = self._infeasible and not values.feasible.any()
        if self._notes.overfull:
            self.settle()
            self._notes.keep_whole(self.ids[self._answers()].tolist())
        if self._listed_bytes > _UNREAD_BYTES + size and (front or self._infeasible):
            # Which of the batches hold an answer shows only beside all the others.
            self.settle()
        while self._listed_bytes > _UNREAD_BYTES + size:
            self._listed_bytes -= self._listed.popleft().size

    def pin(self, points: Floats, values: Values, asker: int) -> None:
        """Take samples that are never dropped. They must come before all others."""
        self.pinned += len(points)
        self.add(points, values, asker, best=True)
        self.settle()

    def settle(self) -> None:
        """Copy the listed batches into the arrays."""
        if not self._listed:
            return
        listed, best = self._listed, self._best
        if best and best.first_id < listed[0].first_id:
            listed.appendleft(best)
        self._listed, self._listed_bytes, self._best = deque(), 0, None
        firsts, points, parts, askers, _ = zip(*listed, strict=True)
        model = Values.fullest(parts)
        if model.failure_count < len(model) or model.ends[2] > self.model.ends[2]:
            self._take_shape(model)
        counts = np.array([len(own) for own in points])
        self._make_room(count := int(counts.sum()))
        new = slice(self.size, self.size + count)
        np.concatenate([one.shaped_like(self.model).table.T for one in parts], out=self._table[new])
        np.concatenate(points, out=self.points[new])
        self.violation[new] = self._table[new, -1]
        self.ids[new] = np.arange(count) + (firsts + counts - counts.cumsum()).repeat(counts)
        for first, values, asker, size in zip(firsts, parts, askers, counts.tolist(), strict=True):
            if values.extras or values.reasons:
                self._notes.add(first, values)
            self.askers[self.size : self.size + size] = asker
            self.size += size

    def index(self) -> dict[bytes, int]:
        """The row of each point's latest sample, by its key."""
        self.settle()
        if self._indexed < self.size:
            for row, key in enumerate(keys(self.points[self._indexed : self.size]), self._indexed):
                if key in self._index:
                    self._repeats[key] += 1
                self._index[key] = row
            self._indexed = self.size
        return self._index

    def samples(self, points: Floats) -> list[int]:
        """How many rows each point has."""
        index = self.index()
        return [(key in index) + self._repeats[key] for key in keys(points)]

    def _take_shape(self, values: Values) -> None:
        if values.ends != self.model.ends:
            # Everything so far has failed, before the number of constraints was known.
            failure = Values.all_failed(1).shaped_like(values)
            self._table = np.empty((len(self.points), len(values.table)))
            self._table[: self.size] = failure.table.T
        self.model = values.take([])

    def _make_room(self, count: int) -> None:
        numbers = 3 * self.points.shape[1] + self._table.shape[1] + 3
        row = 8 * numbers + _BYTES_PER_KEY
        self._room = max(_BYTES // row, _LEAST_ROWS)
        if self.model.terms.shape[1]:
            wanted = _ROWS_PER_VARIABLE * self.points.shape[1]
            self._room = max(self._room, min(wanted, _BYTES_FOR_MODELS // row))
        spared = self.pinned + self._spared
        if self.size + count > spared + self._room and self.size > spared + self._room // 2:
            self._drop_older_half()
        limit = self.pinned + self._spared + self._room
        if self.size + count > len(self.points):
            length = max(min(2 * (self.size + count), limit), self.size + count)
            self.points = resized(self.points, self.size, length)
            self._table = resized(self._table, self.size, length)
            self.violation = resized(self.violation, self.size, length)
            self.ids = resized(self.ids, self.size, length)
            self.askers = resized(self.askers, self.size, length)

    def _answers(self) -> Indices:
        """The rows of the front if there is one, and else that of the one answer."""
        values = self._numbers()
        if isinstance(values.goal, Several) and values.feasible.any():
            return front_rows(values.objectives, values.violation)
        return np.array([answer(values)])

    def _numbers(self) -> Values:
        table = self._table[: self.size].T
        table.flags.writeable = False
        return self.model.holding(table, None, bool(np.isfinite(self.violation[: self.size]).all()))

    def _drop_older_half(self) -> None:
        first, newer = self.pinned, self.size - self._room // 2
        older = slice(first, newer)
        best = first + np.lexsort((self.outputs[older, 0], self.violation[older]))[0]
        answers = self._answers()
        old = np.union1d(answers[(first <= answers) & (answers < newer)], [best])
        kept = np.concatenate([np.arange(first), old, np.arange(newer, self.size)])
        self._spared = len(old) - 1
        self._notes.keep(self.ids[kept], unsettled=self.ids.item(self.size - 1) + 1)
        self.points, self._table = self.points[kept], self._table[kept]
        self.violation, self.ids = self.violation[kept], self.ids[kept]
        self.askers = self.askers[kept]
        self.size = len(kept)
        self.drops += 1
        self._index, self._repeats, self._indexed = {}, Counter(), 0


def keys(points: Floats) -> list[bytes]:
    """For each point, something to look it up by."""
    whole = np.ascontiguousarray(points).view((np.void, 8 * points.shape[1]))
    listed: list[bytes] = whole[:, 0].tolist()
    return listed


def resized(array: NDArray[G], used: int, length: int) -> NDArray[G]:
    """An array of that length which begins with the used rows."""
    if len(array) == length:
        return array
    larger = np.empty((length, *array.shape[1:]), dtype=array.dtype)
    larger[:used] = array[:used]
    return larger
