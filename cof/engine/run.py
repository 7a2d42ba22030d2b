"""A run that its user drives with ask and tell."""

import weakref
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from types import TracebackType
from typing import Self, final

import numpy as np

from cof.core.arrays import Floats, Indices
from cof.core.checks import MAX_POPULATION, brief, whole
from cof.core.labels import by_row
from cof.core.space import Points
from cof.core.values import Values
from cof.engine.ending import Cause, Ending
from cof.engine.matching import matched
from cof.engine.resumption import Resumption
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

    def __init__(self, resumption: Resumption) -> None:
        self._gate = gate = resumption.gate
        self.seed: int = gate.plan.seed
        self._handed_out = set(resumption.handed_out)
        self._asked: Indices | None = None
        self._reviewed = False
        # The gate and its search refer to each other, but not to this object, which therefore
        # goes as soon as it is dropped.
        if gate.recorder:
            weakref.finalize(self, gate.recorder.release)
        with self._ending_on_error():
            resumption.finish()
            gate.advance()

    @property
    def done(self) -> bool:
        """Whether the run has stopped."""
        return self._gate.done

    @property
    def progress(self) -> float:
        """How much of the run is over, from 0 to 1, according to its Terminator."""
        return self._gate.assessment.progress()

    @property
    def result(self) -> Result:
        """The result so far. Reading it evaluates nothing."""
        return self._gate.assessment.result()

    @property
    def pending(self) -> Floats:
        """The points that were asked for and not yet told, also before a resume."""
        tickets, points = self._gate.proposals.pending()
        return points[np.isin(tickets, list(self._handed_out))]

    def ask(self, count: int | None = None) -> Floats:
        """The points to evaluate, `(k, variables)`.

        A synchronous run gives those of its batch that have not been told, or the first `count`
        of them. An asynchronous one gives `count` new points, by default one; fewer or none if
        the budget or the time is used up, or the search must wait for pending ones.
        """
        gate = self._gate
        count = None if count is None else whole("count", count, 0, MAX_POPULATION)
        if ending := gate.assessment.ending:
            raise RuntimeError(f"ask() on a run that is done: it stopped because {ending.reason}")
        if gate.plan.asynchronous:
            gate.check_time()
            tickets, points = gate.ask(gate.plan.width if count is None else count)
        else:
            tickets, points = gate.due()
            tickets, points = tickets[:count], points[:count].copy()
            new = np.array([ticket not in self._handed_out for ticket in tickets.tolist()], bool)
            if gate.recorder:
                gate.recorder.hand_out(tickets[new], points[new])
        self._handed_out.update(tickets.tolist())
        self._asked = tickets
        self._review()
        return points

    def tell(
        self,
        values: Values | Outcomes,
        rows: Sequence[int] | Indices | None = None,
        *,
        points: Points | None = None,
    ) -> None:
        """Hand in values, by default of the points last asked for. An error changes nothing.

        Values that come after the run has stopped are still stored, and count towards its result.

        Args:
            values: what `problem.evaluate` returns; or for each point an `Outcome`, a number, or
                `None` if it failed; or one `Outcome` with a row per point.
            rows: to tell only some points, their indices in the last `ask`. The order of telling
                does not change a synchronous run.
            points: the points that were evaluated: pending ones in any order, rounded or not, or
                ones that were never asked for.
        """
        gate = self._gate
        if points is None:
            tickets, evaluated = self._last_asked(rows), None
        elif rows is not None:
            raise TypeError("tell() takes rows or points, not both")
        else:
            evaluated = gate.plan.space.checked("points", points, measured=True) + 0.0
            tickets = matched(evaluated, *gate.proposals.pending(), gate.plan.space)
        if not isinstance(values, Values):
            at = gate.proposals.points(tickets) if evaluated is None else evaluated
            values = gate.plan.problem.read_outcomes(by_row("the values", values, points), at)
        if len(values) != len(tickets):
            raise ValueError(f"tell() needs the values of {len(tickets)} points, got {len(values)}")
        if not len(tickets):
            return
        values = gate.store(tickets, values, evaluated)
        with self._ending_on_error():
            gate.accept(tickets, values, evaluated)
            gate.advance()
        self._handed_out.difference_update(tickets.tolist())
        if self._asked is not None and self._handed_out.isdisjoint(self._asked.tolist()):
            self._asked = None
        gate.check_time()
        self._review()

    def stop(self, reason: str = "it was told to") -> None:
        """End the run now. Points already told count towards the result."""
        self._gate.stop(Ending(Cause.CALLED_OFF, reason))
        self._review()

    def __enter__(self) -> Self:
        return self

    def __exit__(
        self, kind: type[BaseException] | None, error: object, trace: TracebackType | None
    ) -> None:
        self._reviewed |= kind is not None
        self.stop(Ending.raised(kind).reason if kind else "its with block ended")

    def _review(self) -> None:
        """Once the run is over, let the problem warn of what the values show to be amiss in it."""
        gate = self._gate
        if self.done and not self._reviewed and gate.assessment.has_result:
            self._reviewed = True
            gate.plan.problem.review_run(gate.archive.dataset())

    @contextmanager
    def _ending_on_error(self) -> Iterator[None]:
        """A search that has raised an exception is in no state to go on."""
        try:
            yield
        except BaseException as error:
            self._gate.stop(Ending.raised(type(error)))
            raise

    def _last_asked(self, rows: Sequence[int] | Indices | None) -> Indices:
        if self._asked is None:
            if not self._handed_out:
                raise RuntimeError("tell() without an ask(): no points are waiting for values")
            raise RuntimeError(
                "tell() without an ask(): say which points the values belong to, as in "
                "tell(values, points=run.pending)"
            )
        tickets = self._asked if rows is None else self._asked[_indices(rows, len(self._asked))]
        if not self._handed_out.issuperset(tickets.tolist()):
            raise ValueError("tell() got a point that has already been told")
        return tickets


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
