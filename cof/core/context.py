"""What a component may know of the run that calls it."""

import math
from collections.abc import Callable
from typing import TypeVar, final

import numpy as np

from cof.core.space import Space

S = TypeVar("S")


@final
class Context:
    """The run as its components see it. A restart of the population begins a new context.

    Attributes:
        rng: the run's generator, the only source of chance that a component may use.
        space: the problem's variables.
        encoding: the run's Encoding; narrow it with `isinstance` to read its settings.
        generation: the generations completed since the population was drawn.
        best: for a Refiner, the violation and objective of the run's best point so far.
    """

    def __init__(
        self,
        rng: np.random.Generator,
        space: Space,
        encoding: object,
        progress: Callable[[], float] = float,
    ) -> None:
        self.rng = rng
        self.space = space
        self.encoding = encoding
        self.generation = 0
        self.best = math.inf, math.inf
        self._progress = progress
        self._states: dict[tuple[int, type], object] = {}

    @property
    def progress(self) -> float:
        """How much of the run is over, from 0 to 1, according to its Terminator."""
        return self._progress()

    def state(self, owner: object, kind: type[S]) -> S:
        """The mutable state of the component `owner`, made by `kind()` on first use.

        Components are frozen and shared between runs, so whatever adapts lives here.
        """
        key = id(owner), kind
        state = self._states.get(key)
        if not isinstance(state, kind):
            state = self._states[key] = kind()
        return state
