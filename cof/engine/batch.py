"""A proposal on its way through the gate."""

from typing import NamedTuple, final

import numpy as np

from cof.core.arrays import Bools, Floats, Indices
from cof.core.values import Values
from cof.engine.screening import Screened
from cof.searches.base import Proposal


class Told(NamedTuple):
    """Evaluated points, their values, and who asked for them."""

    points: Floats
    values: Values
    askers: Indices | int


@final
class Batch:
    """Points that reach the archive and their search together, once all have been told.

    Attributes:
        proposal: what was asked for.
        repaired: how many of its points broke a guard.
        tickets: the run's number for each point that must be paid for, within the budget.
        points: those points.
        cut: whether the budget left some out, so that the search cannot go on.
        missing: how many of them have not been told.
    """

    def __init__(self, screened: Screened, first_ticket: int, budget: float) -> None:
        self._screened = screened
        self.proposal, self.repaired = screened.proposal, screened.repaired
        points = self.proposal.points
        if screened.new is not None:
            points = points[screened.new]
        self.cut = len(points) > budget
        self.points = points[: max(int(budget), 0)] if self.cut else points
        self.missing = len(self.points)
        self.tickets: Indices = np.arange(first_ticket, first_ticket + self.missing)
        self._parts: list[tuple[Indices, Values]] = []
        # A batch that is told at once, as on the vectorised path, needs no account of its rows.
        self._whole: Values | None = None
        self._open: Bools | None = None
        self._moved = False

    def untold(self) -> tuple[Indices, Floats]:
        """The tickets and points that have not been told."""
        if self._open is not None:
            return self.tickets[self._open], self.points[self._open]
        return (self.tickets, self.points) if self.missing else (self.tickets[:0], self.points[:0])

    def rows(self, tickets: Indices) -> Indices:
        """Where these of its tickets stand."""
        return tickets - self.tickets.item(0)

    def holds(self, ticket: int) -> bool:
        """Whether this is one of its tickets."""
        return bool(len(self.tickets)) and 0 <= ticket - self.tickets.item(0) < len(self.tickets)

    def fill(self, tickets: Indices, values: Values, moved: Floats | None) -> None:
        """Take the values of some untold points. If given, `moved` is where they were measured."""
        if moved is not None:
            self.points, self._moved = self.points.copy(), True
            self.points[self.rows(tickets)] = moved
        self.missing -= len(tickets)
        if tickets is self.tickets:
            self._whole = values
            return
        if self._open is None:
            self._open = np.ones(len(self.points), dtype=np.bool_)
        self._parts.append((self.rows(tickets), values))
        self._open[self._parts[-1][0]] = False

    def defer(self) -> None:
        """Pay for nothing and answer nothing: the proposal will come again."""
        self.cut, self.missing = True, 0

    def told(self) -> Told | None:
        """What has been told, in the order of asking and not of telling."""
        askers, new = self.proposal.askers, self._screened.new
        if askers is not None and (new is not None or self.cut):
            askers = (askers if new is None else askers[new])[: len(self.points)]
        if self._whole is not None:
            return Told(self.points, self._whole, 0 if askers is None else askers)
        if not self._parts:
            return None
        rows = np.concatenate([rows for rows, _ in self._parts])
        order = rows.argsort()
        values, rows = Values.join([part for _, part in self._parts]).take(order), rows[order]
        return Told(self.points[rows], values, 0 if askers is None else askers[rows])

    def collect(self) -> Told | None:
        """`told`, once: a run that is interrupted must not count these points again."""
        told = self.told()
        self._whole, self._parts = None, []
        return told

    def answer(self, paid: Values | None) -> tuple[Proposal, Values]:
        """The whole proposal as it was evaluated and its values, given those that were paid for."""
        proposal, (_, new, free, order, _) = self.proposal, self._screened
        if paid is not None and order is None and not self._moved:
            return proposal, paid.without_extras()
        if self._moved:
            points = proposal.points.copy()
            points[slice(None) if new is None else new] = self.points
            proposal = proposal._replace(points=points)
        parts = [part.without_extras() for part in (paid, free) if part is not None and len(part)]
        return proposal, parts[0] if order is None else Values.join(parts).take(order)
