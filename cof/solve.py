"""One call from functions to a result."""

import functools
import inspect
from collections.abc import Callable, Iterable, Sequence
from typing import Any, Concatenate, Literal, ParamSpec, TypeVar

from numpy.typing import ArrayLike

from cof.core.checks import suggestion
from cof.core.goals import Loss
from cof.core.space import Points
from cof.engine.driver import Callback
from cof.front import Front
from cof.journal.known import Known
from cof.journal.reading import StrPath
from cof.methods import Method, resolve
from cof.problems.bounds import Bounds, broadcast
from cof.problems.constraints import Constraints, Functions
from cof.problems.functions import FunctionProblem, Simulator
from cof.problems.objectives import Objective, Objectives, SumOfSquares
from cof.problems.tolerance import DEFAULT
from cof.result import Result
from cof.workers.kinds import Workers

_P = ParamSpec("_P")
_Function = TypeVar("_Function", bound=Callable[..., object])

# What other libraries call our keywords, where spelling alone would not find them.
_OTHER_NAMES = {
    "maxfev": "max_evals",
    "maxiter": "max_evals",
    "budget": "max_evals",
    "rng": "seed",
    "random_state": "seed",
    "n_jobs": "workers",
    "verbose": "progress",
    "disp": "progress",
    "algorithm": "method",
    "max_nfev": "max_evals",
    "p0": "x0",
    "ydata": "data",
}
_WAYS_OUT = {
    "args": " Bind further arguments to the function: lambda x: fun(x, *args), or for workers "
    "functools.partial(fun, name=value)",
    "kwargs": " Bind further arguments to the function: functools.partial(fun, **kwargs)",
    "jac": " It needs no derivatives: leave it out",
}
# The keywords of `minimize` that mean nothing for a front, and what to write instead.
_NOT_FOR_FRONTS = {
    "objective": "name the outputs in minimize= and maximize=",
    "target": "put a limit on an objective with a Constraint, and end the run with max_evals",
}


