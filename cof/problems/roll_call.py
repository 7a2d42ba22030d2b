"""Telling an output that a simulation has left out from a name that is misspelt."""

from collections.abc import Mapping
from typing import final

import numpy as np

from cof.core.checks import brief, suggestion
from cof.problems.returns import ReturnError


def lacks(name: str) -> str:
    """The reason why a point without this output has failed."""
    return f"the output {name!r} is missing"


def is_missing(reason: str | None) -> bool:
    """Whether it is a reason that `lacks` gives."""
    return blames_an_output(reason) and str(reason).endswith(" is missing")


def blames_an_output(reason: str | None) -> bool:
    """Whether the simulator ran, and only one of its outputs was missing or not finite."""
    return reason is not None and reason.startswith("the output ")


@final
class RollCall:
    """Notes which of the named outputs have come. A point that lacks one has failed.

    Args:
        users: for each name, what needs it and how, as in `the objective is`.
    """

    def __init__(self, users: Mapping[str, str]) -> None:
        self.users = users
        self._seen = set[str]()
        self._misses = 0
        self._given: list[str] = []

    def reason(self, outputs: Mapping[str, object], *, failed: bool) -> str | None:
        """Why a point with these outputs fails for lack of one. A `failed` one owes none."""
        absent = [name for name in self.users if outputs.get(name) is None]
        self._seen.update(name for name in self.users if name not in absent)
        if not absent or failed or self.not_finite(outputs):
            return None
        self._misses, self._given = self._misses + 1, [str(name) for name in outputs]
        return lacks(absent[0])

    def not_finite(self, outputs: Mapping[str, object]) -> str | None:
        """Why a point fails, if one of its named outputs is NaN or an infinity."""
        for name in self.users:
            try:
                finite = np.isfinite(np.asarray(outputs.get(name, 0.0))).all()
            except (TypeError, ValueError):
                continue  # It is no array of numbers, which its reader reports.
            if not finite:
                return f"the output {name!r} is not finite"
        return None

    def error(self, where: str, patience: int = 0) -> ReturnError | None:
        """An error if an output has never come, and seems misspelt or `patience` is used up."""
        unseen = [name for name in self.users if name not in self._seen] if self._misses else []
        for name in unseen:
            hint = suggestion(name, set(self._given).difference(self.users))
            if hint or self._misses > patience:
                self._misses = 0
                return ReturnError(
                    f"{self.users[name]} the output {name!r}, which has never come: {where} gave "
                    f"the outputs {brief(self._given)}.{hint or _WAY_OUT}"
                )
        return None

    def bare(self, where: str, returned: object) -> ReturnError:
        """The error for a return that names no outputs at all."""
        name, user = next(iter(self.users.items()))
        return ReturnError(
            f"{user} the output {name!r}, so {where} must give a dict with that in it, or an "
            f"Outcome with that in its extras, got {brief(returned)}"
        )


_WAY_OUT = (
    " Return a dict that holds it, or an Outcome with it in its extras. Where a simulation has no "
    "value for it, give NaN"
)
