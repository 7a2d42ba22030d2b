"""The trust-region descent on interpolating models (Conn, Scheinberg and Vicente 2009, ch. 10).

1. Evaluate a design around the start, one point for each direction that the archive lacks.
2. Fit the models, and evaluate their best point within the region.
3. Move the centre there if its merit is lower, and update the radius by the ratio of true to
   predicted gain.
4. After a poor step, evaluate one point that improves the geometry; if none is lacking, the radius
   is to blame and shrinks. Go to 2.

Any number of trials may be open, and they may be told in any order.
"""

import enum
import math
from typing import NamedTuple, final

import numpy as np

from cof.core.arrays import Floats
from cof.core.context import Context
from cof.core.goals import Squares
from cof.core.values import Standing, Values
from cof.descents.geometry import improving_points, random_point
from cof.descents.local_model import Centre
from cof.descents.outliers import is_plateau, steep, without_outliers
from cof.descents.progress import Progress
from cof.descents.restarts import Start
from cof.descents.samples import Samples
from cof.descents.stepper import Prediction, Stepper
from cof.models.neighbours import Neighbours
from cof.step.region import LEAST_RADIUS, POOR_RATIO, SHRINK_UNPOISED

# The radius shrinks by this factor after a failure, and in all after a poor step on sound models.
SHRINK = 0.7
# Where the models see no gain it shrinks fast.
SHRINK_IDLE = 0.3
# A step beyond a wall shows where that is. Shorter steps would fail as often, so it hardly shrinks.
SHRINK_AT_WALL = 0.93
# It stays above this share of the centre's recent travel, or a kink would make it collapse.
STRIDE = 0.2
# A subproblem whose solver ends uphill is solved again in a smaller region, so often.
BACKTRACKS = 2
# Geometry. The first design, and later points that improve the models, lie at these radii.
DESIGN_SPAN, GEOMETRY_SPAN = 0.4, 0.35
# A fit needs exact slopes, and its valleys have steep sides. So there the later points lie closer.
GEOMETRY_SPAN_IN_A_FIT = 0.12
# A step back to the constraints is kept if it leaves less than this share of the violation.
RESTORED = 0.5
# Its axes turn only while a level of every stepped variable is under this share of the radius.
FINE_GRAIN = 0.2
# Many workers. Further steps vary the radius and the margins by up to this factor.
SPREAD = 2.0
# One that is within this share of its length of a pending point is moved at random: by the second
# share of its length, and at least the third of the radius.
APART, JITTER, LEAST_JITTER = 0.15, 0.3, 0.03
# Among w open trials, each counts as w to the power of minus this in resizing the region.
WIDTH_POWER = 0.5


class _Phase(enum.Enum):
    """What the next trial is for."""

    START = enum.auto()
    DESIGN = enum.auto()
    STEP = enum.auto()
    GEOMETRY = enum.auto()


class Trial(NamedTuple):
    """A point to evaluate. One that is only to improve the models has no prediction."""

    x: Floats
    prediction: Prediction | None = None
    restores: bool = False