def _solve(
    maximize: bool,
    /,
    fun: Simulator | None,
    bounds: Bounds | None = None,
    *,
    objective: Objective = None,
    ineq: Functions = None,
    eq: Functions = None,
    constraints: Constraints = None,
    eq_tol: ArrayLike = DEFAULT,
    integrality: ArrayLike | None = None,
    x0: Points | None = None,
    method: Method = "auto",
    max_evals: int | None = None,
    max_time: float | None = None,
    target: float | None = None,
    patience: int | None = None,
    ftol: float | None = None,
    seed: int | None = None,
    vectorized: bool = False,
    cache: bool = True,
    noisy: bool = False,
    workers: Workers = None,
    on_error: Literal["raise", "skip"] = "raise",
    timeout: float | None = None,
    checkpoint: StrPath | None = None,
    known: Known | None = None,
    retry_failed: bool = False,
    asynchronous: bool = False,
    progress: bool = False,
    callback: Callback | None = None,
) -> Result:
    """Minimise `fun` within `bounds`, subject to `ineq(x) <= 0` and `eq(x) = 0`.

    Args:
        fun: maps a point to a number, to a dict of named outputs, or to an `Outcome` that holds
            constraints too. `None` asks only for a feasible point, and the first one ends the run.
        bounds: per variable a pair `(lower, upper)`, a `Real`, an `Integer`, a `Discrete`, a
            `Categorical` or a `Permutation`; as a sequence, a mapping from names, an `(n, 2)` array
            or DataFrame, or SciPy's `Bounds`. With `x0`, a side may be open (`None` or an
            infinity), one pair serves for all variables, and no bounds leave all sides open.
        objective: the name of the output to minimise, a `Worst` or a `SumOfSquares`. A point at
            which an output that is named here or in a `Constraint` is missing has failed.
        ineq: one function or several, each returning a number or a sequence that must be <= 0.
        eq: the same, for values that must be 0.
        constraints: one or several of `Constraint` and SciPy's forms, which keep SciPy's meaning.
        eq_tol: how far from 0 an equality may be: one number, or one per equality. If it is not
            given, an equality to a value below 0.2 is held to 0.05% of that. Inequalities have no
            tolerance.
        integrality: one bool per variable; true makes it an integer.
        x0: one starting point or several, by position or by name; evaluated first. It sets the
            scale of a variable whose bounds are open or far wider than its value.
        method: `"auto"`, `"de"`, `"farmani-wright"`, `"conga"`, `"mca"`, an `Algorithm` or a
            `Builder`.
        max_evals: the most points to evaluate. It replaces the method's own stopping rule.
        max_time: the seconds after which no evaluation starts. It too replaces that rule.
        target: also stop at a feasible value this good.
        patience: also stop after this many evaluations in a row that gain less than `ftol`.
        ftol: the relative gain that counts for `patience`, by default 1e-6. Given alone, it sets
            `patience` to 10 (n + 1) for n variables.
        seed: an int, or `None` for a fresh one that the result reports.
        vectorized: the functions take `(points, variables)` and return one row per point.
        cache: answer a repeated point from memory. Vectorised and noisy functions are never
            cached.
        noisy: the outputs are random. The result then holds estimates of their means, with
            standard errors.
        workers: a number of processes, a `concurrent.futures.Executor` or a Dask `Client`. `None`
            and 1 evaluate in this process. Unless `asynchronous`, a seed gives the same result
            whatever the workers.
        on_error: `"skip"` counts an exception in a function, or the death of a worker, as a failed
            point and goes on. With `"raise"`, `best_so_far` recovers the result from the exception.
        timeout: the seconds after which an evaluation is ended and counts as failed. Functions
            then run in a worker process. It cannot be combined with an executor.
        checkpoint: the path of a journal that stores every evaluation. The same call again resumes
            from it, and a larger budget continues.
        known: values from before, as a journal or its path; a DataFrame, CSV or xlsx file with a
            column per variable and output; `(points, values)` with values as `Run.tell` takes
            them; or a list of these. They guide the search and can be the result, but are neither
            evaluated nor counted. A journal's outputs also answer another objective or other
            limits.
        retry_failed: evaluate the points that failed in `checkpoint` again, before any others.
        asynchronous: give a worker a new point as soon as it is free. The path then depends on
            the order in which evaluations finish.
        progress: show a progress bar on standard error.
        callback: gets the result so far after each batch, or each evaluation of an asynchronous
            run. Return `True` or raise `StopIteration` to stop.
    """
    algorithm = resolve(method)
    problem = FunctionProblem(
        fun,
        broadcast(bounds, x0),
        objective=objective,
        ineq=ineq,
        eq=eq,
        constraints=constraints,
        eq_tol=eq_tol,
        integrality=integrality,
        vectorized=vectorized,
        cache=cache,
        noisy=noisy,
        maximize=maximize,
    )
    return algorithm.run(
        problem,
        seed=seed,
        x0=x0,
        max_evals=max_evals,
        max_time=max_time,
        target=target,
        patience=patience,
        ftol=ftol,
        workers=workers,
        on_error=on_error,
        timeout=timeout,
        checkpoint=checkpoint,
        known=known,
        retry_failed=retry_failed,
        asynchronous=asynchronous,
        progress=progress,
        callback=callback,
    )


def _check_keywords(name: str, given: Iterable[str], own: Iterable[str] = ()) -> None:
    """Answer a word that is neither `minimize`'s nor the function's `own` with the right one."""
    allowed = [*list(inspect.signature(_solve).parameters)[1:], *own]
    for word in given:
        if word not in allowed:
            hint = _WAYS_OUT.get(word) or suggestion(_OTHER_NAMES.get(word, word), allowed)
            raise TypeError(f"{name}() has no argument {word!r}.{hint}")


def _share_keywords(function: _Function, *, without: Iterable[str] = ()) -> _Function:
    """Show `minimize`'s keywords in place of a function's `**keywords`, for `help` and editors."""
    signature = inspect.signature(function)
    *own, _ = signature.parameters.values()
    taken = {"maximize", *signature.parameters, *without}
    shared = [one for one in inspect.signature(_solve).parameters.values() if one.name not in taken]
    vars(function)["__signature__"] = signature.replace(parameters=[*own, *shared])
    return function


