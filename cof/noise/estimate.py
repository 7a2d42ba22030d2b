"""Estimates of a point's mean outputs, and the chance that they hide a broken constraint."""

from typing import NamedTuple

import numpy as np
from scipy import special

from cof.core.arrays import Floats, Indices
from cof.core.limits import Limits
from cof.core.values import Values
from cof.noise.samples import Noise, ratio

SIGNIFICANT = 3.0
"""Standard errors beyond which a difference is taken as real, among the many that a run sees."""


class Estimate(NamedTuple):
    """The mean of each output at one point, and the variance of its error."""

    mean: Floats
    variance: Floats

    @property
    def stderr(self) -> Floats:
        return np.sqrt(self.variance)

    def joined(self, prior: "Estimate") -> "Estimate":
        """Weighted with an independent estimate, except in outputs where it is contradicted."""
        total, gap = self.variance + prior.variance, prior.mean - self.mean
        weight = ratio(self.variance, total) * (np.abs(gap) <= SIGNIFICANT * np.sqrt(total))
        return Estimate(self.mean + weight * gap, (1.0 - weight) * self.variance)


class Sides(NamedTuple):
    """The constraints as limits `sign * outputs[column] <= bound`. An equality has two."""

    columns: Indices
    signs: Floats
    bounds: Floats

    @staticmethod
    def of(values: Values) -> "Sides":
        inequalities, equalities = values.ineq.shape[1], values.eq.shape[1]
        columns = np.arange(1, 1 + inequalities + equalities)
        tolerances = np.broadcast_to(values.eq_tol, equalities) if equalities else np.empty(0)
        return Sides(
            np.concatenate([columns, columns[inequalities:]]),
            np.concatenate([np.ones(len(columns)), -np.ones(equalities)]),
            np.concatenate([np.zeros(inequalities), tolerances, tolerances]),
        )

    def limits(self, margins: Floats) -> Limits:
        """The constraints' bands, with each side this margin inside as far as it can be."""
        aims, upper = self.bounds - np.minimum(margins, self.widest()), self.signs > 0.0
        lower = np.full(np.count_nonzero(upper), -np.inf)
        lower[self.columns[~upper] - 1] = -aims[~upper]
        return Limits(lower, aims[upper])

    def excess(self, outputs: Floats) -> Floats:
        """By how much each side is passed; negative where it holds."""
        return self.signs * outputs[..., self.columns] - self.bounds

    def widest(self) -> Floats:
        """The largest margin that each side can keep: an equality's is its tolerance."""
        paired = np.bincount(self.columns)[self.columns] > 1
        return np.where(paired, self.bounds, np.inf)

    def risks(self, estimate: Estimate, noise: Noise) -> Floats:
        """For each side, the p-value of the hypothesis that its mean is beyond the limit.

        It is Student's test, with the variance that the output would have at the limit. That is
        larger where a long tail points at the limit, by the third moment over the second for each
        unit of the mean: samples that lack the rare large values look both safe and steady. For
        outputs of 0 or 1 this is close to Wilson's test.
        """
        excess = self.excess(estimate.mean) + self.censoring(noise)
        stderr = estimate.stderr[self.columns]
        t = ratio(excess, stderr)
        t /= np.sqrt(1.0 + self._lean(stderr, noise) * np.maximum(-t, 0.0))
        return np.where(stderr > 0.0, special.stdtr(noise.freedom, t), excess > 0.0)

    def clearance(self, stderr: Floats, noise: Noise, risk: float) -> Floats:
        """How far inside each side an estimate with these errors must be, for this p-value."""
        stderr, t = stderr[self.columns], quantile(risk, max(noise.freedom, 1))
        half = 0.5 * self._lean(stderr, noise) * t**2
        return np.asarray(stderr * (half + np.hypot(half, t)) + self.censoring(noise))

    def censoring(self, noise: Noise) -> Floats:
        """How much nearer to each side the true mean may be, if the worst draws are what fails.

        Samples that lack their worst share p have a mean that is too good. In their own standard
        deviations, sqrt(p) / (1 - p) bounds that bias for normal noise. The factor for skewness
        extends the bound to exponential and log-normal tails.
        """
        bias = np.sqrt(noise.failing * noise.variance[self.columns]) / (1.0 - noise.failing)
        return np.asarray(bias * (1.0 + self._skewness(noise)))

    def margins(
        self, prior: Floats, noise: Noise, repeats: int, risk: float, leeway: float
    ) -> Floats:
        """How far inside each side to aim, so that the repeats will confirm it at this risk.

        `prior` is the variance of the estimates that aim. The repeats will shift them, and `leeway`
        is how many standard deviations of that shift to allow for.
        """
        after = prior * ratio(noise.variance, repeats * prior + noise.variance)
        shift = np.sqrt(np.maximum(prior - after, 0.0))[self.columns]
        noise = noise._replace(freedom=noise.freedom + repeats)
        return np.asarray(self.clearance(np.sqrt(after), noise, risk) + leeway * shift)

    def _lean(self, stderr: Floats, noise: Noise) -> Floats:
        """The relative growth of the variance for each standard error towards the limit."""
        return self._skewness(noise) * ratio(stderr, np.sqrt(noise.variance[self.columns]))

    def _skewness(self, noise: Noise) -> Floats:
        """That of each side's output, if its long tail points at the limit; else 0."""
        return np.maximum(self.signs * noise.skewness[self.columns], 0.0)


def quantile(risk: float, freedom: int) -> float:
    """The standard errors by which a mean must clear its limit for this p-value."""
    return -float(special.stdtrit(freedom, risk))
