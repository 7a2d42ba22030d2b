"""Whether a local search is worth going on with."""

from collections import deque
from typing import NamedTuple, final

import numpy as np

from cof.core.arrays import Floats
from cof.core.context import Context
from cof.descents.sqp.steps import Advance
from cof.models.secant import SIGNIFICANT, Iterate

# Ending a search. Progress is judged over so many stencils, as single gains are erratic.
WINDOW = 5
# Central differences are paid for only within so many windows' gains of the run's best.
IN_REACH = 100.0
# A search has converged to a worse point when its step is this short, and so many times its
# predicted gain would not reach the run's best.
SHORT_STEP, PREDICTION_SAFETY = 0.02, 10.0
# It has found a known optimum when it aims this near one, and nearer than this share of its step,
# unless it expects to beat the run's best by this share of its gain.
SAME_OPTIMUM, SAME_OPTIMUM_SHARE, NEW_RECORD = 1e-3, 0.3, 0.1
# Each step is compared with all of them, so their number is bounded.
REMEMBERED_OPTIMA = 200


@final
class Optima:
    """Where the latest searches of a run have converged."""

    def __init__(self) -> None:
        self._points: deque[Floats] = deque(maxlen=REMEMBERED_OPTIMA)

    def add(self, x: Floats) -> None:
        self._points.append(x)

    def distance(self, x: Floats) -> float:
        """To the nearest, along the axis that differs most."""
        if not self._points:
            return np.inf
        return float(np.abs(np.array(self._points) - x).max(axis=1).min())


class _Move(NamedTuple):
    gain: float
    error: float
    restoring: bool


@final
class Progress:
    """The latest gains of one search, set against the run's best point."""

    def __init__(self, context: Context, optima: Optima) -> None:
        self._context, self._optima = context, optima
        self._window: deque[_Move] = deque(maxlen=WINDOW)

    @property
    def moves(self) -> int:
        """How many moves are in the window."""
        return len(self._window)

    def add(self, advance: Advance, error: float, *, restoring: bool) -> None:
        """Note a move, and by how much the slopes' errors could have mispredicted its gain."""
        self._window.append(_Move(advance.gain, error, restoring))

    @property
    def is_lost_in_error(self) -> bool:
        """Whether the gains have become so small that the slopes' errors steer the search."""
        if self.moves < WINDOW or any(move.restoring for move in self._window):
            return False
        errors = sum(move.error for move in self._window)
        return sum(move.gain for move in self._window) < SIGNIFICANT * errors

    def in_reach(self, fun: float) -> bool:
        """Whether a search at this objective may yet beat the run's best."""
        return fun - IN_REACH * sum(move.gain for move in self._window) <= self._record

    def is_futile(self, centre: Iterate, end: Floats, expected: float, predicted: float) -> bool:
        """Whether a step with that end, merit and gain leads to a worse optimum or a known one."""
        if not self._window:
            return False
        length = float(np.abs(end - centre.x).max())
        gain = abs(predicted) + abs(centre.y[0] - expected)
        at_best = expected - PREDICTION_SAFETY * gain
        if length < SHORT_STEP and at_best > self._record:
            return True
        if expected <= self._record - NEW_RECORD * abs(predicted):
            return False
        near = min(SAME_OPTIMUM, SAME_OPTIMUM_SHARE * length)
        return self._optima.distance(end) < near

    @property
    def _record(self) -> float:
        """The run's best feasible objective."""
        violation, fun = self._context.best
        return np.inf if violation else fun
