"""The rule by which one run stops."""

import functools
import operator
import warnings
from typing import NamedTuple, final

from attrs import frozen

from cof.core.checks import number, whole
from cof.core.goals import Several
from cof.core.status import Status
from cof.problems.base import Problem
from cof.terminators import Evaluations, Evidence, Generations, Stall, Target, Terminator, Time
from cof.terminators.base import parts

_AT_MOST = Evaluations(1_000_000)
# The evaluations without a gain, and further ones per variable: with agreement and without.
_WAIT, _WAIT_AGREED, _WAIT_ALONE = 1000, 80, 750

UNTIL_STALLED = Stall(_WAIT, per_variable=_WAIT_ALONE) | _AT_MOST
"""The rule of `Algorithm.of`."""

UNTIL_AGREED = (Evidence() & Stall(_WAIT, per_variable=_WAIT_AGREED)) | UNTIL_STALLED
"""The rule of `auto`."""

UNTIL_LONG_STALLED = Stall(20_000, per_variable=2000) | _AT_MOST
"""The rule of `de`."""

_STOCK = (UNTIL_STALLED, UNTIL_AGREED, UNTIL_LONG_STALLED)
# A front has no one best point that could stall.
_OF_A_FRONT = Evidence() | _AT_MOST

# Up to so many reals, the full wait of `auto` gives evolution its chance against a local minimum.
_FEW_REALS = 20
# A gain below this share of the first feasible value is rounding, even near an optimum of 0.
_ROUNDING = 1e-15

# `ftol` alone waits for this many evaluations per variable, and for as many again.
_PATIENCE = 10
_FTOL = 1e-6  # with `patience` alone


class Limits(NamedTuple):
    """A run's arguments for stopping, as `minimize` describes them."""

    max_evals: int | None
    max_time: float | None
    target: float | None
    patience: int | None
    ftol: float | None


def is_deliberate(rule: Terminator, *, required: bool) -> bool:
    """Whether to warn when a run's limits replace this rule.

    A new builder has `required` some rule, so a budget there is no more than a default.
    """
    budget = all(isinstance(part, Evaluations | Generations) for part in parts(rule))
    return not _is_stock(rule) and not (required and budget)


def stopping_rule(
    own: Terminator, problem: Problem, limits: Limits, *, deliberate: bool
) -> Terminator:
    """The limits that a run was given, or else its algorithm's `own` rule; and any goal."""
    rules: list[Terminator] = []
    if limits.max_evals is not None:
        rules.append(Evaluations(whole("max_evals", limits.max_evals, 1)))
    if limits.max_time is not None:
        rules.append(Time(number("max_time", limits.max_time, 0)))
    several = isinstance(problem.goal, Several)
    if not rules:
        rules.append(_OF_A_FRONT if several and _is_stock(own) else own)
        if own == UNTIL_AGREED and not (several or problem.noisy or problem.space.stepped.any()):
            rules.append(_Settled())
    elif deliberate and not set(map(type, parts(own))) <= set(map(type, rules)):
        warnings.warn(
            f"max_evals and max_time replace the method's terminator, so this run drops "
            f"{', '.join(map(repr, parts(own)))}. To stop at a stall as well, pass patience and "
            "ftol; or join the limit to the terminator instead, as in rule | Evaluations(200)",
            stacklevel=4,
        )
    if limits.target is not None:
        rules.insert(0, Target(number("target", limits.target)))
    if limits.patience is not None or limits.ftol is not None:
        rules.append(_stall(limits.patience, limits.ftol))
    if problem.feasibility_only:
        rules.insert(0, _Feasible())
    rule = functools.reduce(operator.or_, rules)
    if several and any(isinstance(part, Target | Stall) for part in parts(rule)):
        raise ValueError(
            "this problem has several objectives, and target, patience, ftol, Target and Stall "
            "watch only one. End the run with max_evals or max_time, or let the method 'auto' stop "
            "once the front no longer grows"
        )
    return rule


def _is_stock(rule: Terminator) -> bool:
    return parts(rule) in map(parts, _STOCK)


def _stall(patience: int | None, ftol: float | None) -> Stall:
    tolerance = _FTOL if ftol is None else number("ftol", ftol, 0, 1)
    if patience is None:
        return Stall(_PATIENCE, per_variable=_PATIENCE, tolerance=tolerance)
    return Stall(whole("patience", patience, 1), tolerance=tolerance)


@final
@frozen
class _Feasible(Terminator):
    def progress(self, status: Status) -> float:
        return float(status.violation == 0.0)

    def reason(self, status: Status) -> str:
        return "there is no objective to improve"


@final
@frozen
class _Settled(Terminator):
    """The rule of `auto` for many reals, where starts that agree cost more than they are worth.

    The wait falls from that without agreement to that with it, which it reaches at 60 variables.
    """

    def progress(self, status: Status) -> float:
        if status.dimension <= _FEW_REALS:
            return 0.0
        first = next((abs(row.fun) for row in status.history if not row.violation), 0.0)
        # To a `Stall`, a gain within the error of the values is none.
        return self._stall(status).progress(status.backed_by(None, _ROUNDING * first))

    def reason(self, status: Status) -> str:
        return self._stall(status).reason(status)

    def _stall(self, status: Status) -> Stall:
        size = status.dimension
        shortened = (_WAIT + _WAIT_ALONE * _FEW_REALS) * _FEW_REALS // size
        return Stall(max(shortened, _WAIT + _WAIT_AGREED * size), tolerance=_FTOL)
