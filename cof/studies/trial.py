"""One finished run of a study, and its form as JSON."""

import math
from collections.abc import Mapping
from typing import Any, final

from attrs import field, frozen

from cof.core.status import Record

Stage = tuple[int, tuple[tuple[float, ...], ...]]


@final
@frozen(kw_only=True)
class Trial:
    """One run of one method on one problem.

    Attributes:
        method: the method's name in the study.
        problem: the problem's name in the study.
        run: its number among their runs, from 0.
        seed: the seed that repeats it.
        maximize: whether a larger `fun` is better.
        target: the value that counts as solved, if there is one.
        x: the best point.
        fun: its objective, in the user's sign. With several objectives, a `Study` puts here and in
            `history` the hypervolume of the front, as a share of that of all its runs' fronts
            together. That front's ideal point is scaled to 0, its nadir to 1, and the reference
            point is 1.1.
        violation: its largest violation.
        nfev: the points evaluated.
        first_feasible: the evaluations up to and including the first feasible point, if any.
        to_target: the same for the first feasible point that reached the target.
        seconds: how long the run took.
        history: as in `Result`.
        fronts: with several objectives, pairs of a count of evaluations and the front at that
            count, up to the final one. A row holds a point's objectives, signed to be minimised.
    """

    method: str
    problem: str
    run: int
    seed: int
    maximize: bool
    target: float | None
    x: tuple[float, ...]
    fun: float
    violation: float
    nfev: int
    first_feasible: int | None
    to_target: int | None
    seconds: float = field(eq=False)
    history: tuple[Record, ...] = field(repr=False)
    fronts: tuple[Stage, ...] = field(default=(), repr=False)

    @property
    def feasible(self) -> bool:
        """Whether the best point meets every constraint."""
        return self.violation == 0.0


# Any: JSON values. Those of the wrong type raise TypeError or ValueError here.
def decoded(entry: Mapping[str, Any]) -> Trial:
    """The trial whose attributes these are, as strict JSON holds them."""

    def real(number: float | None, missing: float) -> float:
        return missing if number is None else float(number)

    def count(number: int | None) -> int | None:
        return None if number is None else int(number)

    return Trial(
        method=str(entry["method"]),
        problem=str(entry["problem"]),
        run=int(entry["run"]),
        seed=int(entry["seed"]),
        maximize=bool(entry["maximize"]),
        target=None if entry["target"] is None else float(entry["target"]),
        x=tuple(map(float, entry["x"])),
        fun=real(entry["fun"], math.nan),
        violation=real(entry["violation"], math.inf),
        nfev=int(entry["nfev"]),
        first_feasible=count(entry["first_feasible"]),
        to_target=count(entry["to_target"]),
        seconds=float(entry["seconds"]),
        history=tuple(
            Record(int(nfev), real(fun, math.nan), real(violation, math.inf), float(share))
            for nfev, fun, violation, share in entry["history"]
        ),
        fronts=tuple(
            (int(nfev), tuple(tuple(map(float, row)) for row in rows))
            for nfev, rows in entry.get("fronts", ())
        ),
    )
