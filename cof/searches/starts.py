"""The evaluated points from which a refiner begins: the user's, and those of other searches."""

import itertools
from typing import NamedTuple, final

import numpy as np

from cof.core.archive import GIVEN
from cof.core.arrays import Floats
from cof.core.context import Context
from cof.core.steps import Steps
from cof.core.values import Values

_TURNS = ("best", "random", "member")
# Of a large set of the user's points, the rest are left to the other searches.
_GIVEN_STARTS = 10
# Another search's latest points, about a population of them, are sought among so many rows.
_MEMBERS, _LATEST = 50, 1000
_REMEMBERED = 100


class Start(NamedTuple):
    """An evaluated point, and whether it was drawn at random."""

    point: Floats
    values: Values
    random: bool = False


@final
class Starts:
    """The starting points of one local search, from the archive or at random."""

    def __init__(self, context: Context) -> None:
        self._context, self._archive = context, context.archive
        self._turns = itertools.cycle(_TURNS)
        self._seen: dict[bytes, None] = {}
        self._given_left = _GIVEN_STARTS
        self._took_leader = False

    def next(self, *, opening: bool) -> Steps[Start]:
        """The user's points first, best first; then a new best point that another search found,
        others' recent points and random ones in turn. In an `opening`, all those are random."""
        leader = None if self._took_leader else self._foreign_leader()
        self._took_leader = leader is not None
        if start := leader or self._given():
            return start
        turn = "random" if opening else next(self._turns)
        if turn != "random" and (start := self._member(best=turn == "best")):
            return start
        # Loaded on first use, with SciPy, to keep `import cof` quick.
        from cof.descents.restarts import far_point

        points = self._context.space.from_unit(far_point(self._context)[None])
        self._is_new(points[0])
        return Start(points[0], (yield points), random=True)

    def _given(self) -> Start | None:
        archive = self._archive
        rows = np.flatnonzero(archive.askers == GIVEN) if self._given_left else np.empty(0, np.intp)
        rows = rows[np.lexsort((archive.outputs[rows, 0], archive.violation[rows]))]
        for row in rows[:_GIVEN_STARTS].tolist():
            if start := self._unseen(row):
                self._given_left -= 1
                return start
        if not self._context.asynchronous:
            self._given_left = 0
        return None

    def _foreign_leader(self) -> Start | None:
        archive = self._archive
        if archive.best is None or archive.best[1].failed[0]:
            return None
        (row,) = archive.find(archive.best[0][None]).tolist()
        return (
            self._unseen(row) if row >= 0 and archive.askers[row] != self._context.asker else None
        )

    def _member(self, *, best: bool) -> Start | None:
        archive, rng = self._archive, self._context.rng
        first = max(len(archive) - _LATEST, 0)
        askers = archive.askers[first:]
        others = np.unique(askers[askers != self._context.asker])
        if not len(others):
            return None
        rows = first + np.flatnonzero(askers == rng.choice(others))[-_MEMBERS:]
        return self._unseen(int(rows[archive.values(rows).best()] if best else rng.choice(rows)))

    def _unseen(self, row: int) -> Start | None:
        point = self._archive.points[row].copy()
        return Start(point, self._archive.values([row])) if self._is_new(point) else None

    def _is_new(self, point: Floats) -> bool:
        if point.tobytes() in self._seen:
            return False
        self._seen[point.tobytes()] = None
        if len(self._seen) > _REMEMBERED:
            del self._seen[next(iter(self._seen))]
        return True
