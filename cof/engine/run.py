"""A run that its user drives with ask and tell."""

import weakref
from collections.abc import Sequence
from types import TracebackType
from typing import Self, final

import numpy as np

from cof.core.arrays import Floats, Indices
from cof.core.checks import brief
from cof.core.values import Values
from cof.engine.gate import Gate
from cof.problems.base import Outcomes
from cof.result import Result


@final
class Run:
    """One run of an algorithm, driven by `ask` and `tell`. `Algorithm.start` makes it.

    A run with a `checkpoint` holds that file until it is done, stopped or dropped, or until its
    `with` block ends.

    Attributes:
        seed: the seed that repeats the run.
    """

    def __init__(self, gate: Gate) -> None:
        self.seed = gate.seed
        self._gate = gate
        self._asked: Indices | None = None
        # The gate and its search refer to each other, but not to this object, which therefore
        # goes as soon as it is dropped.
        if gate.journaled:
            weakref.finalize(self, gate.release)

    @property
    def done(self) -> bool:
        """Whether the run has stopped."""
        return self._gate.reason is not None

    @property
    def progress(self) -> float:
        """How much of the run is over, from 0 to 1, according to its Terminator."""
        return self._gate.progress()

    @property
    def result(self) -> Result:
        """The result so far. Reading it evaluates nothing."""
        return self._gate.result()

    def ask(self) -> Floats:
        """The points to evaluate, `(k, variables)`. Asking again gives those not yet told."""
        gate = self._gate
        if gate.reason is not None:
            raise RuntimeError(f"ask() on a run that is done: it stopped because {gate.reason}")
        self._asked = gate.batch.untold()
        return gate.batch.points.take(self._asked, axis=0)

    def tell(self, values: Values | Outcomes, rows: Sequence[int] | Indices | None = None) -> None:
        """Hand in the values of the points last asked for. An error leaves the run as it was.

        Args:
            values: what `problem.evaluate` returns; or for each point an `Outcome`, a number, or
                `None` if it failed; or one `Outcome` with a row per point.
            rows: to tell only some points, their indices in the last `ask`. The order of telling
                does not change the run.
        """
        gate, batch = self._gate, self._gate.batch
        if self._asked is None or gate.reason is not None:
            raise RuntimeError("tell() without an ask(): no points are waiting for values")
        asked = self._asked if rows is None else self._asked[_indices(rows, len(self._asked))]
        if not batch.all_untold(asked):
            raise ValueError("tell() got a point that has already been told")
        if not isinstance(values, Values):
            values = gate.problem._read(values, len(asked))
        if len(values) != len(asked):
            raise ValueError(f"tell() needs the values of {len(asked)} points, got {len(values)}")
        gate.tell(values, None if rows is None and not batch.begun else asked)
        if not batch.missing:
            self._asked = None
            self._replay()
        elif gate.expired():
            gate.time_up()

    def stop(self, reason: str = "it was told to") -> None:
        """End the run now. Points already told count towards the result."""
        self._gate.stop(reason)

    def __enter__(self) -> Self:
        return self

    def __exit__(
        self, kind: type[BaseException] | None, error: object, trace: TracebackType | None
    ) -> None:
        self.stop(f"{kind.__name__} was raised" if kind else "its with block ended")

    def _replay(self) -> None:
        """Go on to the next point that the journal does not have."""
        try:
            while self._gate.recall():
                pass
        except BaseException as error:
            self.stop(f"{type(error).__name__} was raised")
            raise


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
