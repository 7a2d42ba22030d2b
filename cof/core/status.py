"""How a run stands, now and over time."""

from collections.abc import Sequence
from typing import NamedTuple, final

from cof.core.internal import internal


class Record(NamedTuple):
    """One row of a run's history.

    Attributes:
        nfev: the points evaluated so far.
        fun: the objective of the best of them, in the user's sign.
        violation: its largest violation.
        feasible_share: the feasible share of the points evaluated since the row before.
    """

    nfev: int
    fun: float
    violation: float
    feasible_share: float


class _Status(NamedTuple):
    nfev: int
    nit: int
    seconds: float
    fun: float
    violation: float
    maximize: bool
    dimension: int
    history: Sequence[Record]


@final
class Status(_Status):
    """What a Terminator decides on.

    Attributes:
        nfev: the points evaluated.
        nit: the generations completed.
        seconds: the time since the start.
        fun: the best point's objective, in the user's sign.
        violation: its largest violation; 0 if it is feasible, infinite while there is none.
        maximize: whether a larger `fun` is better.
        dimension: the number of free variables.
        history: the rows so far.
        evidence: why the search believes that it is done, if it does.
        stderr: in a noisy run, where `fun` is an estimate, its standard error.
    """

    # Outside the tuple, which programs may unpack.
    evidence: str | None = None
    stderr: float = 0.0

    @internal
    def backed_by(self, evidence: str | None, stderr: float = 0.0) -> "Status":
        """A copy with these attributes."""
        status = Status(*self)
        status.evidence, status.stderr = evidence, stderr
        return status
