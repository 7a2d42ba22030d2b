"""A regression of the samples in a box, and what the noise says of its errors."""

from typing import final

import numpy as np

from cof.core.arrays import Floats
from cof.core.goals import Squares
from cof.descents.noisy.box import Box
from cof.models.regression import Regression
from cof.noise.estimate import SIGNIFICANT, Estimate
from cof.noise.samples import ENOUGH, Noise, Samples, ratio

# The samples whose residuals may correct the surface at a point.
_NEAREST = 64
# Fisher's ratio of a surface, and degrees of freedom of its noise, that halve its evidence.
_CONVINCING = 10.0


@final
class Surface:
    """The response surface of each column of the samples. Arrays have an entry per column.

    Where the objective is made of terms, its value and its errors come from theirs.

    Attributes:
        model: the regression.
        unit: the coordinates of the samples that have the box's labels.
        noise: the noise in the box.
        misfit: the error of the fit that the noise cannot explain.
        doubt: how wrong the change over one radius may be, if the fit chose the step.
        spread: about how much the column changes over the box.
    """

    def __init__(self, samples: Samples, box: Box) -> None:
        self._box = box
        self.learn(samples)
        self.model = fit = Regression(self.unit, self._means, box.centre, box.radius, self._counts)
        central = self._rows[np.square(self.unit - box.centre).sum(axis=1).argmin()]
        self.noise = samples.noise(central, max(len(fit.residuals), ENOUGH))

        misfit = _lack_of_fit(fit.residuals, self.noise)
        scatter = np.maximum(self.noise.variance, np.square(fit.residuals).mean(axis=0))
        variance = fit.leverage * scatter
        self._luck = ratio(variance, fit.signal + 1e-6 * variance)
        doubt = np.sqrt(3.0 * variance) + 2.0 * misfit
        self._weights = samples.sensitivities(fit.values(box.centre[None])[0], doubt, fit.spread)
        self.misfit, self.doubt = self._propagated(misfit), self._propagated(doubt)
        self.spread = self._propagated(fit.spread + doubt)

    def learn(self, samples: Samples) -> None:
        """Let newer samples correct the estimates, without another fit."""
        self._rows = rows = np.flatnonzero(self._box.space.shows(samples.points))
        self._samples = samples
        self._means, self._counts = samples.means[rows], samples.counts[rows]
        self.unit = self._box.space.to_unit(samples.points[rows])

    def estimate(self, x: Floats) -> Estimate:
        """The columns at `x`: the surface, plus the mean residual of the nearest samples.

        Each column takes the number of samples with the least error. More of them average the
        noise away, but lie further off and so lean harder on the surface. Repeats at earlier
        answers nearby thus count almost in full, whatever the true shape of the output.
        """
        distance = np.linalg.norm((self.unit - x) / self._box.radius, axis=1)
        near = distance.argsort(kind="stable")[:_NEAREST]
        counts = self._counts[near, None]
        fitted = self.model.values(np.vstack([x, self.unit[near]]))
        total = counts.cumsum(axis=0)
        lean = (counts * distance[near, None]).cumsum(axis=0) / total * self.doubt
        variances = self.noise.variance / total + lean**2
        best = variances.argmin(axis=0), np.arange(len(self.doubt))
        shifts = (counts * (self._means[near] - fitted[1:])).cumsum(axis=0) / total
        stderr = self._propagated(np.sqrt(variances[best]))
        return Estimate(self._samples.reduced(fitted[0] + shifts[best]), stderr**2)

    def lenient(self, sample: Floats, doubt: Floats | float) -> Floats:
        """The objective and constraints of a sample, each column at its best within this doubt."""
        samples, best = self._samples, np.full(len(sample), -np.inf)
        best[1 + samples.model.ineq.shape[1] : samples.terms.start] = 0.0
        if isinstance(samples.goal, Squares):
            best[samples.terms] = 0.0
        return samples.reduced(best.clip(sample - doubt, sample + doubt))[: samples.terms.start]

    def discounted(self, estimate: Estimate) -> Estimate:
        """An estimate as evidence for a point that this surface chose.

        Where an output truly changes, choosing a point at its limit favours no kind of error.
        Where the surface may show mere noise, the choice seeks out the luckiest samples.
        """
        weakness = self._luck**2 + 1.0 / max(self.noise.freedom, 1) ** 2
        return estimate._replace(variance=estimate.variance * (1.0 + _CONVINCING**2 * weakness))

    def _propagated(self, sizes: Floats) -> Floats:
        """A size per column, with the objective's from its terms' by the delta method."""
        if len(self._weights):
            return np.append(np.linalg.norm(self._weights * sizes[self._samples.terms]), sizes[1:])
        return sizes


def _lack_of_fit(residuals: Floats, noise: Noise) -> Floats:
    """For each column, by how much its residuals clearly exceed the noise.

    Both their root mean square and their mean size must show it. Heavy tails mislead the first,
    and rare events the second.
    """
    allowed = 1.0 + SIGNIFICANT * np.sqrt(1.0 / len(residuals) + 1.0 / max(noise.freedom, 1))
    by_square = np.square(residuals).mean(axis=0) - allowed**2 * noise.variance
    by_size = np.pi / 2 * (np.abs(residuals).mean(axis=0) ** 2 - (allowed * noise.size) ** 2)
    return np.asarray(np.sqrt(np.minimum(by_square, by_size).clip(0.0)))
