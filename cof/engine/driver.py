"""The ask, evaluate and tell loop."""

import warnings
from collections.abc import Callable
from contextlib import ExitStack

import attrs
import numpy as np

from cof.core.checks import brief
from cof.core.text import add_note
from cof.engine.gate import Gate
from cof.engine.run import Run
from cof.result import Result
from cof.workers.choose import Evaluation
from cof.workers.on_error import Carrier

Callback = Callable[[Result], object]

_ATTRIBUTE = "_cof_result"


def drive(
    gate: Gate, evaluation: Evaluation, *, progress: bool, callback: Callback | None
) -> Result:
    """Evaluate what the run asks for until it is done. The callback sees replayed batches too."""
    with ExitStack() as stack:
        try:
            show = None
            if progress:
                from cof.engine.progress import progress_bar

                show = stack.enter_context(progress_bar(Run(gate)))
            while gate.reason is None:
                if not gate.recall():
                    _evaluate(gate, evaluation, show)
                if callback and _wants_stop(callback, gate.result()):
                    gate.stop("the callback asked for it")
                if show:
                    show()
        except BaseException as error:
            _attach_result(error, gate)
            raise
    result, skipped = gate.result(), evaluation.on_error.first_skipped
    if skipped and result.failures == result.nfev:
        warnings.warn(f"every evaluation failed; the first exception was {skipped}", stacklevel=3)
    return result


def _evaluate(gate: Gate, evaluation: Evaluation, show: Callable[[], None] | None) -> None:
    """Tell the rest of the batch, or as much of it as the time limit allows."""
    batch = gate.batch
    untold = batch.untold() if batch.begun else None
    points = batch.points.copy() if untold is None else batch.points[untold]
    error = None
    try:
        for rows, values in evaluation.evaluate(points, gate.expired):
            gate.tell(values, rows if untold is None else untold if rows is None else untold[rows])
            if show:
                show()
    except Carrier as carrier:
        error = carrier.error
    if error is not None:
        raise error  # Outside the handler, so that its context stays its own.
    if batch.missing:
        gate.time_up()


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
    gate.stop(f"{type(error).__name__} was raised")
    if not gate.tally.nfev:
        return
    result = attrs.evolve(gate.result(), success=False)
    vars(error)[_ATTRIBUTE] = result
    state = "feasible" if result.feasible else "infeasible"
    add_note(
        error,
        f"The best of {result.nfev:,} evaluations is {result.fun:.10g} ({state}) at "
        f"x = {brief(result.x.tolist())}; cof.best_so_far(error) returns that result.",
    )
