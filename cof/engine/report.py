"""From a run's history to a `Result`."""

import math
from typing import TYPE_CHECKING

from cof.core.arrays import Floats
from cof.core.dataset import Dataset
from cof.core.display import with_error
from cof.core.dominance import front_rows
from cof.core.goals import Several
from cof.core.history import History
from cof.core.space import Space
from cof.core.text import counted
from cof.core.values import Values
from cof.explanation.states import ConstraintState, constraint_states, limit_text
from cof.explanation.terms import limits_of
from cof.result import Result

if TYPE_CHECKING:
    from cof.noise.verdict import Verdict


def report(
    history: History,
    space: Space,
    *,
    nit: int,
    seed: int,
    reason: str | None,
    verdict: "Verdict | None" = None,
    hint: str = "",
    failed: bool = False,
    dataset: Dataset | None = None,
) -> Result:
    """The result so far. A noisy run has a `verdict`.

    `reason` says why the run stopped, and `failed` whether that rules out a success.
    """
    if history.best is None:
        raise RuntimeError("there is no result before the first point has been told")
    x, values = (verdict.nominee.point, verdict.values) if verdict else history.best
    if not verdict and dataset and 0.0 < history.violation < math.inf:
        x, values = _nearest_miss(dataset, x, values)
    violation = verdict.violation if verdict else float(values.violation[0])
    if values is not history.best[1]:
        history = history.copy()
        history.estimate(float(values.fun[0]), violation)
    constraints = (
        constraint_states(values, verdict.stderr[1:], verdict.undecided())
        if verdict
        else constraint_states(values)
    )
    if verdict:
        finding = _noisy_finding(verdict, constraints)
    elif violation == 0.0 and dataset and isinstance(dataset.goal, Several):
        designs = front_rows(dataset.values.objectives, dataset.values.violation)
        finding = f"Found {counted(len(designs), 'design')} that no other beats."
    else:
        finding = _finding(history, violation, constraints)
    ending = f"Stopped because {reason}." if reason else "Still running."
    return Result(
        x=x.copy(),
        fun=history.fun,
        stderr=float(verdict.stderr[0]) if verdict else 0.0,
        feasible=violation == 0.0,
        violation=violation,
        ineq=values.ineq[0].copy(),
        eq=values.eq[0].copy(),
        nfev=history.nfev,
        nit=nit,
        failures=history.failures,
        success=violation == 0.0 and not failed,
        message=f"{finding} {ending} {hint}".rstrip(),
        seed=seed,
        history=history.complete(),
        variables=space.named(x),
        constraints=constraints,
        extras=dict((values.extras and values.extras[0]) or {}),
        dataset=dataset,
    )


def _nearest_miss(dataset: Dataset, x: Floats, values: Values) -> tuple[Floats, Values]:
    """The answer when nothing is feasible. The point of least violation depends on the units."""
    row = dataset.best()
    point, nearest = dataset.points[row], dataset.values.take([row])
    # A journal may have held a better point than any that this run has replayed.
    elsewhere = values.violation[0] < dataset.values.violation.min()
    return (x, values) if elsewhere or (point == x).all() else (point, nearest)


def _finding(history: History, violation: float, constraints: tuple[ConstraintState, ...]) -> str:
    if violation == 0.0:
        return "Found a feasible point."
    if violation == math.inf:
        count = f"{history.nfev:,}" if history.nfev else "known"
        return f"All {count} evaluations failed, with NaN, an infinity or an error."
    worst = max(constraints, key=lambda row: row.violation)
    return f"No feasible point was found: at the best one, the constraint {_against(worst)}."


def _noisy_finding(verdict: "Verdict", constraints: tuple[ConstraintState, ...]) -> str:
    violated = [row for row in constraints if row.state == "violated"]
    undecided = [row for row in constraints if row.state == "undecided"]
    if verdict.feasible:
        noisy = any(row.stderr for row in constraints)
        finding = (
            "Found a feasible point." + " The means meet the limits with 95% confidence." * noisy
        )
    elif violated:
        worst = max(violated, key=lambda row: row.violation)
        finding = f"No feasible point was found: at the best one, the constraint {_against(worst)}."
    else:
        shown = "; ".join(map(_against, undecided[:3]))
        more = f"; and {len(undecided) - 3} more" * (len(undecided) > 3)
        finding = (
            "The samples do not show with 95% confidence that the best point is feasible. "
            f"Undecided: {shown}{more}."
        )
    if unresolved := verdict.unresolved():
        column, tolerance, resolution = unresolved
        finding += (
            f" The samples cannot resolve the equality {limits_of(verdict.values)[column].name!r} "
            f"to its eq_tol of {tolerance:.3g}, only to about {resolution:.2g}: raise eq_tol."
        )
    if verdict.failures:
        finding += (
            f" {verdict.failures:,} of {verdict.samples + verdict.failures:,} samples at this "
            "point failed; the estimates are of the others."
        )
    if not verdict.nominee.repeats:
        finding += " No fresh samples have confirmed this point, so its values may be lucky."
    return finding


def _against(row: ConstraintState) -> str:
    return f"{row.name!r} is {with_error(row.value, row.stderr, 6)} and must be {limit_text(row)}"
