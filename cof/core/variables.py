"""The kinds of variable."""

import math
from collections.abc import Iterable
from itertools import islice
from typing import final

from attrs import field, frozen

from cof.core.checks import MAX_CHOICES, brief

_LARGEST_INTEGER = 2**52


def _label(name: str | None) -> str:
    return "a variable" if name is None else f"variable {name!r}"


def _bound(value: float) -> float:
    try:
        return float(value)
    except (TypeError, ValueError):
        raise TypeError(
            f"a variable's lower and upper must be finite numbers, got {brief(value)}"
        ) from None


def _check_name(name: object) -> None:
    if name is not None and not (isinstance(name, str) and name):
        raise TypeError(f"a variable's name must be a string that is not empty, got {brief(name)}")


def check_range(label: str, lower: float, upper: float, *, log: bool = False) -> None:
    """Refuse bounds that enclose no finite range."""
    came = f"got ({lower:g}, {upper:g})"
    if not math.isfinite(upper - lower):
        raise ValueError(f"the bounds of {label} must be finite, {came}")
    if lower > upper:
        raise ValueError(f"the bounds of {label} are reversed: lower must be <= upper, {came}")
    if log and lower <= 0:
        raise ValueError(f"the bounds of {label} must be above 0 on a log scale, {came}")


def check_whole_range(label: str, lower: float, upper: float) -> None:
    """Refuse finite bounds that do not suit an integer."""
    came = f"got ({lower:g}, {upper:g})"
    if math.ceil(lower) > math.floor(upper):
        raise ValueError(f"the bounds of {label} must hold an integer, {came}")
    if max(-lower, upper) >= _LARGEST_INTEGER:
        raise ValueError(f"the bounds of {label} must lie within 2**52 for an integer, {came}")


@final
@frozen
class Real:
    """Any number from `lower` to `upper`. Equal bounds fix it.

    With `log=True` every decade gets the same share of the search.
    """

    lower: float = field(converter=_bound)
    upper: float = field(converter=_bound)
    name: str | None = field(default=None, kw_only=True)
    log: bool = field(default=False, kw_only=True)

    def __attrs_post_init__(self) -> None:
        _check_name(self.name)
        check_range(_label(self.name), self.lower, self.upper, log=self.log)


@final
@frozen
class Integer:
    """A whole number from `lower` to `upper`, both included. `log` is as for `Real`."""

    lower: float = field(converter=_bound)
    upper: float = field(converter=_bound)
    name: str | None = field(default=None, kw_only=True)
    log: bool = field(default=False, kw_only=True)

    def __attrs_post_init__(self) -> None:
        _check_name(self.name)
        check_range(_label(self.name), self.lower, self.upper, log=self.log)
        check_whole_range(_label(self.name), self.lower, self.upper)


def _sorted_numbers(values: Iterable[float]) -> tuple[float, ...]:
    try:
        if isinstance(values, str):
            raise TypeError
        listed = [float(value) for value in islice(values, MAX_CHOICES + 1)]
    except (TypeError, ValueError):
        raise TypeError(
            f"Discrete's values must be a list of numbers, got {brief(values)}; "
            "for other choices use an Integer as an index"
        ) from None
    if len(listed) > MAX_CHOICES:
        raise ValueError(
            f"a Discrete takes at most {MAX_CHOICES:,} values, got {brief(values)}; "
            "for even steps use an Integer and scale it"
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
        _check_name(self.name)
        if not self.values or not all(map(math.isfinite, self.values)):
            raise ValueError(
                f"the values of {_label(self.name)} must be one or more finite numbers, "
                f"got {brief(self.values)}"
            )


Variable = Real | Integer | Discrete
