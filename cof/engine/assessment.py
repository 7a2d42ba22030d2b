"""How a run stands: its status, its result so far, and whether it should stop."""

from typing import final

import attrs
import numpy as np

from cof.core.arrays import Floats
from cof.core.status import Status
from cof.core.values import Values
from cof.engine.clock import Clock
from cof.engine.ending import Cause, Ending
from cof.engine.plan import Plan
from cof.engine.proposals import Proposals
from cof.engine.report import report
from cof.noise.signs import HINT, Signs
from cof.result import Result


@final
class Assessment:
    """Reads the archive and the search. It changes neither.

    Attributes:
        ending: why the run stopped, once it has.
    """

    def __init__(self, plan: Plan, clock: Clock) -> None:
        self._plan, self._clock, self._terminator = plan, clock, plan.terminator
        self._maximize, self._max_time = plan.problem.maximize, plan.terminator.max_time
        self._dimension = plan.space.dimension
        self.ending: Ending | None = None

    def follow(self, proposals: Proposals) -> None:
        """Watch this search and its archive from now on."""
        self._proposals, self._history = proposals, proposals.archive.history
        noisy = self._plan.problem.noisy
        self._signs = None if noisy else Signs(proposals.archive, self._plan.space)

    def end(self, ending: Ending) -> None:
        """Take the reason why the run stopped."""
        self.ending = ending

    @property
    def has_result(self) -> bool:
        """Whether any point is known or has been told."""
        batch = self._proposals.batch
        return self._history.best is not None or bool(batch and batch.missing < len(batch.tickets))

    def progress(self) -> float:
        """How much of the run is over, from 0 to 1."""
        return 1.0 if self.ending else self._terminator.progress(self._status())

    def overdue(self) -> bool:
        """Whether the time limit has passed."""
        return self._clock.seconds() >= self._max_time

    def expired(self) -> bool:
        """Whether it is too late to start an evaluation. For the run's first it never is."""
        return self.overdue() and self.has_result

    def due(self) -> Ending | None:
        """Why the run should stop, if it should. Before there is a point, it never should."""
        if self._history.best is None:
            return None
        if self._terminator.progress(self._status()) >= 1.0:
            return self.by_rule()
        return self._proposals.census.ending()

    def by_rule(self) -> Ending:
        """The ending by the terminator."""
        return self._runaway() or Ending(Cause.RULE, self._terminator.reason(self._status()))

    def by_search(self) -> Ending:
        """The ending by a search that has no more points."""
        searcher = self._proposals.searcher
        reason = (searcher and searcher.evidence) or "the search has no more points to try"
        return self._runaway() or Ending(Cause.SPENT, reason)

    def repeat(self, *, last: bool = False) -> Floats | None:
        """Look for signs of noise if that is due. Gives a point if one is to be evaluated again."""
        signs = self._signs
        due = signs and (signs.due < np.inf if last else self._history.nfev >= signs.due)
        return signs.look() if signs and due else None

    def result(self) -> Result:
        """The result so far, with what has been told of an open batch."""
        history, proposals, ending = self._history, self._proposals, self.ending
        dataset = proposals.archive.dataset()
        if proposals.batch and (told := proposals.batch.told()):
            history = history.copy()
            history.add(told.points, told.values)
            dataset = attrs.evolve(
                dataset,
                points=np.vstack([dataset.points, told.points]),
                values=Values.join([dataset.values, told.values]),
                known=np.append(dataset.known, np.zeros(len(told.points), np.bool_)),
            )
        answer, best = proposals.answer, history.best
        return report(
            history,
            self._plan.space,
            nit=proposals.searcher.generations if proposals.searcher else 0,
            seed=self._plan.seed,
            reason=ending.reason if ending else None,
            failed=ending.failed if ending else False,
            verdict=answer.final(best) if answer and best else None,
            hint=HINT if self._signs and self._signs.noisy else "",
            dataset=dataset,
        )

    def _status(self) -> Status:
        """What the terminator decides on."""
        history, searcher, answer = self._history, self._proposals.searcher, self._proposals.answer
        status = Status(
            history.nfev,
            searcher.generations if searcher else 0,
            self._clock.seconds(),
            history.fun,
            history.violation,
            self._maximize,
            self._dimension,
            history.records,
        )
        evidence = searcher.evidence if searcher else None
        if answer and answer.verdict:
            return status.backed_by(evidence, float(answer.verdict.stderr[0]))
        return status.backed_by(evidence) if evidence else status

    def _runaway(self) -> Ending | None:
        reason = self._proposals.context.findings.no_optimum
        return Ending(Cause.NO_OPTIMUM, reason) if reason else None
