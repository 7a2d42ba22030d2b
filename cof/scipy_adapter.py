"""cof as a method of `scipy.optimize.minimize`."""

import inspect
import warnings
from collections import UserDict
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any

import attrs
import numpy as np
from numpy.typing import ArrayLike

from cof.core.arrays import Floats
from cof.core.checks import suggestion
from cof.core.given import from_single
from cof.engine.driver import Callback
from cof.problems.bounds import Bounds, broadcast, read_bounds
from cof.problems.constraints import Constraints
from cof.problems.outcome import Outcome
from cof.result import Result
from cof.solve import minimize

if TYPE_CHECKING:
    from scipy.optimize import OptimizeResult

_RENAMED = {"maxfev": "max_evals", "maxfun": "max_evals", "disp": "progress"}


def scipy_method(
    fun: Callable[..., ArrayLike | Outcome],
    x0: Floats,
    args: Sequence[object] = (),
    *,
    bounds: Bounds | None = None,
    constraints: Constraints = (),
    callback: Callable[..., object] | None = None,
    jac: object = None,
    hess: object = None,
    hessp: object = None,
    **options: Any,  # Any: SciPy passes its `options` untyped, and `minimize` checks each.
) -> "OptimizeResult":
    """For `scipy.optimize.minimize(fun, x0, method=cof.scipy_method, bounds=...)`.

    Bounds may be open or missing, `x0` is moved inside them, and derivatives are ignored. `options`
    takes the keywords of `cof.minimize`, and SciPy's `maxfev`, `maxfun` and `disp`; any other,
    such as `maxiter` or `tol`, is ignored with a warning. The callback is called after each batch.

    Returns an `OptimizeResult` with the fields of `Result` but `history`, and `maxcv` and `status`,
    which is 0 on success and 1 otherwise.
    """
    from scipy.optimize import OptimizeWarning

    bounds = broadcast(bounds, x0)
    known = inspect.signature(minimize).parameters
    settings = {_RENAMED.get(word, word): value for word, value in options.items()}
    for word in [word for word in settings if word not in known]:
        del settings[word]
        hint = suggestion(word, known)
        warnings.warn(f"cof ignores the option {word!r}.{hint}", OptimizeWarning, stacklevel=3)

    space = read_bounds(bounds, settings.get("integrality"))
    if len(x0) != len(space.names):
        raise ValueError(f"x0 has {len(x0)} variables, but bounds has {len(space.names)}")
    start = space.levels.nearest(from_single(x0, np.array(x0, np.float64, ndmin=2), space.levels))

    result = minimize(
        (lambda x: fun(x, *args)) if args else fun,
        bounds,
        constraints=constraints,
        x0=start,
        callback=None if callback is None else _adapted(callback),
        **settings,
    )
    return _converted(result)


def _converted(result: Result) -> "OptimizeResult":
    from scipy.optimize import OptimizeResult

    # SciPy prints every field in full, and fails on an empty dict or on a key that is no string.
    fields = attrs.asdict(
        result, recurse=False, filter=lambda own, _: "internal" not in own.metadata
    )
    del fields["history"]
    fields["extras"] = UserDict(result.extras)
    converted = OptimizeResult()
    converted.update(fields, maxcv=result.violation, status=int(not result.success))
    return converted


def _adapted(callback: Callable[..., object]) -> Callback:
    """SciPy tells its two kinds of callback apart by the name of the parameter."""
    try:
        wants_result = set(inspect.signature(callback).parameters) == {"intermediate_result"}
    except ValueError:  # Some built-ins have no signature.
        wants_result = False
    if wants_result:
        return lambda result: callback(intermediate_result=_converted(result))
    return lambda result: callback(result.x)
