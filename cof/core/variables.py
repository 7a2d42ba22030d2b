"""The kinds of variable whose values are numbers."""

import math
import warnings
from collections.abc import Iterable
from itertools import islice
from typing import final

from attrs import field, frozen

from cof.core.checks import MAX_CHOICES, MAX_VARIABLES, brief, flag, number, whole

LARGEST_INTEGER = 2**52
_NO_INTEGER = 2**62  # bounds such as `sys.maxsize` and 1e20 are written for "none"
_MAX_AXES = 30  # of one array; NumPy 1 allows 32, and a batch adds one


def called(name: str | None) -> str:
    """What a message calls the variable of that name."""
    return "a variable" if name is None else f"variable {name!r}"


def _bound(value: float) -> float:
    try:
        return float(value)
    except (TypeError, ValueError):
        raise TypeError(
            f"a variable's lower and upper must be numbers or None, got {brief(value)}"
        ) from None


def _lower(value: float | None) -> float:
    return -math.inf if value is None else _bound(value)


def _upper(value: float | None) -> float:
    return math.inf if value is None else _bound(value)


def _whole_lower(value: float | None) -> float:
    return -math.inf if _lower(value) <= -_NO_INTEGER else _lower(value)


def _whole_upper(value: float | None) -> float:
    return math.inf if _upper(value) >= _NO_INTEGER else _upper(value)


def _step(step: float | None) -> float | None:
    if step is not None and number("a variable's step", step) <= 0:
        raise ValueError(f"a variable's step must be above 0, got {brief(step)}")
    return None if step is None else float(step)


def _shape(shape: int | Iterable[int]) -> tuple[int, ...]:
    given = islice(shape, _MAX_AXES + 1) if isinstance(shape, Iterable) else [shape]
    sizes = tuple(whole("each size in shape", size, 1, MAX_VARIABLES) for size in given)
    if len(sizes) > _MAX_AXES or math.prod(sizes) > MAX_VARIABLES:
        raise ValueError(
            f"shape must hold at most {MAX_VARIABLES:,} numbers on {_MAX_AXES} axes, "
            f"got {brief(shape)}"
        )
    return sizes


def check_name(name: object) -> None:
    """Refuse a name that is not text."""
    if name is not None and not (isinstance(name, str) and name):
        raise TypeError(f"a variable's name must be a string that is not empty, got {brief(name)}")


def check_range(label: str, lower: float, upper: float, *, log: bool = False) -> None:
    """Refuse bounds that enclose no number."""
    came = f"got ({lower:g}, {upper:g})"
    if lower > upper:
        raise ValueError(f"the bounds of {label} are reversed: lower must be <= upper, {came}")
    if not (lower < math.inf and upper > -math.inf):
        raise ValueError(f"the bounds of {label} must enclose a finite number, {came}")
    if log and lower <= 0:
        raise ValueError(f"the bounds of {label} must be above 0 on a log scale, {came}")


def check_whole_range(label: str, lower: float, upper: float) -> None:
    """Refuse bounds that do not suit an integer."""
    came = f"got ({lower:g}, {upper:g})"
    finite = [
        abs(side) for side in (_whole_lower(lower), _whole_upper(upper)) if abs(side) < math.inf
    ]
    if len(finite) == 2 and math.ceil(lower) > math.floor(upper):
        raise ValueError(f"the bounds of {label} must hold an integer, {came}")
    if max(finite, default=0) >= LARGEST_INTEGER:
        raise ValueError(
            f"the bounds of {label} must be None or lie within 2**52 for an integer, {came}"
        )


def _check_step(label: str, lower: float, upper: float, step: float) -> None:
    largest = max((abs(side) for side in (lower, upper) if math.isfinite(side)), default=0)
    if largest / step >= LARGEST_INTEGER / 4:
        raise ValueError(
            f"the bounds of {label} must be None or lie within 2**50 steps of 0, "
            f"got ({lower:g}, {upper:g}) with step {step:g}"
        )


def _warn_if_fixed(variable: "Real | Integer") -> None:
    width, step = variable.upper - variable.lower, variable.step or 0.0
    if 0.0 < width < step and not math.isclose(width, step):
        warnings.warn(
            f"the step of {called(variable.name)}, {step:g}, is longer than its range from "
            f"{variable.lower:g} to {variable.upper:g}, so it is fixed at its lowest value. The "
            "step is the distance between values, not their number",
            stacklevel=1,
        )


@final
@frozen
class Real:
    """Any number from `lower` to `upper`. Equal bounds fix it.

    `None` or an infinity leaves a side open, and the run then needs `x0`. With `log=True` every
    decade gets the same share of the search. With `step` it takes only the values `lower`,
    `lower + step` and so on; these count from `upper` if only that is finite, and else from 0.
    With `shape` it is an array of such numbers.
    """

    lower: float = field(converter=_lower)
    upper: float = field(converter=_upper)
    name: str | None = field(default=None, kw_only=True)
    log: bool = field(default=False, kw_only=True)
    step: float | None = field(default=None, kw_only=True, converter=_step)
    shape: tuple[int, ...] = field(default=(), kw_only=True, converter=_shape)

    def __attrs_post_init__(self) -> None:
        check_name(self.name)
        check_range(called(self.name), self.lower, self.upper, log=self.log)
        if self.step is not None:
            _check_step(called(self.name), self.lower, self.upper, self.step)
            _warn_if_fixed(self)
        flag("log", self.log)


@final
@frozen
class Integer:
    """A whole number from `lower` to `upper`, both included. The rest is as for `Real`."""

    lower: float = field(converter=_whole_lower)
    upper: float = field(converter=_whole_upper)
    name: str | None = field(default=None, kw_only=True)
    log: bool = field(default=False, kw_only=True)
    step: float | None = field(default=None, kw_only=True, converter=_step)
    shape: tuple[int, ...] = field(default=(), kw_only=True, converter=_shape)

    def __attrs_post_init__(self) -> None:
        check_name(self.name)
        check_range(called(self.name), self.lower, self.upper, log=self.log)
        check_whole_range(called(self.name), self.lower, self.upper)
        if self.step is not None:
            whole(f"the step of {called(self.name)}", self.step, 1, LARGEST_INTEGER)
            _warn_if_fixed(self)
        flag("log", self.log)


def _sorted_numbers(values: Iterable[float]) -> tuple[float, ...]:
    try:
        if isinstance(values, str):
            raise TypeError
        listed = [float(value) for value in islice(values, MAX_CHOICES + 1)]
    except (TypeError, ValueError):
        raise TypeError(
            f"Discrete's values must be a list of numbers, got {brief(values)}; "
            "for other choices use a Categorical"
        ) from None
    if len(listed) > MAX_CHOICES:
        raise ValueError(
            f"a Discrete takes at most {MAX_CHOICES:,} values, got {brief(values)}; "
            "for even steps use Real(lower, upper, step=...)"
        )
    return tuple(sorted(set(listed)))


@final
@frozen
class Discrete:
    """One number from a list, such as a catalogue of sizes.

    The search moves along the sorted list and gives each value the same share, so a list that
    spans decades is log-scaled as it stands.
    """

    values: tuple[float, ...] = field(converter=_sorted_numbers)
    name: str | None = field(default=None, kw_only=True)

    def __attrs_post_init__(self) -> None:
        check_name(self.name)
        if not self.values or not all(map(math.isfinite, self.values)):
            raise ValueError(
                f"the values of {called(self.name)} must be one or more finite numbers, "
                f"got {brief(self.values)}"
            )
