"""A journal's evaluations and hand-outs, in the order in which a resumed run meets them."""

from collections import deque
from collections.abc import Callable, Iterable
from typing import NamedTuple, final

import numpy as np

from cof.core.arrays import Floats, Indices
from cof.core.history import SPACING
from cof.core.rows import keys
from cof.core.values import Values
from cof.journal.contents import Contents, Handout


class Departure(NamedTuple):
    """What a search that starts afresh takes over from the runs before it.

    Attributes:
        stored: how many evaluations there are.
        evaluations: their points and values, in pieces as fine as a run's history.
        seconds: the run's clock after them.
        pending: the points that were handed out and not told, by ticket.
        ticket: the first ticket that is unused.
        retries: the failed points to evaluate again.
        finished: why the run stopped, if it has already met the same stopping rule.
    """

    stored: int
    evaluations: list[tuple[Floats, Values]]
    seconds: float
    pending: dict[int, Floats]
    ticket: int
    retries: Floats
    finished: str | None = None


class Recalled(NamedTuple):
    """Stored evaluations, the tickets that they answer, and the run's clock after the last."""

    tickets: Indices
    points: Floats
    values: Values
    seconds: float


@final
class Replay:
    """Hands out each stored evaluation once, from the journal's latest departure on.

    Args:
        stored: the journal.
        values: gives the values of some of its rows.
    """

    def __init__(self, stored: Contents, values: Callable[[Indices], Values]) -> None:
        self._stored, self._values = stored, values
        self._mark = stored.meta.get("departure")
        self._next: int = self._mark["stored"] if self._mark else 0
        self._unused = np.ones(len(stored.points), dtype=np.bool_)
        self._handouts = deque(stored.handouts[self._mark["handouts"] if self._mark else 0 :])
        self._handed = _by_ticket(self._handouts)

    @property
    def left(self) -> bool:
        """Whether an evaluation has yet to be handed out."""
        return self._next < len(self._unused)

    @property
    def length(self) -> int:
        """How many evaluations have yet to be handed out."""
        return int(np.count_nonzero(self._unused[self._next :]))

    def earlier(self) -> Departure | None:
        """The departure with which the stored path begins, if it does."""
        mark = self._mark
        return self._departure(mark["stored"], mark["handouts"], mark["retry"]) if mark else None

    def depart(self, *, retry: bool) -> tuple[Departure, dict[str, object]]:
        """A departure from all that is stored, and the mark by which to repeat it."""
        stored, handouts = len(self._stored.points), len(self._stored.handouts)
        mark: dict[str, object] = {"stored": stored, "handouts": handouts, "retry": retry}
        return self._departure(stored, handouts, retry), mark

    def pending(self) -> dict[int, Floats]:
        """The points that were handed out and never told, by ticket."""
        return self._pending(len(self._stored.points), len(self._stored.handouts))

    def handout(self) -> Handout | None:
        """The next hand-out, if it came before the next evaluation."""
        due = self._handouts and self._handouts[0].stored <= self._next
        return self._handouts.popleft() if due else None

    def ticket(self) -> int:
        """The ticket of the next evaluation."""
        return int(self._stored.positions[self._next])

    def one(self) -> Recalled:
        """The next evaluation; if it was never asked for, with those of its kind that follow."""
        positions, end = self._stored.positions, self._next + 1
        last = self._handouts[0].stored if self._handouts else len(positions)
        while positions[self._next] < 0 and end < last and positions[end] < 0:
            end += 1
        rows = np.arange(self._next, end)
        return self._recalled(self._stored.positions[rows], rows)

    def answers(self, tickets: Indices, points: Floats, window: int) -> Recalled | None:
        """Of the next `window` evaluations, those of these points of one batch."""
        stored, rows = self._stored, slice(self._next, self._next + window)
        positions, there = stored.positions[rows], stored.points[rows]
        if np.array_equal(positions, tickets) and np.array_equal(there, points):
            return self._recalled(tickets, np.arange(self._next, self._next + len(tickets)))
        # A repeated point gets the sample of its own ticket, in whatever order they had finished.
        wanted = dict(zip(tickets.tolist(), keys(points), strict=True))
        found: dict[int, int] = {}
        others: dict[bytes, int] = {}
        for row, (ticket, key) in enumerate(zip(positions.tolist(), keys(there), strict=True)):
            if ticket < 0:
                break
            if self._unused[row := self._next + row]:
                asked = self._handed[ticket].tobytes() if ticket in self._handed else key
                if wanted.get(ticket) == asked:
                    found[ticket] = row
                    del wanted[ticket]
                else:
                    others[key] = row
        found |= {ticket: others.pop(key) for ticket, key in wanted.items() if key in others}
        if not found:
            return None
        return self._recalled(np.array(list(found)), np.array(list(found.values())))

    def _recalled(self, tickets: Indices, rows: Indices) -> Recalled:
        self._unused[rows] = False
        if self._unused[self._next : self._next + len(rows)].any():
            self._next += int(self._unused[self._next :].argmax())
        else:
            self._next += len(rows)
        while self.left and not self._unused[self._next]:
            self._next += 1
        stored = self._stored
        return Recalled(
            tickets, stored.points[rows], self._values(rows), stored.seconds[rows].max()
        )

    def _pending(self, evaluations: int, handouts: int) -> dict[int, Floats]:
        pending = _by_ticket(self._stored.handouts[:handouts])
        if pending:
            for ticket in self._stored.positions[:evaluations].tolist():
                pending.pop(ticket, None)
        return pending

    def _departure(self, count: int, handouts: int, retry: bool) -> Departure:
        stored, pieces, start = self._stored, [], 0
        while start < count:
            rows = np.arange(start, start := min(max(int(SPACING * start), start + 1), count))
            pieces.append((stored.points[rows], self._values(rows)))
        pending = self._pending(count, handouts)
        ticket = 1 + max([int(stored.positions[:count].max(initial=-1)), *pending])
        failed: list[int] = []
        if retry:
            latest = dict(zip(keys(stored.points[:count]), range(count), strict=True))
            failed = [row for row in latest.values() if np.isinf(stored.values.violation[row])]
        seconds = float(stored.seconds[:count].max(initial=0.0))
        return Departure(count, pieces, seconds, pending, ticket, stored.points[failed])


def _by_ticket(handouts: Iterable[Handout]) -> dict[int, Floats]:
    return {one.first + row: point for one in handouts for row, point in enumerate(one.points)}
