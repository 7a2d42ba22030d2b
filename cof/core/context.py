"""What a component may know of the run that calls it."""

import copy
import math
from collections.abc import Callable
from typing import TypeVar, final

import numpy as np

from cof.core.archive import Archive
from cof.core.guards import Guards
from cof.core.internal import internal
from cof.core.space import Space
from cof.core.values import Standing

S = TypeVar("S")


@final
class Findings:
    """What a run's searches have concluded about the problem itself, for its result.

    Attributes:
        no_optimum: why it seems to have no finite optimum, if it does.
    """

    no_optimum: str | None = None


@final
class Context:
    """The run as its components see it. Each search and each population has a context of its own.

    Attributes:
        rng: the run's generator, the only source of chance that a component may use.
        space: the problem's variables.
        encoding: the population's Encoding; narrow it with `isinstance` to read its settings.
        generation: the generations completed since the population was drawn.
        best: the violation and objective of the run's best point so far.
        archive: every evaluation of the run.
        asker: the number under which the archive files this search's points.
        guards: `None`, or the constraints that are checked before the simulator. Their
            `values(points)` are exact and free, and `repair(points)` gives points that meet them
            and where that succeeded.
        noisy: whether the outputs are random.
        asynchronous: whether points are told one by one, while others are pending.
    """

    def __init__(
        self,
        rng: np.random.Generator,
        space: Space,
        encoding: object,
        progress: Callable[[], float] = float,
        *,
        archive: Archive | None = None,
        asker: int = 0,
        guards: Guards | None = None,
        noisy: bool = False,
        asynchronous: bool = False,
        remaining: Callable[[], float] | None = None,
    ) -> None:
        self.rng = rng
        self.space = space
        self.encoding = encoding
        self.generation: int = 0
        self.archive = Archive(space) if archive is None else archive
        self.asker = asker
        self.guards = guards
        self.noisy = noisy
        self.asynchronous = asynchronous
        self._progress, self._remaining = progress, remaining
        self.findings = Findings()
        self._best: Standing | None = None
        self._states: dict[tuple[int, type], object] = {}

    @property
    def progress(self) -> float:
        """How much of the run is over, from 0 to 1, according to its Terminator."""
        return self._progress()

    @property
    def remaining(self) -> float:
        """The evaluations that the budget allows beyond those pending; infinite if it has no limit.

        A resumed run reads what was read before, so that a larger budget keeps the stored path.
        """
        return self._remaining() if self._remaining else math.inf

    @property
    def best(self) -> Standing:
        return self._best or self.archive.history.standing

    # For a context that is made by hand, to try a component outside a run.
    @best.setter
    def best(self, standing: Standing) -> None:
        self._best = standing

    def state(self, owner: object, kind: type[S]) -> S:
        """The mutable state of the component `owner`, made by `kind()` on first use.

        Components are frozen and shared between runs, so whatever adapts lives here.
        """
        key = id(owner), kind
        state = self._states.get(key)
        if not isinstance(state, kind):
            state = self._states[key] = kind()
        return state

    @internal
    def child(
        self, *, space: Space | None = None, encoding: object = None, asker: int | None = None
    ) -> "Context":
        """A context of the same run, with no state yet."""
        child = copy.copy(self)
        child.generation, child._best, child._states = 0, None, {}
        if space is not None:
            child.space, child.archive = space, self.archive.seen_in(space)
        child.encoding = self.encoding if encoding is None else encoding
        child.asker = self.asker if asker is None else asker
        return child

    @internal
    def end_generation(self) -> None:
        """Count a generation of the population."""
        self.generation += 1
