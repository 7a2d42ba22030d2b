"""What the runs of one method on one problem come to, and whether two methods differ."""

import math
import statistics
from collections.abc import Sequence
from typing import final

from attrs import frozen

from cof.studies.trial import Trial

LEVEL = 0.05


@final
@frozen(kw_only=True)
class Summary:
    """The runs of one method on one problem. What no run gives a value for is `None`.

    Attributes:
        method: the method's name.
        problem: the problem's name.
        runs: how many runs there are.
        feasible: how many of them found a feasible point. The next five cover only those.
        best: the best final objective, in the user's sign.
        median: their median.
        mean: their mean.
        worst: the worst.
        deviation: their sample standard deviation.
        success_rate: the share of all runs that reached the target, from 0 to 1.
        first_feasible: the median evaluations to a feasible point, in the runs that found one.
        to_target: the median evaluations to the target, in the runs that reached it.
    """

    method: str
    problem: str
    runs: int
    feasible: int
    best: float | None
    median: float | None
    mean: float | None
    worst: float | None
    deviation: float | None
    success_rate: float | None
    first_feasible: float | None
    to_target: float | None


@final
@frozen(kw_only=True)
class RankTest:
    """A two-sided Mann-Whitney test between two methods on one problem.

    Attributes:
        p_value: how often equally good methods would differ at least this much.
        superiority: the share of all pairs of runs that the first method wins; a tie is half.
        winner: the better method's name if `p_value` is below 0.05, and otherwise `None`.
    """

    p_value: float
    superiority: float
    winner: str | None


def summarize(trials: Sequence[Trial]) -> Summary:
    """The summary of one or more runs of one method on one problem."""
    first = trials[0]
    values = sorted((trial.fun for trial in trials if trial.feasible), reverse=first.maximize)
    solved = [trial.to_target for trial in trials if trial.to_target is not None]
    found = [trial.first_feasible for trial in trials if trial.first_feasible is not None]
    return Summary(
        method=first.method,
        problem=first.problem,
        runs=len(trials),
        feasible=len(values),
        best=values[0] if values else None,
        median=_median(values),
        mean=statistics.mean(values) if values else None,
        worst=values[-1] if values else None,
        deviation=statistics.stdev(values) if len(values) > 1 else None,
        success_rate=None if first.target is None else len(solved) / len(trials),
        first_feasible=_median(found),
        to_target=_median(solved),
    )


def rank_test(first: Sequence[Trial], second: Sequence[Trial], *, final: bool = False) -> RankTest:
    """The test between two sets of runs on one problem."""
    from scipy.stats import mannwhitneyu

    standings = [[standing(trial, final) for trial in trials] for trials in (first, second)]
    places = {one: place for place, one in enumerate(sorted({*standings[0], *standings[1]}))}
    if len(places) == 1:
        return RankTest(p_value=1.0, superiority=0.5, winner=None)
    test = mannwhitneyu(
        [places[one] for one in standings[0]], [places[one] for one in standings[1]]
    )
    superiority = 1.0 - float(test.statistic) / (len(first) * len(second))
    ahead = first if superiority > 0.5 else second
    winner = ahead[0].method if test.pvalue < LEVEL else None
    return RankTest(p_value=float(test.pvalue), superiority=superiority, winner=winner)


def standing(trial: Trial, final: bool) -> tuple[float, float, float]:
    """Smaller is better. Between runs that reached the target, the last digits say nothing,
    unless `final` values alone are to count."""
    if not final and trial.to_target is not None:
        return trial.to_target, 0.0, 0.0
    if not trial.feasible:
        return math.inf, trial.violation, 0.0
    return math.inf, 0.0, -trial.fun if trial.maximize else trial.fun


def _median(values: Sequence[float]) -> float | None:
    return float(statistics.median(values)) if values else None
