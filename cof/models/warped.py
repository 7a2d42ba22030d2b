"""Gaussian processes of the outputs, each on its own scale or with its tails shortened."""

from typing import final

import numpy as np

from cof.core.arrays import Bools, Floats, Indices
from cof.models.gaussian_process import Features, GaussianProcess

# Up to this many constraints have a kernel each. More share one, which costs one factorisation.
_OWN_KERNELS = 3
# The gain in log evidence per point from which an output is warped.
_HANDICAP = 0.05
# The hyperbolic sine of more would overflow when squared.
_LARGEST = 50.0


@final
class WarpedProcesses:
    """Warped Gaussian processes (Snelson, Rasmussen and Ghahramani 2003), one for each output.

    An output is warped if that made the fit before more likely: by an inverse hyperbolic sine
    about its least value. A *latent* value is an output as it
    is modelled, in standard deviations.

    Args:
        known: the features of the points.
        outputs: their finite objective and constraints.
        before: an earlier fit of the same outputs, to go on from.
        counts: for noisy outputs, the samples behind each row. Their few points are then worth
            a length for each coordinate too.

    Attributes:
        spread: each output's standard deviation.
        errors: each point's latent leave-one-out errors.
    """

    def __init__(
        self,
        known: Features,
        outputs: Floats,
        before: "WarpedProcesses | None",
        counts: Indices | None = None,
    ) -> None:
        width = outputs.shape[1]
        self._origin = outputs.min(axis=0)
        self._knee = _positive(np.median(np.abs(outputs - self._origin), axis=0))
        self._warped: Bools = before._next if before else np.zeros(width, dtype=np.bool_)
        warped = self._warp(outputs)
        targets = np.where(self._warped, warped, outputs)
        self.spread, self._scale = _positive(outputs.std(axis=0)), _positive(targets.std(axis=0))
        sets = np.split(np.arange(width), range(1, width if width <= 1 + _OWN_KERNELS else 2))
        earlier = before._processes if before else [None] * len(sets)
        noise, lengths = (True, False) if counts is None else (1.0 / counts, True)
        self._processes: list[GaussianProcess] = [
            GaussianProcess(known, targets[:, columns], noise=noise, lengths=lengths, before=start)
            for columns, start in zip(sets, earlier, strict=True)
        ]
        self.errors: Floats = np.hstack([one.left_out for one in self._processes]) / self._scale
        gains = [
            one.evidence_of(warped[:, columns]) - one.evidence_of(outputs[:, columns])
            for one, columns in zip(self._processes, sets, strict=True)
        ]
        stretch = np.log(np.hypot(self._knee, outputs - self._origin)).mean(axis=0)
        self._next: Bools = np.concatenate(gains) - stretch > _HANDICAP

    def latent(self, new: Features, trends: Floats | None = None) -> Floats:
        """The expected latent values `(k, outputs)`.

        With `trends`, the rows are as many equal runs, each under its own draw of the objective.
        """
        latent = np.hstack([one.values(new) for one in self._processes]) / self._scale
        if trends is not None:
            runs = np.hstack(new.groups).reshape(len(trends), -1, trends.shape[1])
            latent[:, 0] += (runs @ trends[:, :, None]).ravel()
        return np.asarray(latent)

    def trends(self, count: int, rng: np.random.Generator) -> Floats:
        """Posterior draws of the error in the weights of the objective's features."""
        objective = self._processes[0]
        return np.asarray(
            objective.trend_errors(count, rng) * (objective.amplitude / self._scale[0])
        )

    def changed(self, outputs: Floats, changes: Floats) -> Floats:
        """A point's outputs after each row of latent changes."""
        start = np.where(self._warped, self._warp(outputs), outputs)
        return self._unwarped(start + changes * self._scale)

    def predict(self, new: Features) -> tuple[Floats, Floats]:
        """The median outputs `(k, outputs)` and their standard errors, without noise."""
        mean, error = np.dstack([one.predict(new) for one in self._processes])
        above, below = self._unwarped(mean + error), self._unwarped(mean - error)
        return self._unwarped(mean), 0.5 * (above - below)

    def draws(self, new: Features, count: int, rng: np.random.Generator) -> Floats:
        """Joint posterior draws of the outputs, `(count, k, outputs)`."""
        return self._unwarped(np.dstack([one.draws(new, count, rng) for one in self._processes]))

    def _warp(self, outputs: Floats) -> Floats:
        return np.asarray(np.arcsinh((outputs - self._origin) / self._knee))

    def _unwarped(self, targets: Floats) -> Floats:
        unwarped = self._origin + self._knee * np.sinh(targets.clip(-_LARGEST, _LARGEST))
        return np.where(self._warped, unwarped, targets)


def _positive(sizes: Floats) -> Floats:
    return np.where(sizes > 0.0, sizes, 1.0)
