"""A return's named outputs, and telling one that a simulation left out from a misspelt name."""

import math
from collections.abc import Iterable, Mapping
from typing import NamedTuple, final

import numpy as np

from cof.core.checks import brief, suggestion
from cof.problems.outcome import Outcome
from cof.problems.returns import ReturnError, as_mapping, kept_extras

_Outputs = Mapping[str, object]

_WAY_OUT = (
    " Return a dict that holds it, or an Outcome with it in its extras. Where a simulation has no "
    "value for it, give NaN"
)


@final
class NeverCameError(ReturnError):
    """A named output has not come in this process. Another worker may have had it."""


class Returned(NamedTuple):
    """What a function returned, taken apart.

    Attributes:
        fun: the part that is the objective, unless that is made of named outputs.
        outcome: the `Outcome`, if it was one.
        outputs: a copy of its named outputs, if it has any.
        disowned: whether a bare NaN, or one as the `fun` of an `Outcome`, declares a failure.
    """

    fun: object
    outcome: Outcome | None = None
    outputs: dict[str, object] | None = None
    disowned: bool = False

    def holds(self, names: Iterable[str]) -> bool:
        """Whether it has all these outputs."""
        return all((self.outputs or {}).get(name) is not None for name in names)


@final
class RollCall:
    """Notes which of the named outputs have come. A point that lacks one has failed.

    Args:
        objective: the names of the objective's outputs.
        limited: for each limited output, what errors call its constraint.
    """

    def __init__(self, objective: Iterable[str], limited: Mapping[str, str]) -> None:
        self._objective = dict.fromkeys(objective, "the objective uses")
        self._users = self._objective | {name: f"{own} limits" for name, own in limited.items()}
        self.names = tuple(self._users)
        self._seen = set[str]()
        self._misses = 0
        self._given: list[str] = []

    def opened(self, where: str, returned: object) -> Returned:
        """The parts of what the function called `where` has returned."""
        if isinstance(returned, Outcome):
            outputs = None if returned.extras is None else kept_extras(returned.extras)
            return Returned(returned.fun, returned, outputs, _is_failure(returned.fun))
        if self._objective and (named := as_mapping(returned)) is not None:
            return Returned(None, None, kept_extras(named))
        if isinstance(returned, Mapping):
            first = next((name for name in returned if isinstance(name, str)), "mass")
            raise ReturnError(
                f"{where} gave the outputs {brief(list(returned))}: say which is the objective, "
                f"as in objective={first!r}, cof.Worst({first!r}) or "
                f"cof.SumOfSquares({first!r}, data=...)"
            )
        return Returned(returned, disowned=bool(self.names) and _is_failure(returned))

    def call(self, where: str, given: Returned, *, failed: bool = False) -> str | None:
        """Note the outputs of a return, and give the reason if it fails by one of them.

        One that has `failed` by a value that is not finite owes no outputs.
        """
        outputs = given.outputs or {}
        self._seen.update(name for name in self.names if outputs.get(name) is not None)
        if given.disowned or (given.holds(self.names) and not failed):
            return None
        if failed:
            return blame(outputs, [name for name in self.names if given.holds([name])])
        if given.outcome is None and given.outputs is None:
            name, user = next(iter(self._users.items()))
            raise ReturnError(
                f"{user} the output {name!r}, so {where} must give a dict with that in it, or an "
                f"Outcome with that in its extras, got {brief(given.fun)}"
            )
        if is_missing(reason := blame(outputs, self.names)):
            self._misses, self._given = self._misses + 1, [str(name) for name in outputs]
        return reason

    def vouch(self) -> None:
        """Take all names as seen."""
        self._seen.update(self.names)

    def error(self, where: str, patience: int = 0) -> ReturnError | None:
        """An error if an output has never come, and seems misspelt or `patience` is used up."""
        if not self._misses:
            return None
        for name in [name for name in self.names if name not in self._seen]:
            hint = suggestion(name, set(self._given).difference(self.names))
            if hint or self._misses > patience:
                self._misses = 0
                return NeverCameError(
                    f"{self._users[name]} the output {name!r}, which has never come: {where} gave "
                    f"the outputs {brief(self._given)}.{hint or _WAY_OUT}"
                )
        return None


def blame(outputs: _Outputs, names: Iterable[str]) -> str | None:
    """Why a point fails by one of these outputs, if it does. A NaN excuses any that is missing."""
    absent = None
    for name in names:
        if outputs.get(name) is None:
            absent = absent or f"the output {name!r} is missing"
        elif not _is_finite(outputs[name]):
            return f"the output {name!r} is not finite"
    return absent


def blames_an_output(reason: str | None) -> bool:
    """Whether `blame` gave the reason: the simulator ran, and its other outputs hold."""
    endings = " is missing", " is not finite"
    return reason is not None and reason.startswith("the output ") and reason.endswith(endings)


def is_missing(reason: str | None) -> bool:
    """Whether `blame` gave the reason for an output that is missing."""
    return blames_an_output(reason) and str(reason).endswith(" is missing")


def _is_finite(output: object) -> bool:
    try:
        return bool(np.isfinite(np.asarray(output)).all())
    except (TypeError, ValueError):
        return True  # It is no array of numbers, which its reader reports.


def _is_failure(fun: object) -> bool:
    """Whether it is a bare NaN or infinity, or an array of them."""
    if isinstance(fun, np.ndarray) and fun.dtype.kind == "f":
        return not np.isfinite(fun).any()
    return isinstance(fun, float | np.floating) and not math.isfinite(fun)
