"""What a run writes to its journal, and how long it holds the file."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, final

import numpy as np

from cof.core.arrays import Floats, Indices
from cof.core.values import Values
from cof.engine.clock import Clock
from cof.engine.ending import Cause, Ending
from cof.engine.stored_result import as_meta
from cof.result import Result

if TYPE_CHECKING:
    from cof.journal.checkpoint import Checkpoint


@final
class Recorder:
    """A run's journal, with the run's clock."""

    def __init__(self, journal: "Checkpoint", clock: Clock) -> None:
        self.journal, self._clock = journal, clock
        self._holding = self._ended = False

    def repeatable(self, read: Callable[[], float]) -> Callable[[], float]:
        """A reading of the budget that gives in a replay what it gave the first time."""
        return lambda: self.journal.progress(read())

    def hand_out(self, tickets: Indices, points: Floats) -> None:
        """Note that points of a synchronous run have left this process."""
        if len(tickets):
            for run in np.split(np.arange(len(tickets)), np.flatnonzero(np.diff(tickets) != 1) + 1):
                self.journal.hand_out(int(tickets[run[0]]), len(run), points[run])

    def record(self, tickets: Indices, points: Floats, values: Values) -> None:
        """Commit evaluations."""
        self.journal.record(tickets, points, values, self._clock.seconds())

    def note(self, result: Result, *, ended: bool) -> None:
        """Store the answer, for readers who could not tell it from the evaluations."""
        self.journal.note_answer(as_meta(result, ended=ended))

    def end(self, ending: Ending) -> None:
        """Note a rule that was met, so that the same call again does no more."""
        if ending.cause is Cause.RULE:
            self.journal.finish(ending.reason)

    @contextmanager
    def holding(self) -> Iterator[None]:
        """Keep the file past the run's end, for values that are still on their way."""
        self._holding = True
        try:
            yield
        finally:
            self._holding = False
            if self._ended:
                self.release()

    def release(self) -> None:
        """Let go of the file, as soon as nothing holds it."""
        self._ended = True
        if not self._holding:
            self.journal.close(self._clock.seconds())
