"""A journal as a run sees it: it recalls what is stored, and records what is new."""

import warnings
import zlib
from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from typing import final

import numpy as np

from cof.core.arrays import Floats, Indices
from cof.core.goals import Several
from cof.core.values import Values
from cof.journal import contents, schema, setting
from cof.journal.errors import JournalError
from cof.journal.opening import opened
from cof.journal.replay import Departure, Replay
from cof.problems.base import Problem


@final
class Checkpoint:
    """An open journal of this problem, made if there is none. `seed` is stored in a new one.

    Attributes:
        seed: the seed of the journal's latest run.
        best: the best point that was stored before, and its values.
    """

    def __init__(self, path: str, problem: Problem, seed: int) -> None:
        self._path, self._problem, self.seed = path, problem, seed
        self._trail = self._readings = 0
        self._new_readings: list[tuple[int, int, float]] = []
        self._now: dict[str, object] = {}
        self._rule = self._reason = ""
        self._replay: Replay | None = None
        self.best: tuple[Floats, Values] | None = None
        stored, self._writer = opened(path, problem, seed, warn=True)
        with ExitStack() as undo:
            undo.callback(self.close, 0.0)
            meta: contents.Meta = stored.meta if stored else {"seed": seed}
            self._then = meta.get("setting") or {key: meta.get(key) for key in ("seed", "release")}
            self._finished = meta.get("finished")
            self._progress = stored.progress if stored else {}
            self.seed = self._then["seed"]
            if stored and (len(stored.points) or stored.handouts):
                self._replay = Replay(stored, lambda rows: self._values(stored, rows))
            if stored and len(stored.points):
                best = np.array([stored.values.best()])
                self.best = stored.points[best], self._values(stored, best)
            self._live = self._replay is None
            undo.pop_all()

    def describe(
        self, run: Mapping[str, object], rule: str, known: tuple[Floats, Values] | None
    ) -> None:
        """Note what decides this run's path, a mark of its rule for stopping, and what it knows."""
        self._now, self._rule = {**run, **setting.environment()}, rule
        self._writer.note({"setting": self._now, "known": known and schema.known(*known)})

    def take_replay(self) -> Replay | None:
        """What is stored, if anything. Hand-outs are not recorded until `go_live`."""
        replay, self._replay = self._replay, None
        return replay

    def go_live(self) -> None:
        """The replay is over."""
        self._live = True

    def begin(self, departure: Departure | None) -> None:
        """A search starts, with no path yet."""
        self._trail, self._readings = departure.stored if departure else 0, 0
        self._new_readings.clear()

    def depart(self, replay: Replay, *, retry: bool) -> Departure:
        """Leave the stored path, and mark the place."""
        departure, mark = replay.depart(retry=retry)
        self._writer.note({"departure": mark})
        finished = self._finished
        if finished and [finished["stored"], finished["rule"]] == [self._writer.count, self._rule]:
            return departure._replace(finished=None if retry else finished["reason"])
        return departure

    def warn_of_departure(self, *, stopped: bool) -> None:
        """Say why the stored path was left, unless only a smaller budget cut it short."""
        found = setting.differences(self._then, self._now)
        if stopped and not found:
            return
        unknown = "a component or a guard has changed, or draws on chance of its own"
        if "method" not in self._then:
            found.append("the journal does not record its method, libraries or machine")
        warnings.warn(
            f"this run leaves the path stored in {self._path} ({'; '.join(found) or unknown}). All "
            f"{self._writer.count:,} stored evaluations count against the budget, and the search "
            "goes on from them",
            stacklevel=1,
        )

    def asked(self, points: Floats) -> None:
        """Note the next proposal of the search, to know the path that it has taken."""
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

    def fitted(self, values: Values) -> Values:
        """New values, if they have the shape of the stored ones, under the stored tolerance."""
        if self.best is None or self.best[1].failed[0]:
            return values
        try:
            values = values.shaped_like(self.best[1])
        except ValueError as error:
            raise JournalError(f"{self._path} is the journal of another problem: {error}") from None
        held = self.best[1].eq_tol
        if values.eq.size and not np.all(values.eq_tol == held):
            return values.with_tolerance(held)
        return values

    def hand_out(self, first: int, count: int, points: Floats) -> None:
        """Store that an `ask` for `count` gave these points, with tickets from `first`."""
        if self._live and self._writer.is_open:
            self._writer.hand_out(first, count, points, self._new_readings)
            self._new_readings.clear()

    def record(self, tickets: Indices, points: Floats, values: Values, seconds: float) -> None:
        """Store new evaluations. For those that come after the run's end, open the file again."""
        with ExitStack() as late:
            if not self._writer.is_open:
                _, self._writer = opened(self._path, self._problem, self.seed, warn=False)
                late.callback(self.close, seconds)
            self._writer.store(tickets, points, values, seconds, self._new_readings)
            self._new_readings.clear()
            if self._reason:
                self.finish(self._reason)

    def finish(self, reason: str) -> None:
        """Note that the run has met its rule for stopping."""
        self._reason = reason
        mark = {"stored": self._writer.count, "rule": self._rule, "reason": reason}
        self._writer.note({"finished": mark})

    def note_answer(self, answer: Mapping[str, object]) -> None:
        """Note the run's answer so far, for `cof show`."""
        mark = {"stored": self._writer.count, "noisy": self._problem.noisy}
        self._writer.note({"answer": {**answer, **mark}})

    def close(self, seconds: float) -> None:
        """Release the file, noting the run's clock."""
        self._writer.close(seconds)

    def _values(self, stored: contents.Contents, rows: Indices) -> Values:
        """The values of stored rows, with the outputs of those that can become the result.

        That is the best; in a noisy run the first, since a batch begins with the repeats of its
        answer; and any at all for a front, or while none is feasible.
        """
        values = stored.values.take(rows)
        if not self._writer.is_open:
            return values
        wanted: Sequence[int] = [0 if self._problem.noisy else values.best()]
        if isinstance(values.goal, Several) or not values.feasible.any():
            wanted = range(len(rows))
        found = {place: self._writer.extras(int(rows[place])) for place in wanted}
        if not any(found.values()):
            return values
        return values.with_extras([found.get(place) for place in range(len(rows))])
