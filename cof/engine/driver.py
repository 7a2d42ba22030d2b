"""The ask, evaluate and tell loop."""

from collections.abc import Callable
from contextlib import ExitStack

import attrs
import numpy as np

from cof.core.checks import brief, choice
from cof.engine.run import Run
from cof.problems.base import Problem
from cof.result import Result
from cof.workers import serial

Callback = Callable[[Result], object]

# Cheap points are told in groups, and the time limit is looked at between groups.
_GROUP_SECONDS = 0.01

_ATTRIBUTE = "_cof_result"


def drive(
    run: Run, problem: Problem, *, on_error: str, progress: bool, callback: Callback | None
) -> Result:
    """Evaluate what the run asks for until it is done."""
    skip = choice("on_error", on_error, ("raise", "skip")) == "skip"
    if callback is not None and not callable(callback):
        raise TypeError(f"callback must be a function of the result so far, got {brief(callback)}")
    with ExitStack() as stack:
        show = None
        if progress:
            from cof.engine.progress import progress_bar

            show = stack.enter_context(progress_bar(run))
        try:
            while not run.done:
                for rows, values in serial.evaluate(
                    problem, run.ask(), skip=skip, seconds=_GROUP_SECONDS
                ):
                    run.tell(values, rows)
                    if show:
                        show()
                    if run.done:
                        break
                if callback and _wants_stop(callback, run.result):
                    run.stop("the callback asked for it")
        except BaseException as error:
            _attach_result(error, run)
            raise
    return run.result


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


def _attach_result(error: BaseException, run: Run) -> None:
    run.stop(f"{type(error).__name__} was raised")
    if not run._tally.nfev:
        return
    result = attrs.evolve(run.result, success=False)
    vars(error)[_ATTRIBUTE] = result
    state = "feasible" if result.feasible else "infeasible"
    error.add_note(
        f"The best of {result.nfev:,} evaluations is {result.fun:.10g} ({state}) at "
        f"x = {brief(result.x.tolist())}; cof.best_so_far(error) returns that result."
    )
