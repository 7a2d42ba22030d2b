"""When a descent is not worth going on with."""

import math
from collections import deque
from typing import final

import numpy as np

from cof.core.arrays import Floats
from cof.core.values import Standing
from cof.descents.samples import Samples
from cof.descents.stepper import Prediction
from cof.step.merit import Merit
from cof.step.region import Region

# Models that see no gain are believed once they have done so this often.
MOST_IDLE = 3
# Gains are judged over a window of this many steps plus one per variable.
WINDOW = 5
# Within this radius it has chosen its basin. It then ends if so many windows' gains would not
# reach the run's best.
SETTLED_RADIUS, HORIZON = 0.05, 3.0
# Over so many windows it must gain this share of the objective, or remove this of the violation.
LONG_WINDOWS, STALLED, RESTORING_GAIN = 3, 1e-4, 0.2
# A smaller relative gain is sought only while steps succeed, down to rounding.
NEGLIGIBLE, ROUNDING = 1e-9, 1e-15
# The models' minimum is a true one within this share of the radius. It ends the descent if so many
# times the gain and the error would not reach the run's best, or if it is this near to that point.
INTERIOR, DOUBT, SAME_POINT = 0.5, 10.0, 1e-3


@final
class Progress:
    """The course of one descent.

    Attributes:
        best: the standing of its best point.
    """

    def __init__(self, size: int) -> None:
        self.best: Standing = math.inf, math.inf
        self._window = size + WINDOW
        self._path = deque[Floats](maxlen=LONG_WINDOWS * self._window + 1)
        self._time = self._idle = 0.0
        self._error, self._polishing = math.inf, True
        self._centres = deque[Floats](maxlen=self._window + 1)

    def note_point(self, standing: Standing) -> None:
        self.best = min(self.best, standing)

    def note_centre(self, x: Floats, outputs: Floats, share: float) -> None:
        """Note the centre after an evaluation that counts as this share of one."""
        self._time += share
        if self._time >= 1.0:
            self._time -= 1.0
            self._path.append(outputs)
            self._centres.append(x)

    def note_step(self, prediction: Prediction, gain: float) -> None:
        """Note what a step has truly gained in merit."""
        self._error = abs(gain - prediction.gain)
        self._polishing = prediction.gain > _negligible(prediction) or self._error < gain
        if gain > _negligible(prediction):
            self._idle = 0.0

    def note_idle(self, share: float) -> None:
        """Note that the models see nothing to gain."""
        self._idle += share

    def stride(self, region: Region) -> float:
        """How far the centre has come over the latest window."""
        return region.length(self._centres[0]) if self._centres else 0.0

    def worthwhile(self, prediction: Prediction) -> bool:
        """Whether a step promises a gain or feasibility, or goes on adding the last digits."""
        infeasible = self.best[0] > 0.0 or prediction.merit.distance(prediction.before) > 0.0
        least = _negligible(prediction)
        if self._polishing:
            least *= ROUNDING / NEGLIGIBLE
        return prediction.gain > (0.0 if infeasible else least)

    def converged(self, prediction: Prediction) -> bool:
        """For a step that is not worthwhile: whether the models can be believed."""
        return self._idle > MOST_IDLE or self._error < _negligible(prediction)

    def outdone(self, prediction: Prediction, region: Region, samples: Samples) -> bool:
        """Whether the models see a minimum close by that is the best point, or clearly worse."""
        (violation, record), merit = samples.record, prediction.merit
        inside = INTERIOR * min(region.radius, SETTLED_RADIUS)
        if violation or self.best <= samples.record or prediction.length > inside:
            return False
        if merit.distance(prediction.after) > 0.0 or (best := samples.best()) is None:
            return False
        lead = record / merit.scales[0] - float(merit(prediction.after))
        if lead < -DOUBT * (abs(prediction.gain) + self._error):
            return True
        return region.length(best[0]) < SAME_POINT and lead < SAME_POINT**2

    def too_slow(self, merit: Merit, radius: float, record: Standing) -> bool:
        """Whether the latest gains are too small to reach the record, feasibility or anything."""
        if len(self._path) <= self._window:
            return False
        outputs = np.array(self._path)
        first, recent, now = merit(outputs[[0, -self._window - 1, -1]])
        behind = not record[0] and record < self.best and radius < SETTLED_RADIUS
        if behind and now - HORIZON * (recent - now) > record[1] / merit.scales[0]:
            return True
        if len(self._path) != self._path.maxlen:
            return False
        if (distances := merit.distance(outputs)).min() > radius:
            return bool(distances[-1] > (1.0 - RESTORING_GAIN) * distances[0])
        return bool(abs(first - now) < STALLED * abs(now))


def _negligible(prediction: Prediction) -> float:
    return float(NEGLIGIBLE * abs(prediction.before[0]) / prediction.merit.scales[0])
