"""Generators that wait for whole batches, as a searcher that is told points in any order."""

from abc import abstractmethod
from collections.abc import Callable, Generator
from typing import final

import numpy as np

from cof.core.arrays import Floats, Indices
from cof.core.checks import brief
from cof.core.context import Context
from cof.core.space import Space
from cof.core.steps import Steps, send
from cof.core.values import Values
from cof.searches.base import Proposal, Search, Searcher, nothing


@final
class _Coroutine:
    """A generator, and the batch that it is waiting for."""

    def __init__(self, steps: Steps[None], points: Floats) -> None:
        self._steps, self._points = steps, points
        self._told: list[tuple[Indices, Values]] = []
        self._missing = 0
        self.ids: Indices | None = None

    def hand_out(self, first: int) -> Proposal:
        self.ids, self._missing = np.arange(first, first + len(self._points)), len(self._points)
        return Proposal(self._points, self.ids)

    def tell(self, ids: Indices, values: Values) -> bool:
        """Take some values of the batch. False if they end the generator."""
        if ids is not self.ids:
            self._told.append((ids, values))
            self._missing -= len(ids)
            if self._missing:
                return True
            order = np.concatenate([ids for ids, _ in self._told]).argsort()
            values, self._told = Values.join([part for _, part in self._told]).take(order), []
        points, self.ids = send(self._steps, values), None
        if points is not None:
            self._points = points
        return points is not None


@final
class Coroutines(Searcher):
    """Generators side by side. The oldest goes first, and each is sent whole batches, in order.

    Args:
        space: the variables.
        new: another generator, for when all are waiting; or `None` if there is to be none now.
    """

    def __init__(self, space: Space, new: Callable[[], Steps[None] | None]) -> None:
        self._space, self._new = space, new
        self._running: list[_Coroutine] = []
        self._next_id = 0

    def __len__(self) -> int:
        return len(self._running)

    def ask(self, count: int) -> Proposal:
        """The batches of as many generators as make `count` points."""
        parts, first = [], self._next_id
        while self._next_id - first < count and (coroutine := self._ready()):
            parts.append(coroutine.hand_out(self._next_id))
            self._next_id += len(parts[-1].ids)
        if len(parts) < 2:
            return parts[0] if parts else nothing(self._space)
        points = np.concatenate([part.points for part in parts])
        return Proposal(points, np.arange(first, self._next_id))

    def tell(self, ids: Indices, points: Floats, values: Values) -> None:
        for coroutine in self._running.copy():
            own = coroutine.ids
            if own is ids:
                alive = coroutine.tell(ids, values)
            elif own is not None and len(rows := ((own[0] <= ids) & (ids <= own[-1])).nonzero()[0]):
                alive = coroutine.tell(ids[rows], values.take(rows))
            else:
                continue
            if not alive:
                self._running.remove(coroutine)

    def _ready(self) -> _Coroutine | None:
        for coroutine in self._running:
            if coroutine.ids is None:
                return coroutine
        while (steps := self._new()) is not None:
            if (points := next(steps, None)) is not None:
                self._running.append(_Coroutine(steps, points))
                return self._running[-1]
        return None


class Generational(Search):
    """A search that is written as one generator, with no ids and no `Searcher`."""

    @abstractmethod
    def steps(self, context: Context) -> Steps[None]:
        """Yield each generation's points `(k, variables)`, and be sent their values in order.

        Return when there is nothing more to try. Each batch after the first counts towards
        `Result.nit`. An asynchronous run starts further generators while all are waiting.
        """

    def start(self, context: Context) -> Searcher:
        return _Generations(self, context)


@final
class _Generations(Searcher):
    def __init__(self, search: Generational, context: Context) -> None:
        self._search, self._context = search, context
        self._coroutines = Coroutines(context.space, self._another)
        self._generations = 0
        self._open = True

    def ask(self, count: int) -> Proposal:
        return self._coroutines.ask(count)

    def tell(self, ids: Indices, points: Floats, values: Values) -> None:
        self._coroutines.tell(ids, points, values)

    @property
    def generations(self) -> int:
        return self._generations

    def _another(self) -> Steps[None] | None:
        wanted, self._open = self._open, self._open and self._context.asynchronous
        return self._counted() if wanted else None

    def _counted(self) -> Steps[None]:
        name, steps = type(self._search).__name__, self._search.steps(self._context.child())
        if not isinstance(steps, Generator):
            raise TypeError(f"{name}.steps must be a generator, got {brief(steps)}")
        points, first = next(steps, None), True
        while points is not None:
            if np.ndim(points) != 2 or not len(points):
                raise ValueError(
                    f"{name}.steps must yield at least one point, as (points, variables), got the "
                    f"shape {np.shape(points)}"
                )
            values = yield points
            self._generations += not first
            points, first = send(steps, values), False
        self._open = False
