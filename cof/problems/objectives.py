"""The ways to declare an objective on a simulator's outputs."""

from collections import Counter
from collections.abc import Iterable, Sequence
from typing import final

import numpy as np
from attrs import field, frozen
from numpy.typing import ArrayLike

from cof.core.arrays import Floats
from cof.core.checks import MAX_TERMS, brief, is_choice, number
from cof.core.goals import LOSSES, SCALAR, Goal, Largest, Loss, Scalar, Several, Squares
from cof.problems.returns import aligned_with


@final
@frozen
class Worst:
    """The worst item of an array: its largest, and under `maximize` its smallest.

    Each item is modelled by itself, which takes far fewer evaluations than returning `max(...)`.

    Attributes:
        output: the name of the array among the outputs; `None` if the function returns it bare.
    """

    output: str | None = None

    def __attrs_post_init__(self) -> None:
        _check_output(self, self.output)


@final
@frozen(eq=False)
class SumOfSquares:
    """The misfit `sum(((output - data) / sigma) ** 2)`, with no factor of a half.

    Each item is modelled by itself, which takes far fewer evaluations than returning the sum. There
    may be up to 250,000 items, and their number must stay the same.

    Attributes:
        output: the name of the array among the outputs; `None` if the function returns it bare.
        data: the measurements, in the output's shape; NaN or a mask marks a gap. Without them the
            output holds residuals. A pandas output with the same labels is matched by label.
        sigma: the standard error of the data, as anything that broadcasts to their shape. If it is
            given, the fit's errors follow from it; if not, from the scatter of the residuals.
        loss: `"linear"`, or against outliers `"soft_l1"`, `"huber"`, `"cauchy"` or `"arctan"`,
            as in `scipy.optimize.least_squares`.
        f_scale: the size of a residual, in units of `sigma`, at which a robust loss sets in.
    """

    output: str | None = None
    data: ArrayLike | None = field(default=None, kw_only=True, repr=brief)
    sigma: ArrayLike | None = field(default=None, kw_only=True, repr=brief)
    loss: Loss = field(default="linear", kw_only=True, validator=is_choice(LOSSES))
    f_scale: float = field(default=1.0, kw_only=True)

    def __attrs_post_init__(self) -> None:
        _check_output(self, self.output)
        _squares(self)


def _names(given: str | Iterable[str]) -> tuple[str, ...]:
    names = (given,) if isinstance(given, str) or not isinstance(given, Iterable) else tuple(given)
    if not all(isinstance(name, str) for name in names):
        raise TypeError(f"minimize and maximize take the names of outputs, got {brief(given)}")
    return names


@final
@frozen(kw_only=True)
class Objectives:
    """Two or more outputs to trade against each other. The result then has a `front`.

    Attributes:
        minimize: the names of those that should be small.
        maximize: the names of those that should be large.
    """

    minimize: Sequence[str] = field(default=(), converter=_names)
    maximize: Sequence[str] = field(default=(), converter=_names)

    def __attrs_post_init__(self) -> None:
        names = [*self.minimize, *self.maximize]
        if len(names) < 2:
            raise ValueError(
                f"a front needs at least two objectives in minimize and maximize, got {names}; "
                "for one, use cof.minimize or cof.maximize with objective="
            )
        ((name, uses),) = Counter(names).most_common(1)
        if uses > 1:
            raise ValueError(f"objectives must differ, got {name!r} {uses} times")


Objective = str | Worst | SumOfSquares | Objectives | None


def read_goal(objective: Objective, *, maximize: bool, noisy: bool) -> Goal:
    """The goal that an `objective` argument declares."""
    match objective:
        case None:
            return SCALAR
        case str():
            return Scalar(objective)
        case Worst():
            return Largest(objective.output)
        case SumOfSquares() if maximize:
            raise ValueError("a SumOfSquares is a misfit: minimise it, do not maximise it")
        case SumOfSquares():
            return _squares(objective)
        case Objectives() if maximize:
            raise ValueError("Objectives says itself which outputs to maximise: use cof.pareto")
        case Objectives() if noisy:
            raise ValueError(
                "noisy=True cannot be combined with several objectives: the luckiest samples "
                "would make up the front. Average repeats in the function, or minimise one "
                "objective with limits on the others"
            )
        case Objectives(minimize=least, maximize=most):
            return Several((*least, *most), (1.0,) * len(least) + (-1.0,) * len(most))
    raise TypeError(
        "objective must be the name of an output, a cof.Worst or a cof.SumOfSquares, got "
        f"{brief(objective)}; for several objectives, use cof.pareto"
    )


def _check_output(owner: object, output: object) -> None:
    if not (output is None or isinstance(output, str)):
        hint = "; measurements go in data=" * isinstance(owner, SumOfSquares)
        raise TypeError(
            f"{type(owner).__name__} takes the name of an output, got {brief(output)}{hint}"
        )


def _squares(fit: SumOfSquares) -> Squares:
    scale = number("f_scale", fit.f_scale, 0.0)
    if not scale:
        raise ValueError("f_scale must be above 0, got 0")
    data = None if fit.data is None else _floats("data", fit.data)
    if data is not None and (np.isinf(data).any() or np.isnan(data).all()):
        raise ValueError(
            f"data must hold finite numbers, and NaN for any gaps among them, got {brief(fit.data)}"
        )
    sigma = None if fit.sigma is None else _sigma(aligned_with(fit.sigma, fit.data), data)
    return Squares(fit.loss, scale, name=fit.output, data=data, sigma=sigma)


def _sigma(given: object, data: Floats | None) -> Floats:
    """One number, or one for each item of the data. At a gap it may be anything."""
    sigma = _floats("sigma", given)
    if data is not None and sigma.ndim:
        try:
            sigma = np.where(np.isnan(data), 1.0, np.broadcast_to(sigma, data.shape))
        except ValueError:
            raise ValueError(
                f"sigma must be one number or fit the data's shape {data.shape}, "
                f"got shape {sigma.shape}"
            ) from None
    if not (sigma.size and (np.isfinite(sigma) & (sigma > 0.0)).all()):
        raise ValueError(f"sigma must be finite and above 0, got {brief(given)}")
    return sigma


def _floats(name: str, given: object) -> Floats:
    """A copy as floats, with NaN for what is masked or missing."""
    if np.iterable(given) and (size := getattr(given, "size", 0)) > MAX_TERMS:
        raise too_many(name, size)
    try:
        if hasattr(given, "to_numpy") and hasattr(given, "iloc"):
            given = given.to_numpy(na_value=np.nan)
        if np.iscomplexobj(given):  # type: ignore[arg-type]  # It takes any object.
            raise TypeError
        array = np.array(given, dtype=np.float64)
    except (TypeError, ValueError):
        raise TypeError(f"{name} must be an array of real numbers, got {brief(given)}") from None
    if array.size > MAX_TERMS:
        raise too_many(name, array.size)
    if isinstance(given, np.ma.MaskedArray):
        array[np.ma.getmaskarray(given)] = np.nan
    return array


def too_many(where: str, size: int) -> ValueError:
    """The refusal of more items than a fit or a worst case supports."""
    return ValueError(
        f"{where} has {size:,} items, and at most {MAX_TERMS:,} are supported: thin them out, "
        "or average neighbours"
    )
