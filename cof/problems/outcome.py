"""What a simulator returns."""

from collections.abc import Mapping
from typing import final

from attrs import field, frozen
from numpy.typing import ArrayLike


class Failure(Exception):  # It reports a result, and no error.
    """Raise it in a function, or tell it to a run, to mark a point as failed and say why.

    The run goes on whatever `on_error` says, and the journal keeps the reason.
    """

    def __init__(self, reason: str) -> None:
        super().__init__(reason)

    @property
    def reason(self) -> str:
        """Why the point failed."""
        return str(self)


@final
@frozen(eq=False)
class Outcome:
    """Everything that one call of a simulator gives. If vectorised, each has one row per point.

    Attributes:
        fun: the objective.
        ineq: values that must be at most 0.
        eq: values that must be 0.
        extras: further outputs by name. A `Constraint` can put limits on them, and the result
            keeps those of the best point.
    """

    fun: ArrayLike
    ineq: ArrayLike | None = field(default=None, kw_only=True)
    eq: ArrayLike | None = field(default=None, kw_only=True)
    extras: Mapping[str, object] | None = field(default=None, kw_only=True)
