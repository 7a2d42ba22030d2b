"""The ask, evaluate and tell loop."""

import warnings
from collections.abc import Callable
from contextlib import ExitStack
from typing import final

import attrs
import numpy as np

from cof.core.checks import brief
from cof.core.display import with_error
from cof.core.goals import Several
from cof.core.text import add_note, counted
from cof.engine.ending import Cause, Ending
from cof.engine.gate import Gate
from cof.engine.resumption import Resumption
from cof.result import Result
from cof.workers import blas
from cof.workers.choose import Evaluation
from cof.workers.triage import Carrier
from cof.workers.work import Chunk, Control

Callback = Callable[[Result], object]

_ATTRIBUTE = "_cof_result"


def drive(
    resumption: Resumption, evaluation: Evaluation, *, progress: bool, callback: Callback | None
) -> Result:
    """Evaluate what the run asks for until it is done.

    The callback sees each batch, or in an asynchronous run each evaluation; replayed ones too.
    """
    gate = resumption.gate
    with ExitStack() as stack:
        try:
            stack.enter_context(blas.USER)
            stack.enter_context(evaluation.running())
            if gate.recorder:
                stack.enter_context(gate.recorder.holding())
            show = None
            if progress:
                from cof.engine.progress import progress_bar

                show = stack.enter_context(progress_bar(gate.assessment))
            driver = _Driver(gate, evaluation, callback, show)
            while not gate.done:
                if not resumption.step():
                    driver.step()
                driver.report()
            resumption.finish()
        except BaseException as error:
            _attach_result(error, gate)
            # Generator contexts would set the traceback, which a frozen exception refuses.
            stack.close()
            raise
    result, skipped = gate.assessment.result(), evaluation.triage.first_skipped
    if result.dataset is not None:
        gate.plan.problem.review_run(result.dataset)
    if skipped and result.failures == result.nfev:
        warnings.warn(f"every evaluation failed; the first exception was {skipped}", stacklevel=3)
    return result


@final
class _Driver:
    """Takes points from the gate to the workers, and values back.

    A synchronous run differs only in that workers may not ask for more than its open batch.
    """

    def __init__(
        self,
        gate: Gate,
        evaluation: Evaluation,
        callback: Callback | None,
        show: Callable[[], None] | None,
    ) -> None:
        self._gate, self._evaluation, self._callback, self._show = gate, evaluation, callback, show
        self._asynchronous = gate.plan.asynchronous
        ask = self._ask if self._asynchronous else None
        self._control = Control(
            ask, gate.assessment.expired, gate.assessment.overdue, self._stopped
        )
        self._reported = 0
        self._called_off = False

    def step(self) -> None:
        """Ask for points, evaluate them and any more that workers ask for, and tell the values."""
        gate = self._gate
        gate.advance()
        if gate.done:
            return
        tickets, points = gate.due()
        error, missing = None, len(tickets)
        try:
            for piece in self._evaluation.evaluate(Chunk(tickets, points.copy()), self._control):
                gate.accept(piece[0], gate.store(*piece))
                missing -= len(piece[0])
                if self._asynchronous:
                    self.report()
                elif self._show:
                    self._show()
        except Carrier as carrier:
            error = carrier.error
        if error is not None:
            raise error  # Outside the handler, so that its context stays its own.
        if (missing or self._asynchronous) and not gate.done and gate.assessment.overdue():
            if not gate.assessment.has_result:
                raise TimeoutError("max_time has passed, and no workers came to evaluate a point")
            gate.check_time()

    def report(self) -> None:
        """Show the run to the callback and the progress bar."""
        gate = self._gate
        if self._callback and gate.assessment.has_result and not self._called_off:
            before, self._reported = self._reported, gate.archive.nfev
            if self._reported > before and _wants_stop(self._callback, gate.assessment.result()):
                self._called_off = True
                gate.stop(Ending(Cause.CALLED_OFF, "the callback asked for it"))
        if self._show:
            self._show()

    def _ask(self, count: int) -> Chunk:
        tickets, points = self._gate.ask(count)
        return Chunk(tickets, points.copy())

    def _stopped(self) -> bool:
        return self._called_off or (self._gate.done and not self._gate.assessment.overdue())


def best_so_far(error: BaseException) -> Result | None:
    """The result of the run that this exception or Ctrl-C ended; `None` if no point had finished.

    At an interactive prompt, the last exception is `sys.last_value`.
    """
    result = getattr(error, _ATTRIBUTE, None)
    return result if isinstance(result, Result) else None


def _wants_stop(callback: Callback, result: Result) -> bool:
    try:
        answer = callback(result)
    except StopIteration:
        return True
    return answer is True or answer is np.True_


def _attach_result(error: BaseException, gate: Gate) -> None:
    gate.stop(Ending.raised(type(error)))
    if not gate.assessment.has_result:
        return
    result = attrs.evolve(gate.assessment.result(), success=False)
    vars(error)[_ATTRIBUTE] = result
    if result.dataset and isinstance(result.dataset.goal, Several):
        found = f"{counted(result.nfev, 'evaluation')} found {counted(len(result.front), 'design')}"
        add_note(error, f"{found}; cof.best_so_far(error).front returns that front.")
        return
    state = "feasible" if result.feasible else "infeasible"
    fun = with_error(result.fun, result.stderr, 10)
    add_note(
        error,
        f"The best of {result.nfev:,} evaluations is {fun} ({state}) at "
        f"x = {brief(result.x.tolist())}; cof.best_so_far(error) returns that result.",
    )
