"""What the samples say of a point that was named before they were taken."""

import math
from typing import NamedTuple

import numpy as np

from cof.core.arrays import Bools, Floats
from cof.core.goals import Squares
from cof.core.values import Values
from cof.noise.estimate import SIGNIFICANT, Estimate, Sides, quantile
from cof.noise.samples import Noise, Samples

# A later point replaces an earlier one unless it is worse by this many standard errors. Taking
# whichever looks better would bring back the luck of the draw.
_WORSE = 2.0


class Nominee(NamedTuple):
    """A point whose samples from the archive's id `since` on had no part in choosing it.

    Attributes:
        prior: what earlier samples say of its outputs. It serves the constraints only: a point
            that was chosen for a low objective has an estimate that is too low.
        repeats: the samples that it is to get before it is judged; 0 if no search named it.
        risk: the sum of its constraints' p-values at which it is called feasible.
    """

    point: Floats
    since: int
    prior: Estimate | None
    repeats: int
    risk: float


class Verdict(NamedTuple):
    """The estimates at a nominee, and whether they show that it is feasible.

    Attributes:
        values: the estimates of its outputs.
        stderr: their standard errors; NaN before the run's first repeat.
        risks: the p-value of each constraint.
        samples: how many samples of its own they rest on.
        failures: how many samples at its point have failed.
    """

    nominee: Nominee
    values: Values
    stderr: Floats
    risks: Floats
    samples: int
    failures: int = 0

    @staticmethod
    def of(nominee: Nominee, samples: Samples) -> "Verdict | None":
        """The verdict of these samples; `None` if it has none that did not fail."""
        own = samples.at(nominee.point, nominee.since)
        if not len(own):
            return None
        (row,) = samples.find(nominee.point[None])
        noise = samples.noise(row)
        estimate = fresh = _estimate(own, noise, samples)
        if nominee.prior is not None:
            estimate = fresh.joined(nominee.prior)
            estimate.mean[0], estimate.variance[0] = fresh.mean[0], fresh.variance[0]
        values = samples.values(estimate.mean[None])
        if not noise.freedom:
            return Verdict.unmeasured(nominee, values)
        sides = Sides.of(values)
        risks = np.bincount(sides.columns - 1, sides.risks(estimate, noise)).astype(np.float64)
        stderr = estimate.stderr[: samples.terms.start]
        return Verdict(nominee, values, stderr, risks, len(own), int(samples.failures[row]))

    @staticmethod
    def unmeasured(nominee: Nominee, values: Values) -> "Verdict":
        """The verdict of one sample, while nothing is known of the noise."""
        count = values.outputs.shape[1]
        return Verdict(nominee, values, np.full(count, np.nan), np.ones(count - 1), 1)

    @property
    def feasible(self) -> bool:
        """Whether all constraints hold together, by Bonferroni's inequality."""
        return bool(self.risks.sum() <= self.nominee.risk)

    @property
    def violation(self) -> float:
        """0 if it is feasible. Else the largest violation that is plausible, which is above 0."""
        if self.feasible:
            return 0.0
        sides, errors = Sides.of(self.values), np.nan_to_num(self.stderr)
        plausible = sides.excess(self.values.outputs[0]) + SIGNIFICANT * errors[sides.columns]
        return max(float(plausible.max()), math.ulp(1.0))

    @property
    def breach(self) -> float:
        """The largest violation that the noise cannot explain."""
        return float(self._breaches().max(initial=0.0))

    def undecided(self) -> Bools:
        """The constraints that take more than their share of the risk, yet may well hold."""
        if self.feasible:
            return np.zeros(len(self.risks), dtype=np.bool_)
        return (self.risks * len(self.risks) > self.nominee.risk) & (self._breaches() <= 0.0)

    def unresolved(self) -> tuple[int, float, float] | None:
        """An equality that would be undecided even at 0: its place, `eq_tol`, and what would do."""
        sides = Sides.of(self.values)
        if self.feasible:
            return None
        needed = (quantile(self.nominee.risk / 2, self.samples + 1) * self.stderr)[sides.columns]
        for side in np.flatnonzero(needed > sides.widest()).tolist():
            return int(sides.columns[side]) - 1, float(sides.bounds[side]), float(needed[side])
        return None

    def yields_to(self, later: "Verdict", worse: float = _WORSE) -> bool:
        """Whether a later verdict is to be the answer instead."""
        if self.feasible != later.feasible:
            return later.feasible
        if self.feasible:
            doubt = worse * np.hypot(self.stderr[0], later.stderr[0])
            return not later.values.fun[0] > self.values.fun[0] + doubt
        return bool(later.breach <= self.values.violation[0])

    def _breaches(self) -> Floats:
        doubt = SIGNIFICANT * np.where(np.isnan(self.stderr), np.inf, self.stderr)
        return np.asarray(self.values.violations[0] - doubt[1:])


def _estimate(own: Floats, noise: Noise, samples: Samples) -> Estimate:
    """The columns at a point, from its own samples and the noise around it."""
    offsets, count = own - own[0], len(own)
    mean, scatter = own[0] + offsets.mean(axis=0), offsets.var(axis=0, ddof=min(count - 1, 1))
    # Pooling with quieter points nearby must not hide this one's scatter.
    estimate = Estimate(samples.reduced(mean), np.maximum(noise.variance, scatter) / count)
    if len(weights := samples.sensitivities(mean, estimate.stderr)):
        # Noise raises an objective that is made of terms, and their means leave some of that rise:
        # it goes with their variance in a sum of squares, and with its root in a worst case.
        squares, rise = isinstance(samples.goal, Squares), mean[0] - estimate.mean[0]
        left = rise * count ** (-1.0 if squares else -0.5)
        variance = max(weights**2 @ estimate.variance[samples.terms], scatter[0] / count)
        estimate.variance[0] = variance + left**2
        if squares and count > 1:
            estimate.mean[0] = max(estimate.mean[0] - rise / (count - 1), 0.0)
    return estimate
