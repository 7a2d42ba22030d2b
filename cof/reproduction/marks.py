"""The one rule by which our runs are marked against a paper's figures."""

import math
import statistics
from collections.abc import Sequence
from decimal import Decimal
from typing import Literal

import numpy as np

from cof.reproduction.published import PAPER_RUNS, Published
from cof.studies.summary import LEVEL

Mark = Literal["reproduced", "better", "short"]

# The expected range of 20 normal draws, in standard deviations.
_RANGE_OF_20 = 3.735
_COARSEST_ROUNDING = 1e-3


def mark(values: Sequence[float], runs: int, published: Published) -> Mark | None:
    """The mark for `runs` runs, of which those that succeeded gave `values`; lower is better.

    A cell is short if its count of successful runs or its mean is significantly worse than the
    paper's, better if neither is and one is significantly better, and otherwise reproduced.
    """
    verdicts = []
    if published.feasible is not None:
        verdicts.append(_count(len(values), runs, published.feasible))
    if published.mean is not None:
        verdicts.append(_mean(values, published.mean, published) if values else "short")
    if not verdicts:
        return None
    return "short" if "short" in verdicts else "better" if "better" in verdicts else "reproduced"


def _count(ours: int, runs: int, theirs: int) -> Mark:
    """Fisher's exact test, two-sided."""
    from scipy.stats import fisher_exact

    counts = np.array([[ours, runs - ours], [theirs, PAPER_RUNS - theirs]])
    if fisher_exact(counts).pvalue >= LEVEL:
        return "reproduced"
    return "better" if ours / runs > theirs / PAPER_RUNS else "short"


def _mean(values: Sequence[float], printed: str, published: Published) -> Mark:
    """Welch's two-sided test, with an allowance for the rounding of the printed mean."""
    from scipy.stats import t

    spread, count = _deviation(published), published.feasible or PAPER_RUNS
    theirs = spread**2 / count
    if len(values) > 1:
        ours = statistics.variance(values) / len(values)
        share = ours / (ours + theirs) if ours else 0.0
        freedom = 1.0 / (share**2 / (len(values) - 1) + (1.0 - share) ** 2 / (count - 1))
    else:
        ours, freedom = spread**2, count - 1
    half_digit = 0.5 * 10.0 ** int(Decimal(printed).as_tuple().exponent)
    rounding = min(half_digit, _COARSEST_ROUNDING * abs(float(printed)))
    allowance = float(t.ppf(1.0 - LEVEL / 2, freedom)) * math.sqrt(ours + theirs) + rounding
    gap = statistics.mean(values) - float(printed)
    return "reproduced" if abs(gap) <= allowance else "short" if gap > 0 else "better"


def _deviation(published: Published) -> float:
    if published.deviation is not None:
        return float(published.deviation)
    if published.best is None or published.worst is None:
        return 0.0
    return (float(published.worst) - float(published.best)) / _RANGE_OF_20