def _entry_point(
    solve: Callable[Concatenate[bool, _P], Result], *, maximize: bool
) -> Callable[_P, Result]:
    """`solve` for one direction."""
    name = "maximize" if maximize else "minimize"
    signature = inspect.signature(functools.partial(solve, maximize))

    def entry(*args: _P.args, **kwargs: _P.kwargs) -> Result:
        _check_keywords(name, kwargs)
        try:
            signature.bind(*args, **kwargs)
        except TypeError as error:
            raise TypeError(f"{name}(fun, bounds, *, ...): {error}") from None
        return solve(maximize, *args, **kwargs)

    entry.__name__ = entry.__qualname__ = name
    entry.__doc__ = solve.__doc__
    if maximize:
        entry.__doc__ = "`minimize` for the largest value. `target` and `Result.fun` keep its sign."
    vars(entry)["__signature__"] = signature
    return entry


minimize = _entry_point(_solve, maximize=False)
maximize = _entry_point(_solve, maximize=True)


@_share_keywords
def least_squares(
    fun: Simulator,
    bounds: Bounds | None = None,
    *,
    objective: str | None = None,
    data: ArrayLike | None = None,
    sigma: ArrayLike | None = None,
    loss: Loss = "linear",
    f_scale: float = 1.0,
    **keywords: Any,  # Any: they are `minimize`'s, which checks each.
) -> Result:
    """Minimise the sum of squares of the residuals that `fun` returns.

    It is `minimize` with `objective=SumOfSquares(objective, data=data, ...)`, and takes all its
    keywords. `Result.fun` is the sum, with no factor of a half, and `Result.fit` has the errors.

    Args:
        fun: maps a point to an array of residuals; with `data`, to the model's values.
        bounds: as for `minimize`. With `x0` they may be left out.
        objective: the name of that array, if `fun` returns a dict of outputs.
        data: the measurements, with NaN at any gaps.
        sigma: their standard error, if it is known.
        loss: `"linear"`, `"soft_l1"`, `"huber"`, `"cauchy"` or `"arctan"`.
        f_scale: the size of a residual, in units of `sigma`, at which a robust loss sets in.
        keywords: as for `minimize`.
    """
    _check_keywords("least_squares", keywords, own=("data", "sigma", "loss", "f_scale"))
    misfit = SumOfSquares(objective, data=data, sigma=sigma, loss=loss, f_scale=f_scale)
    return minimize(fun, bounds, objective=misfit, **keywords)


@functools.partial(_share_keywords, without=_NOT_FOR_FRONTS)
def pareto(
    fun: Simulator,
    bounds: Bounds | None = None,
    *,
    minimize: str | Sequence[str] = (),
    maximize: str | Sequence[str] = (),
    **keywords: Any,  # Any: they are `minimize`'s, which checks each.
) -> Front[Result]:
    """Find the designs that no other beats in every objective.

    It takes the keywords of `cof.minimize`, except `objective`, `target` and `noisy=True`. A
    callback gets a `Result`, whose `front` is the one so far. Without a budget the run ends once
    the front's hypervolume has all but stopped growing.

    Args:
        fun: maps a point to a dict of named outputs.
        bounds: as for `cof.minimize`.
        minimize: the names of the outputs that should be small.
        maximize: those that should be large. The search is made for 2 to about 6 in all, and their
            units do not matter.
        keywords: as for `cof.minimize`.
    """
    for word in _NOT_FOR_FRONTS.keys() & keywords.keys():
        raise TypeError(f"pareto() has no argument {word!r}: {_NOT_FOR_FRONTS[word]}")
    _check_keywords("pareto", keywords, own=("minimize", "maximize"))
    objectives = Objectives(minimize=minimize, maximize=maximize)
    return Front(_solve(False, fun, bounds, objective=objectives, **keywords))
