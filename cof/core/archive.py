"""All that a run knows of its points."""

import copy
import itertools
from collections import deque
from collections.abc import Callable, Sequence
from typing import Literal, final

import numpy as np
from numpy.typing import NDArray

from cof.core.arrays import Bools, Floats, G, Indices
from cof.core.dataset import Dataset
from cof.core.goals import SCALAR, Goal, as_goal
from cof.core.history import History
from cof.core.internal import internal
from cof.core.rows import Rows, keys, resized
from cof.core.space import Space
from cof.core.values import Values

KNOWN, GIVEN = -2, -1
"""The askers of points that were evaluated before the search began, and of the user's own."""

_RULED_OUT_KEPT = 1000

State = Literal["new", "pending", "evaluated", "failed", "ruled out"]


@final
class Archive:
    """Every evaluation of a run, whoever paid for it. Components read it as `context.archive`.

    The arrays have one row per sample, in the order told. They are read-only, and hold until the
    run is next told something: copy what is to be kept, and name rows by `ids`.

    Known and resumed evaluations all stay. The others take at most 128 MB: at that bound the
    older half is dropped. Between two readings only the latest 16 MB are kept, so a search that
    never reads pays for no copies. The best point, the nearest miss and a front always stay.
    """

    def __init__(
        self,
        space: Space,
        *,
        maximize: bool = False,
        noisy: bool = False,
        goal: Goal = SCALAR,
        pending: Callable[[], Floats] | None = None,
    ) -> None:
        self._space, self._maximize, self._noisy, self._goal = space, maximize, noisy, as_goal(goal)
        self._rows = Rows(space)
        self._pending = pending or (lambda: np.empty((0, len(space.names))))
        self._ruled_out = deque[bytes](maxlen=_RULED_OUT_KEPT)
        self._askers = itertools.count(1)
        self.history = History(maximize=maximize, noisy=noisy)
        self._unit = _Coordinates(space)

    def __len__(self) -> int:
        return self._settled().size

    @property
    def nfev(self) -> int:
        """The evaluations that count against the budget, dropped ones included."""
        return self.history.nfev

    @property
    def best(self) -> tuple[Floats, Values] | None:
        """The best point and its values, feasible first, if any. Under noise, the luckiest."""
        best = self.history.best
        return None if best is None else (_read_only(best[0][:]), best[1])

    @property
    def points(self) -> Floats:
        """The points, `(k, variables)`."""
        return _read_only(self._settled().points[: self._rows.size])

    @property
    def unit(self) -> Floats:
        """Their coordinates in the unit box, `(k, dimension)`."""
        return _read_only(self._unit.of(self._rows))

    @property
    def outputs(self) -> Floats:
        """Their objective, inequalities and equalities, `(k, 1 + p + q)`."""
        return _read_only(self._settled().outputs[: self._rows.size])

    @property
    def terms(self) -> Floats:
        """What their objective is made of, `(k, r)`, as in `Values.terms`."""
        return _read_only(self._settled().terms[: self._rows.size])

    @property
    def goal(self) -> Goal:
        """How the terms make the objective."""
        return self._rows.model.goal if self._goal is SCALAR else self._goal

    @property
    def violation(self) -> Floats:
        """Their largest violation; infinite where the evaluation failed."""
        return _read_only(self._settled().violation[: self._rows.size])

    @property
    def failed(self) -> Bools:
        """Whether each evaluation failed."""
        return np.isinf(self.violation)

    @property
    def ids(self) -> Indices:
        """Each sample's serial number, ascending. It stays the same when rows are dropped."""
        return _read_only(self._settled().ids[: self._rows.size])

    @property
    def askers(self) -> Indices:
        """Who asked for each: a `context.asker`; -1 for the user, -2 if known or resumed."""
        return _read_only(self._settled().askers[: self._rows.size])

    @property
    def pending(self) -> Floats:
        """The points that have been proposed and not yet told, `(j, variables)`."""
        return self._pending()

    def values(self, rows: Indices | Sequence[int]) -> Values:
        """The values of these rows."""
        return self._settled().take(np.asarray(rows, dtype=np.intp))

    @internal
    def dataset(self) -> Dataset:
        """A snapshot of the rows, which shares their memory and stays as it is."""
        values, known = self._rows.values(), self.askers == KNOWN
        settings = {"maximize": self._maximize, "noisy": self._noisy}
        return Dataset(self._space, self.points, values, known, goal=self.goal, **settings)

    def find(self, points: Floats) -> Indices:
        """The row of each point's latest sample, or -1 if it has none."""
        index = self._rows.index()
        return np.array([index.get(key, -1) for key in keys(points)], dtype=np.intp)

    def samples(self, points: Floats) -> Indices:
        """How often each point has been evaluated."""
        return np.array(self._rows.samples(points), dtype=np.intp)

    def states(self, points: Floats) -> list[State]:
        """For each point: new, pending, evaluated, failed, or of late ruled out by a guard."""
        others: dict[bytes, State] = dict.fromkeys(self._ruled_out, "ruled out")
        others |= dict.fromkeys(keys(self.pending), "pending")
        failed = self.failed
        return [
            others.get(key, "new") if row < 0 else "failed" if failed[row] else "evaluated"
            for key, row in zip(keys(points), self.find(points).tolist(), strict=True)
        ]

    @internal
    def seen_in(self, space: Space) -> "Archive":
        """The same archive, with `unit` in the coordinates of another space of the same columns."""
        view = copy.copy(self)
        view._unit = _Coordinates(space)
        return view

    @internal
    def add(self, points: Floats, values: Values, askers: Indices | int) -> None:
        """Take evaluations that this run has paid for."""
        before = self.history.best
        self.history.add(points, values)
        self._rows.add(points, values, askers, best=self.history.best is not before)

    @internal
    def add_earlier(self, points: Floats, values: Values, *, counted: bool) -> None:
        """Take evaluations from before the search began."""
        if counted:
            self.history.add(points, values)
        else:
            self.history.consider(points, values)
        self._rows.pin(points, values, KNOWN)

    @internal
    def rule_out(self, points: Floats) -> None:
        self._ruled_out.extend(keys(points))

    @internal
    def new_asker(self) -> int:
        return next(self._askers)

    @internal
    def earlier(self) -> int:
        """How many of the first rows are from before the search began."""
        return self._rows.pinned

    @internal
    def distinct(self) -> int:
        return len(self._rows.index())

    def _settled(self) -> Rows:
        self._rows.settle()
        return self._rows


@final
class _Coordinates:
    """The rows in the unit box of a space, each converted once."""

    def __init__(self, space: Space) -> None:
        self._space = space
        self._unit: Floats = np.empty((0, space.dimension))
        self._converted = self._drops = 0

    def of(self, rows: Rows) -> Floats:
        rows.settle()
        if self._drops != rows.drops:
            self._converted, self._drops = min(self._converted, rows.pinned), rows.drops
        if self._converted < rows.size:
            new = slice(self._converted, rows.size)
            self._unit = resized(self._unit, self._converted, len(rows.points))
            self._unit[new], self._converted = self._space.to_unit(rows.points[new]), rows.size
        return self._unit[: rows.size]


def _read_only(view: NDArray[G]) -> NDArray[G]:
    view.flags.writeable = False
    return view