@final
class Descent:
    """One local search.

    Attributes:
        start: where it began.
        region: the trust region, around the best point by the merit function.
        done: whether it has ended.
    """

    def __init__(self, context: Context, start: Start) -> None:
        self.start, self.region, self.done = start, start.region, False
        self._context, self._progress = context, Progress(context.space.dimension)
        self._stepper: Stepper | None = None
        self._centre = Centre(np.empty(0), np.empty(0))
        self._fitted: Samples | None = None
        self._phase = _Phase.START
        self._open = self._since_restoration = 0
        if start.values is not None:
            self.offer(self.region.centre, start.values)

    @property
    def best(self) -> Standing:
        """The standing of its best point."""
        return self._progress.best

    def propose(self, samples: Samples) -> list[Trial]:
        """The next trial, or a whole design; none if it has ended, or must wait for values."""
        trials: list[Trial] = []
        if self._phase is _Phase.START:
            self._phase = _Phase.DESIGN
            trials = [Trial(self.region.centre)] if self.start.new else []
        while not (trials or self.done):
            waiting = self._open or len(samples.pending)
            near = samples.near(self.region)
            if self._stepper is not None:
                if self._fitted is None and is_plateau(self._outputs, near):
                    self.done = True
                    break
                near = without_outliers(
                    near, self.region, self._outputs, self._stepper.merit.scales
                )
            if self._stepper is None and not waiting:
                self.done = True
            elif self._stepper is not None and len(near.points):
                trials = self._geometry_step(samples, near) or self._model_step(
                    self._stepper, samples, near
                )
            else:
                self._check_geometry()
                trials = self._geometry_step(samples, near) or self._spare(
                    self.region.centre, samples
                )
                self.done = not (trials or waiting)
            if waiting:
                break
        self._open += len(trials)
        return trials

    def offer(self, x: Floats, values: Values) -> bool:
        """Move to an evaluated point if it is better than the centre."""
        if values.failed[0]:
            return False
        self._progress.note_point(values.standing(0))
        outputs = values.outputs[0]
        if self._stepper is None:
            self._stepper = Stepper(self._context, values)
        elif not (
            self._fitted and self._stepper.standing(outputs) < self._stepper.standing(self._outputs)
        ):
            return False
        self.region, self._centre = self.region._replace(centre=x), Centre.of(values)
        return True

    def tell(self, trial: Trial, x: Floats, values: Values) -> None:
        """Take the values of a trial, which was evaluated at `x`."""
        self._open -= 1
        self._since_restoration += 1
        moved, stepper, prediction = self.offer(x, values), self._stepper, trial.prediction
        outputs = values.outputs[0]
        failed = bool(values.failed[0]) or (not moved and self._is_outlier(x, outputs))
        if failed and not prediction:
            self._resize(SHRINK)
        if stepper is None or self._fitted is None:
            return
        if prediction and trial.restores:
            distance = math.inf if failed else float(prediction.merit.distance(outputs))
            if distance < RESTORED * stepper.merit.distance(self._outputs):
                self.region, self._centre = self.region._replace(centre=x), Centre.of(values)
            if not 0 < distance < RESTORED * prediction.merit.distance(prediction.before):
                self._since_restoration = 0
        elif prediction:
            gain = -math.inf
            if not failed:
                stepper.note_error(prediction, outputs)
                gain = float(prediction.merit(prediction.before) - prediction.merit(outputs))
            self._progress.note_step(prediction, gain)
            ratio = gain / prediction.gain if moved else 0.0
            if stepper.is_walled_off(values):
                self._resize(SHRINK_AT_WALL)
            else:
                self._resize(self.region.radius_factor(ratio, prediction.length))
                if ratio < POOR_RATIO:
                    self._check_geometry()
        self._progress.note_centre(self.region.centre, self._outputs, self._share)
        self.done |= self._progress.too_slow(stepper.merit, self.region.radius, self._fitted.record)

    @property
    def _outputs(self) -> Floats:
        return self._centre.outputs

    @property
    def _share(self) -> float:
        """What one trial counts for. Those that are open together know nothing of each other."""
        return float((1 + self._open) ** -WIDTH_POWER)

    def _is_outlier(self, x: Floats, outputs: Floats) -> bool:
        if self._stepper is None or self._fitted is None:
            return False
        changes, slopes = outputs[None] - self._outputs, self._stepper.merit.scales
        lengths = np.linalg.norm(self.region.offsets(x[None]), axis=1)
        return bool(steep(changes, lengths, self._outputs, slopes)[0])

    def _geometry_step(self, samples: Samples, near: Neighbours) -> list[Trial]:
        """Points in the directions that the models lack: all at first, one after a poor step."""
        if self._phase is _Phase.STEP:
            return []
        designing = self._phase is _Phase.DESIGN
        fitting = isinstance(self._context.archive.goal, Squares)
        span = DESIGN_SPAN if designing else GEOMETRY_SPAN_IN_A_FIT if fitting else GEOMETRY_SPAN
        points = improving_points(self.region.scaled(span), near, samples, self._context)
        if not (designing or len(points)):
            self._resize(SHRINK / SHRINK_UNPOISED)
        if not (designing and len(points)):
            self._phase = _Phase.STEP
        return [Trial(x) for x in points[: None if designing else 1]]

    def _check_geometry(self) -> None:
        """Before the next step, see whether the models lack a direction."""
        if self._phase is _Phase.STEP:
            self._phase = _Phase.GEOMETRY

    def _model_step(self, stepper: Stepper, samples: Samples, near: Neighbours) -> list[Trial]:
        """The models' best point. Further open trials vary its radius and its margins."""
        region, progress, refitted = self.region, self._progress, self._fitted is not samples
        if refitted or not self._open:
            stepper.fit(region, self._centre, near)
            self._fitted = samples
        if trial := self._restoration(stepper, samples):
            return [trial]
        reach = caution = 1.0
        if self._open:
            reach, caution = SPREAD ** self._context.rng.uniform(-1.0, 1.0, 2)
        x, prediction = stepper.step(samples, reach, caution)
        for _ in range(BACKTRACKS):
            # On bumpy models the subproblem's solver can end at a point worse than the centre.
            if prediction.gain < 0.0 and prediction.length > SHRINK_IDLE**3 * region.radius:
                reach = SHRINK_IDLE * prediction.length / region.radius
                x, prediction = stepper.step(samples, reach, caution)
        fine = samples.grain(region.centre).max() < FINE_GRAIN * region.radius
        if refitted and fine and len(near.points) > len(x) + 2:
            self.region = region.dilated(stepper.gradient_differences())
        if progress.outdone(prediction, region, samples):
            self.done = True
            return []
        worthwhile = progress.worthwhile(prediction)
        gaps = np.abs((samples.pending - x) @ region.metric).max(axis=1)
        apart = (gaps > APART * prediction.length).all()
        if worthwhile and apart and samples.new(x[None])[0]:
            return [Trial(x, prediction)]
        if apart or not worthwhile:
            # The models see no gain. Look closer, and see whether they still do not.
            progress.note_idle(self._share)
            self.region = self.region.scaled(SHRINK_IDLE**self._share)
            self._check_geometry()
            self.done |= progress.converged(prediction)
        return self._spare(x, samples, JITTER * prediction.length)

    def _restoration(self, stepper: Stepper, samples: Samples) -> Trial | None:
        """Now and then, a step that turns a good but infeasible centre into an answer."""
        violation, record = samples.record
        if (
            self._since_restoration <= len(self.region.centre)
            or not 0.0 < stepper.merit.distance(self._outputs) < self.region.radius
            or not (violation or stepper.restored_objective() < record)
        ):
            return None
        found = stepper.restoration()
        if found and samples.new(found[0][None])[0]:
            return Trial(*found, restores=True)
        self._since_restoration = 0
        return None

    def _spare(self, x: Floats, samples: Samples, spread: float = math.inf) -> list[Trial]:
        """For a spare worker, a random point near a promising one. It also improves the models."""
        if self.done or not self._open:
            return []
        radius = self.region.radius
        around = self.region._replace(
            centre=x, radius=min(max(spread, LEAST_JITTER * radius), radius)
        )
        point = random_point(around, samples, self._context, self._stepper and self._stepper.domain)
        return [] if point is None else [Trial(point)]

    def _resize(self, factor: float) -> None:
        if factor >= 1.0:
            self.region = self.region.scaled(factor)
            return
        radius = self.region.radius
        floor = min(STRIDE * self._progress.stride(self.region), radius)
        self.region = self.region._replace(radius=max(radius * factor**self._share, floor))
        self.done |= self.region.radius < LEAST_RADIUS * self.start.region.radius
