"""Gradients by finite differences, with steps that suit the noise and the curvature."""

from typing import final

import numpy as np

from cof.core.arrays import Floats
from cof.core.space import Space
from cof.core.steps import Steps
from cof.descents.differences import differences
from cof.descents.sqp.noise import measure_noise
from cof.models.secant import Iterate, SecantModel
from cof.step.linearisation import Box

# Finite differences. The first step is near the root of the machine precision; with noise it is
# long enough to measure curvature, from which later ones are chosen.
FIRST_STEP, FIRST_NOISY_STEP = 1e-7, 1e-3
# A step spans so many roundings of its variable, and stays local.
LEAST_STEP, LARGEST_STEP = 16.0, 0.1
# The shortest line on which noise is sought, in roundings of a variable and at most.
NOISE_LINE, LARGEST_NOISE_LINE = 2000.0, 0.01
# Scatter of so many times the last bit is noise. Long formulas lose less than that.
NOISY = 1000.0
# After so many probes in a row without noise, the run is taken to have none.
CLEAN_PROBES = 3
# Six points measure noise only roughly, so it has changed only outside these ratios.
NOISE_FELL, NOISE_ROSE = 0.2, 10.0
# After a rise by this factor, the slopes so far cannot be trusted to choose a step.
NOISE_SWAMPS = 1e4
_EPSILON = float(np.finfo(np.float64).eps)


@final
class Calibration:
    """What each search of a run passes on to the next about noise.

    Attributes:
        noise: the latest measurement for each output; 0 where there was only rounding.
        steps: the forward differences to begin with.
        clean_probes: the measurements in a row that found no noise.
    """

    def __init__(self) -> None:
        self.noise: Floats | float = 0.0
        self.steps: Floats | float = FIRST_STEP
        self.clean_probes = 0

    def note_noise(self, noise: Floats) -> None:
        self.noise = noise
        self.clean_probes = 0 if noise.any() else self.clean_probes + 1

    def note_steps(self, steps: Floats | float) -> None:
        self.steps = steps


@final
class FiniteDifferences:
    """Measures Jacobians for one search.

    Attributes:
        steps: the difference on each real axis.
        central: whether it uses central differences, which cost twice as much.
    """

    def __init__(
        self,
        space: Space,
        rng: np.random.Generator,
        calibration: Calibration,
        outputs: int,
        x: Floats,
    ) -> None:
        self._space, self._rng, self._calibration = space, rng, calibration
        self._measured = np.zeros(outputs) + calibration.noise
        self._least = np.minimum(LEAST_STEP * space.resolution, LARGEST_STEP)
        self.steps = np.maximum(calibration.steps * space.reach(x), self._least)
        self._probed = np.empty(0)
        self._keep_steps = False
        self.central = False

    @property
    def noisy(self) -> bool:
        """Whether any output has more noise than rounding gives."""
        return bool(self._measured.any())

    def noise(self, at: Iterate) -> Floats:
        """The error of each output."""
        return np.maximum(self._rounding(at.y, at.jacobian), self._measured)

    def use_central(self) -> None:
        self.central = True

    def at(self, x: Floats, y: Floats, box: Box, model: SecantModel | None) -> Steps[Iterate]:
        """Evaluate a stencil. The model's curvature takes the bias out of one-sided differences."""
        space = self._space
        jacobian, offsets = yield from differences(
            x, y, self.steps, box, space, central=self.central
        )
        noise = np.maximum(self._rounding(y, jacobian), self._measured)
        varies = jacobian != 0.0
        if model is not None:
            jacobian = np.nan_to_num(jacobian - 0.5 * model.diagonals() * offsets * varies)
        steps = np.where(space.stepped, FIRST_NOISY_STEP, self.steps)
        return Iterate(x, y, jacobian, 2.0 * noise[:, None] / steps * varies)

    def adapt(self, model: SecantModel, importance: Floats) -> None:
        """Choose for each axis the step at which noise and curvature do equal harm."""
        if self._keep_steps:
            self._keep_steps = False
            return
        level = importance @ self.noise(model.centre)
        # Where no curvature is known, assume that the slope changes by itself within reach.
        slope = importance @ np.abs(model.centre.jacobian).max(axis=1)
        reach = self._space.reach(model.centre.x)
        curvature = np.maximum(importance @ np.abs(model.diagonals()), slope / reach)
        if 0.0 < level < np.inf and (curvature > 0.0).all():
            # A central step lies a fifth of the way from the forward one to the reach, in logs.
            ratio = level / curvature
            steps = 2.0 * np.array([np.sqrt(ratio), ratio**0.4 * reach**0.2])
            forward, central = steps.clip(self._least, LARGEST_STEP)
            self.steps = central if self.central else forward
            self._calibration.note_steps(forward if self.noisy else FIRST_STEP)

    def review(self, at: Iterate, importance: Floats, box: Box, *, suspicious: bool) -> Steps[bool]:
        """Measure the noise here, unless the run is known to be clean. True if it has changed."""
        calibration, real = self._calibration, ~self._space.stepped
        allowed = CLEAN_PROBES if suspicious or not at.jacobian[0].any() else 1
        due = self.noisy or calibration.clean_probes < allowed
        if not (due and real.any()) or np.array_equal(self._probed, at.x):
            return False
        self._probed = at.x
        inwards = np.where(2.0 * at.x < box.lower + box.upper, real, -1.0 * real)
        direction = self._rng.uniform(0.5, 1.0, len(real)) * inwards
        shortest = NOISE_LINE * float(self._space.resolution[real].max())
        shortest = min(shortest, LARGEST_NOISE_LINE)
        found = yield from measure_noise(at.x, at.y, direction, shortest)

        was_noisy, before = self.noisy, importance @ self.noise(at)
        rounding = self._rounding(at.y, at.jacobian)
        self._measured = np.where(found > NOISY * rounding, found, 0.0)
        calibration.note_noise(self._measured)
        after = importance @ self.noise(at)
        if self.noisy and (not was_noisy or after > NOISE_SWAMPS * before):
            self.steps = np.maximum(FIRST_NOISY_STEP, self._least)
            calibration.note_steps(self.steps)
            self._keep_steps = True
        return not NOISE_FELL * before <= after <= NOISE_ROSE * before

    def _rounding(self, y: Floats, jacobian: Floats) -> Floats:
        return _EPSILON * np.abs(y) + np.abs(jacobian) @ self._space.resolution
