"""The kinds of variable."""

import math
from collections.abc import Iterable
from typing import final

from attrs import field, frozen

from cof.core.checks import brief

_LARGEST_INTEGER = 2**52


def _label(name: str | None) -> str:
    return "a variable" if name is None else f"variable {name!r}"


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

    lower: float = field(converter=float)
    upper: float = field(converter=float)
    name: str | None = field(default=None, kw_only=True)
    log: bool = field(default=False, kw_only=True)

    def __attrs_post_init__(self) -> None:
        check_range(_label(self.name), self.lower, self.upper, log=self.log)


@final
@frozen
class Integer:
    """A whole number from `lower` to `upper`, both included. `log` is as for `Real`."""

    lower: float = field(converter=float)
    upper: float = field(converter=float)
    name: str | None = field(default=None, kw_only=True)
    log: bool = field(default=False, kw_only=True)

    def __attrs_post_init__(self) -> None:
        check_range(_label(self.name), self.lower, self.upper, log=self.log)
        check_whole_range(_label(self.name), self.lower, self.upper)


def _sorted_numbers(values: Iterable[float]) -> tuple[float, ...]:
    try:
        return tuple(sorted({float(value) for value in values}))
    except (TypeError, ValueError):
        raise TypeError(
            f"Discrete's values must be a list of numbers, got {brief(values)}; "
            "for other choices use an Integer as an index"
        ) from None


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
        if not self.values or not all(map(math.isfinite, self.values)):
            raise ValueError(
                f"the values of {_label(self.name)} must be one or more finite numbers, "
                f"got {brief(self.values)}"
            )


Variable = Real | Integer | Discrete
