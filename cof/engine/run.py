"""A run: the one gate between a search and the evaluations."""

import time
from collections.abc import Callable, Sequence
from typing import final

import numpy as np

from cof.core.arrays import Floats, G, Indices
from cof.core.checks import brief
from cof.core.context import Context
from cof.core.status import Status
from cof.core.values import Values
from cof.engine.batch import Batch
from cof.engine.evolution import Evolution
from cof.engine.memory import Memory
from cof.engine.recipe import Recipe
from cof.engine.report import report
from cof.engine.search import search
from cof.engine.tally import Tally
from cof.problems.base import Outcomes, Problem
from cof.result import Result

# A search that asks for this many known points in a row has nothing new to offer.
_IDLE_POINTS = 100_000


@final
class Run:
    """One run of an algorithm, driven by `ask` and `tell`. `Algorithm.start` makes it.

    Attributes:
        seed: the seed that repeats the run.
    """

    def __init__(self, recipe: Recipe[G], problem: Problem, seed: int, x0: Floats | None) -> None:
        self.seed = seed
        self._problem = problem
        self._terminator = recipe.terminator
        self._max_evals = recipe.terminator.max_evals
        self._max_time = recipe.terminator.max_time
        self._started = time.perf_counter()
        self._tally = Tally(maximize=problem.maximize)
        self._memory = Memory(len(problem.space.names)) if problem.cache else None
        self._model: Values | None = None
        self._reason: str | None = None
        self._asked: Indices | None = None

        rng = np.random.default_rng(seed)

        def new_context() -> Context:
            return Context(rng, problem.space, recipe.encoding, lambda: self.progress)

        evolution = Evolution(recipe, new_context)
        self._generations: Callable[[], int] = lambda: evolution.generations
        self._search = search(recipe, evolution, new_context(), x0)
        self._batch = Batch(next(self._search), self._memory, self._max_evals)

    @property
    def done(self) -> bool:
        """Whether the run has stopped."""
        return self._reason is not None

    @property
    def progress(self) -> float:
        """How much of the run is over, from 0 to 1, according to its Terminator."""
        return 1.0 if self.done else self._terminator.progress(self._status())

    @property
    def result(self) -> Result:
        """The result so far. Reading it evaluates nothing."""
        tally = self._tally
        if not self.done and (told := self._batch.told()):
            tally = tally.copy()
            tally.add(*told)
        nit, space = self._generations(), self._problem.space
        return report(tally, space, nit=nit, seed=self.seed, reason=self._reason)

    def ask(self) -> Floats:
        """The points to evaluate, `(k, variables)`. Asking again gives those not yet told."""
        if self.done:
            raise RuntimeError(f"ask() on a run that is done: it stopped because {self._reason}")
        self._asked = self._batch.untold()
        return self._batch.points.take(self._asked, axis=0)

    def tell(self, values: Values | Outcomes, rows: Sequence[int] | Indices | None = None) -> None:
        """Hand in the values of the points last asked for. An error leaves the run as it was.

        Args:
            values: what `problem.evaluate` returns; or for each point an `Outcome`, a number, or
                `None` if it failed; or one `Outcome` with a row per point.
            rows: to tell only some points, their indices in the last `ask`. The order of telling
                does not change the run.
        """
        if self._asked is None:
            raise RuntimeError("tell() without an ask(): no points are waiting for values")
        asked = self._asked if rows is None else self._asked[_indices(rows, len(self._asked))]
        if not self._batch.all_untold(asked):
            raise ValueError("tell() got a point that has already been told")
        values = self._checked(values, len(asked))
        whole = rows is None and len(asked) == len(self._batch.points)
        self._batch.fill(asked, values)
        if not self._batch.missing:
            self._asked = None
            self._advance((self._batch.points, values) if whole else self._batch.told())
        elif time.perf_counter() - self._started >= self._max_time:
            self.stop(self._terminator.reason(self._status()))

    def stop(self, reason: str = "it was told to") -> None:
        """End the run now. Points already told count towards the result."""
        if not self.done:
            if told := self._batch.told():
                self._tally.add(*told)
            self._end(reason)

    def _checked(self, values: Values | Outcomes, count: int) -> Values:
        if not isinstance(values, Values):
            values = self._problem._read(values, count)
        if len(values) != count:
            raise ValueError(f"tell() needs the values of {count} points, got {len(values)}")
        if self._model is not None:
            return values.shaped_like(self._model)
        if not values.failed.all():
            self._model = values.take([])
        return values

    def _advance(self, told: tuple[Floats, Values] | None) -> None:
        """Answer the search until it asks for a point that is not remembered, or the run ends."""
        fresh = None
        if told:
            self._tally.add(*told)
            fresh = told[1].without_extras()
            if self._memory is not None:
                self._memory.store(told[0], fresh)
        idle = 0
        while True:
            points = None if self._batch.cut else self._search.send(self._batch.answer(fresh))
            status = self._status()
            if points is None or self._terminator.progress(status) >= 1.0:
                return self._end(self._terminator.reason(status))
            distinct = 1 if self._memory is None else len(self._memory)
            if distinct >= self._problem.space.size:
                return self._end("every possible point has been evaluated")
            if idle >= _IDLE_POINTS:
                return self._end("the search finds no point that has not been evaluated")
            self._batch = Batch(points, self._memory, self._max_evals - status.nfev)
            if self._batch.missing:
                return None
            fresh, idle = None, idle + max(len(points), 10)

    def _end(self, reason: str) -> None:
        self._reason, self._asked, self._memory = reason, None, None
        self._search.close()

    def _status(self) -> Status:
        tally, problem = self._tally, self._problem
        return Status(
            tally.nfev,
            self._generations(),
            time.perf_counter() - self._started,
            tally.fun,
            tally.violation,
            problem.maximize,
            problem.space.dimension,
            tally.history,
        )


def _indices(rows: Sequence[int] | Indices, count: int) -> Indices:
    array = np.asarray(rows)
    valid = array.ndim == 1 and array.size and array.dtype.kind in "iu"
    if (
        not valid
        or array.min() < 0
        or array.max() >= count
        or len(set(array.tolist())) < len(array)
    ):
        raise ValueError(f"rows must be different indices from 0 to {count - 1}, got {brief(rows)}")
    return array
