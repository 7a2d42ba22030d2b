"""Resuming: replay the journal while the run is on its path, and learn from the rest."""

from typing import TYPE_CHECKING, final

import numpy as np

from cof.engine.gate import Gate
from cof.engine.plan import Plan

if TYPE_CHECKING:
    from cof.journal.checkpoint import Checkpoint
    from cof.journal.replay import Recalled, Replay

# A replay repeats all the search's own work. An asynchronous run has no one path that a resume
# must keep, so it replays no more than this many evaluations: a fraction of a second, and enough
# for a descent to go on undisturbed in a laboratory that reopens the run for every point.
_LONGEST_REPLAY = 50


@final
class Resumption:
    """Begins a run, and takes it through what its journal holds.

    Once the search asks for anything else than was stored, it starts afresh with all stored
    evaluations in its archive, counted against the budget. The journal marks that departure, so
    the next resume replays from there.

    Attributes:
        gate: the run.
        handed_out: the tickets that earlier calls handed out and that are still pending.
    """

    def __init__(self, plan: Plan, journal: "Checkpoint | None") -> None:
        self.gate = gate = Gate(plan, journal)
        self._journal = journal
        self._replay = replay = journal.take_replay() if journal else None
        self.handed_out = set(replay.pending() if replay else ())
        if journal is None or replay is None:
            gate.clock.start()
            gate.begin()
        elif _too_dear(plan, replay) or (
            plan.retry_failed and len(replay.depart(retry=True)[0].retries)
        ):
            self._depart(journal, replay, warn=False)
        else:
            journal.begin(departure := replay.earlier())
            gate.begin(departure)

    def step(self) -> bool:
        """Replay one batch or one hand-out. False if there is nothing left to replay."""
        gate, journal, replay = self.gate, self._journal, self._replay
        if journal is None or replay is None:
            return False
        gate.advance()
        replayed = self._event(replay) if gate.plan.asynchronous else self._batch(replay)
        if replayed:
            return True
        if replayed is None or self._strays(replay):
            self._depart(journal, replay, warn=not gate.done)
        else:
            self._go_live()
        return gate.done

    def finish(self) -> None:
        """Replay all that is left, such as values that were told after the run had stopped."""
        while self.step():
            pass

    def _event(self, replay: "Replay") -> bool | None:
        """True if one was replayed, False at the end, and `None` if the run has left the path."""
        gate = self.gate
        if handout := replay.handout():
            if gate.done:
                return False
            tickets, points = gate.ask(handout.count)
            numbered_alike = not len(tickets) or tickets[0] == handout.first
            return (numbered_alike and np.array_equal(points, handout.points)) or None
        if not replay.left:
            return False
        if not (replay.ticket() < 0 or replay.ticket() in gate.proposals.pending()[0]):
            return None
        self._accept(replay.one())
        return True

    def _batch(self, replay: "Replay") -> bool | None:
        """As `_event`, for a whole batch."""
        gate = self.gate
        batch = gate.proposals.batch
        while replay.left and not gate.done and gate.proposals.batch is batch:
            recalled = None
            if replay.ticket() < 0 or (
                batch is None and replay.ticket() in gate.proposals.pending()[0]
            ):
                recalled = replay.one()
            elif batch is not None:
                recalled = replay.answers(*batch.untold(), len(batch.proposal.ids))
            if recalled is None:
                return None
            self._accept(recalled)
        return not gate.done and gate.proposals.batch is not batch

    def _strays(self, replay: "Replay") -> bool:
        """Whether a point that was handed out is not the one that now has its ticket."""
        tickets, points = self.gate.proposals.pending()
        now = dict(zip(tickets.tolist(), points, strict=True))
        return not all(
            np.array_equal(now.get(ticket, ()), point) for ticket, point in replay.pending().items()
        )

    def _accept(self, recalled: "Recalled") -> None:
        self.gate.clock.replay(recalled.seconds)
        self.gate.accept(recalled.tickets, self.gate.shaped(recalled.values), recalled.points)
        self.gate.advance()

    def _depart(self, journal: "Checkpoint", replay: "Replay", *, warn: bool) -> None:
        gate = self.gate
        departure = journal.depart(replay, retry=gate.plan.retry_failed)
        journal.begin(departure)
        gate.begin(departure)
        if warn:
            journal.warn_of_departure(stopped=gate.done)
        self._go_live()

    def _go_live(self) -> None:
        gate, self._replay = self.gate, None
        if self._journal:
            self._journal.go_live()
        gate.clock.start()
        gate.check_time()


def _too_dear(plan: Plan, replay: "Replay") -> bool:
    """Whether to start afresh from the archive. A noisy run's answer rests on its path."""
    dear = plan.asynchronous and plan.search.abilities.dense_algebra and not plan.problem.noisy
    return dear and replay.length > _LONGEST_REPLAY
