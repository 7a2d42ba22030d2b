"""From a run's history to a `Result`."""

import math
from typing import TYPE_CHECKING

import numpy as np

from cof.core.dataset import Dataset
from cof.core.history import History
from cof.core.space import Space
from cof.core.values import Label, Values
from cof.result import ConstraintState, Result, State, limit_text, with_error

if TYPE_CHECKING:
    from cof.noise.verdict import Verdict

_ACTIVE = 1e-4
# A noisy constraint is held some standard errors inside its limit, and is active within this many.
_ACTIVE_STDERRS = 5.0
_URGENCY = ("slack", "active", "undecided", "violated")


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
    violation = verdict.violation if verdict else float(values.violation[0])
    if verdict:
        history = history.copy()
        history.estimate(float(values.fun[0]), violation)
    constraints = _states(values, verdict)
    if verdict:
        finding = _noisy_finding(verdict, constraints)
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
            f" The samples cannot resolve the equality {_labels(verdict.values)[column].name!r} "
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


def _labels(values: Values) -> list[Label]:
    split, count = values.ineq.shape[1], values.outputs.shape[1] - 1
    return list(values.labels) or [
        Label(f"ineq[{i}]" if i < split else f"eq[{i - split}]", 0.0, 1.0) for i in range(count)
    ]


def _states(values: Values, verdict: "Verdict | None") -> tuple[ConstraintState, ...]:
    """One row per declared constraint; the two sides of a range make one."""
    split, standard = values.ineq.shape[1], values.outputs[0, 1:].tolist()
    errors = (verdict.stderr[1:] if verdict else np.zeros(len(standard))).tolist()
    undecided = verdict.undecided().tolist() if verdict else [False] * len(standard)
    rows: dict[str, ConstraintState] = {}
    for index, (name, limit, sign) in enumerate(_labels(values)):
        value, stderr, violation = standard[index], errors[index], values.violations.item(0, index)
        state: State = "slack"
        if undecided[index]:
            state = "undecided"
        elif violation > 0.0:
            state = "violated"
        elif index >= split or -value <= _ACTIVE * (abs(limit) or 1.0) + _ACTIVE_STDERRS * stderr:
            state = "active"
        lower = limit if sign < 0 or index >= split else -math.inf
        upper = limit if sign > 0 else math.inf
        row = ConstraintState(name, limit + sign * value, lower, upper, violation, state, stderr)
        if other := rows.get(name):
            nearer = max(other, row, key=lambda side: (side.violation, _URGENCY.index(side.state)))
            row = nearer._replace(lower=other.lower, upper=upper)
        rows[name] = row
    return tuple(rows.values())
