"""Checks of arguments. An error names the argument, what is allowed and what came."""

import difflib
import math
import numbers
import reprlib
import sys
import warnings
from collections.abc import Callable, Iterable
from typing import Any, Protocol

# The largest sizes supported. Anything beyond is refused before memory is taken.
MAX_VARIABLES = 100_000  # numbers in a point, so each item of an array or a Permutation counts
MAX_CHOICES = 1_000_000  # values of one Discrete
MAX_LABELS = 10_000  # of one Categorical; having no order, each must be tried to be judged
MAX_POPULATION = 1_000_000
MAX_CELLS = 50_000_000  # members times variables
MAX_TERMS = 250_000  # residuals of a fit, or items of a worst case
MAX_BITS = 52  # a float64 tells no more levels apart


class _Field(Protocol):
    @property
    def name(self) -> str: ...


# Any: attrs infers a field's type from its validator, and these serve fields of any type.
Validator = Callable[[object, _Field, Any], None]


def brief(value: object) -> str:
    """A `repr` short enough for a message."""
    return reprlib.repr(value)


def whole(name: str, value: object, low: int, high: float = math.inf) -> int:
    """`value` as an int within the limits. Floats such as `1e4` pass."""
    allowed = f"from {low:,} to {high:,}" if high < math.inf else f"of at least {low:,}"
    problem = f"{name} must be a whole number {allowed}, got {brief(value)}"
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        raise TypeError(problem)
    # A float would round a large integer, such as a seed.
    exact = int(value) if isinstance(value, numbers.Integral) else float(value)
    if not low <= exact <= min(high, sys.float_info.max) or exact % 1:
        raise ValueError(problem)
    return int(exact)


def number(name: str, value: object, low: float = -math.inf, high: float = math.inf) -> float:
    """`value` as a finite float within the limits."""
    allowed = f" from {low:g} to {high:g}" if high < math.inf else f" of at least {low:g}"
    problem = f"{name} must be a finite number{allowed * (low > -math.inf)}, got {brief(value)}"
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        raise TypeError(problem)
    if not (math.isfinite(value) and low <= float(value) <= high):
        raise ValueError(problem)
    return float(value)


def flag(name: str, value: object) -> bool:
    """`value` as a bool, with a warning for text, which is true even if it says `"False"`."""
    if isinstance(value, str | bytes) and value:
        warnings.warn(
            f"{name} is the text {brief(value)}, which counts as True; write True or False "
            "without quotes",
            stacklevel=1,
        )
    return bool(value)


def suggestion(word: object, known: Iterable[str]) -> str:
    """A sentence that offers the nearest known word, or nothing."""
    spelling = {name.lower(): name for name in known}
    given = str(word).lower()
    close = difflib.get_close_matches(given, spelling, n=1, cutoff=0.65) or [
        name for name in spelling if given and (name.startswith(given) or given.startswith(name))
    ]
    return f" Did you mean {spelling[close[0]]!r}?" if close else ""


def choice(name: str, value: object, allowed: Iterable[str]) -> str:
    """`value`, if it is one of the allowed words."""
    words = list(allowed)
    if isinstance(value, str) and value in words:
        return value
    listed = ", ".join(map(repr, words))
    raise ValueError(
        f"{name} must be one of {listed}, got {brief(value)}.{suggestion(value, words)}"
    )


def _label(owner: object, field: _Field) -> str:
    return f"{type(owner).__name__}'s {field.name}"


def is_whole(low: int, high: float = math.inf) -> Validator:
    """`whole` for a field of an attrs class, which then holds an int."""

    def check(owner: object, field: _Field, value: object) -> None:
        object.__setattr__(owner, field.name, whole(_label(owner, field), value, low, high))

    return check


def is_number(low: float = -math.inf, high: float = math.inf) -> Validator:
    """`number` for a field of an attrs class."""

    def check(owner: object, field: _Field, value: object) -> None:
        number(_label(owner, field), value, low, high)

    return check


def is_choice(allowed: Iterable[str]) -> Validator:
    """`choice` for a field of an attrs class."""

    def check(owner: object, field: _Field, value: object) -> None:
        choice(_label(owner, field), value, allowed)

    return check
