"""The one gate between a search and the evaluations: budget, memory, journal and tally."""

from collections.abc import Callable
from typing import TYPE_CHECKING, final

import numpy as np

from cof.core.arrays import Floats, G, Indices
from cof.core.context import Context
from cof.core.status import Status
from cof.core.values import Values
from cof.engine.batch import Batch
from cof.engine.clock import Clock
from cof.engine.evolution import Evolution
from cof.engine.memory import Memory
from cof.engine.recipe import Recipe
from cof.engine.report import report
from cof.engine.search import search
from cof.engine.tally import Tally
from cof.problems.base import Problem
from cof.result import Result

if TYPE_CHECKING:
    from cof.journal.checkpoint import Checkpoint

# A search that asks for this many known points in a row has nothing new to offer.
_IDLE_POINTS = 100_000


@final
class Gate:
    """The state of a run. It trusts its callers, which are `Run` and the driver.

    Attributes:
        batch: the points that the search is waiting for.
        reason: why the run stopped, once it has.
    """

    def __init__(
        self,
        recipe: Recipe[G],
        problem: Problem,
        seed: int,
        x0: Floats | None,
        journal: "Checkpoint | None",
    ) -> None:
        self.seed = seed
        self.problem = problem
        self.tally = Tally(maximize=problem.maximize)
        self.reason: str | None = None
        self._space, self._maximize = problem.space, problem.maximize
        self._terminator = recipe.terminator
        self._max_evals = recipe.terminator.max_evals
        self._max_time = recipe.terminator.max_time
        self.journaled = journal is not None
        self._journal = journal
        self._clock = Clock(replaying=self.journaled)
        self._memory = Memory(len(problem.space.names)) if problem.cache else None
        self._model: Values | None = None

        rng = np.random.default_rng(seed)
        progress = (lambda: journal.progress(self.progress())) if journal else self.progress

        def new_context() -> Context:
            return Context(rng, problem.space, recipe.encoding, progress)

        evolution = Evolution(recipe, new_context)
        self._generations: Callable[[], int] = lambda: evolution.generations
        self._search = search(recipe, evolution, new_context(), x0)
        self.batch = self._batch(next(self._search))

    def progress(self) -> float:
        """How much of the run is over, from 0 to 1."""
        return self._terminator.progress(self._status()) if self.reason is None else 1.0

    def result(self) -> Result:
        """The result so far."""
        tally = self.tally
        if told := self.batch.told():
            tally = tally.copy()
            tally.add(*told)
        nit = self._generations()
        return report(tally, self._space, nit=nit, seed=self.seed, reason=self.reason)

    def expired(self) -> bool:
        """Whether it is too late to start an evaluation. For the run's first it never is."""
        return self._clock.seconds() >= self._max_time and (self.batch.begun or self.tally.nfev > 0)

    def recall(self) -> bool:
        """Tell a new batch what the journal has of it. True if that leaves nothing to evaluate."""
        if self._journal is None or self.reason is not None:
            return False
        batch = self.batch
        if stored := self._journal.recall(self.tally.nfev, batch.points):
            self._clock.replay(stored.seconds)
            rows = None if len(stored.rows) == batch.missing else stored.rows
            self._accept(self._shaped(stored.values), rows)
        if batch.missing:
            self._clock.start()
            if stored and self.expired():
                self.time_up()
        return not batch.missing or self.reason is not None

    def tell(self, values: Values, rows: Indices | None) -> None:
        """Take the values of some untold rows of the batch, or with `None` of all its points."""
        if self._journal is None:
            return self._accept(self._shaped(values), rows)
        values = self._shaped(self._journal.fitted(values))
        told = np.arange(len(values)) if rows is None else rows
        points = self.batch.points.take(told, axis=0)
        self._journal.record(self.tally.nfev + told, points, values, self._clock.seconds())
        return self._accept(values, rows)

    def time_up(self) -> None:
        """Stop within a batch, for the time limit."""
        self.stop(self._terminator.reason(self._status()))

    def stop(self, reason: str) -> None:
        """End the run, and release its journal. Points already told count towards the result."""
        if self.reason is not None:
            return
        self.reason, self._memory = reason, None
        try:
            if told := self.batch.collect():
                self.tally.add(*told)
            if self._journal and self._journal.best and _adopt(self.tally, *self._journal.best):
                self.reason += "; the best point is one that the journal held before"
            self._search.close()
        finally:
            self.release()

    def release(self) -> None:
        """Let go of the journal."""
        if self._journal:
            self._journal.close(self._clock.seconds())

    def _shaped(self, values: Values) -> Values:
        if self._model is not None:
            return values._shaped_like(self._model)
        if not values.failed.all():
            self._model = values.take([])
        return values

    def _accept(self, values: Values, rows: Indices | None) -> None:
        self.batch.fill(rows, values)
        if not self.batch.missing and (told := self.batch.collect()):
            try:
                reason = self._advance(*told)
            except BaseException as error:
                self.stop(f"{type(error).__name__} was raised")
                raise
            if reason is not None:
                self.stop(reason)

    def _advance(self, told: Floats, values: Values) -> str | None:
        """Answer the search until it asks for a point that is not remembered, or say why to end."""
        self.tally.add(told, values)
        values = values._without_extras()
        if self._memory is not None:
            self._memory.store(told, values)
        fresh: Values | None = values
        idle = 0
        while True:
            points = None if self.batch.cut else self._search.send(self.batch.answer(fresh))
            status = self._status()
            if points is None or self._terminator.progress(status) >= 1.0:
                return self._terminator.reason(status)
            if (1 if self._memory is None else len(self._memory)) >= self._space.size:
                return "every possible point has been evaluated"
            if idle >= _IDLE_POINTS:
                return "the search finds no point that has not been evaluated"
            self.batch = self._batch(points)
            if self.batch.missing:
                return None
            fresh, idle = None, idle + max(len(points), 10)

    def _batch(self, points: Floats) -> Batch:
        if self._journal:
            self._journal.asked(points)
        return Batch(points, self._memory, self._max_evals - self.tally.nfev)

    def _status(self) -> Status:
        tally = self.tally
        return Status(
            tally.nfev,
            self._generations(),
            self._clock.seconds(),
            tally.fun,
            tally.violation,
            self._maximize,
            self._space.dimension,
            tally.history,
        )


def _adopt(tally: Tally, point: Floats, values: Values) -> bool:
    """Make this the best of a run that has ended, if it is better, without counting it."""
    if tally.best is None or values.standing(0) >= tally.best[1].standing(0):
        return False
    tally.history = list(tally.full_history())
    tally.best, tally.violation = (point, values), float(values.violation[0])
    tally.fun = tally._sign * float(values.fun[0])
    tally.history[-1] = tally.history[-1]._replace(fun=tally.fun, violation=tally.violation)
    return True
