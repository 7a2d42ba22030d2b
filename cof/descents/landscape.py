"""Models of the whole box, and what they promise of a point."""

from typing import final

import numpy as np
from scipy.special import erfcx, log_ndtr

from cof.core.archive import Archive
from cof.core.arrays import Bools, Floats, Indices
from cof.core.limits import Limits
from cof.core.values import Values
from cof.descents.outliers import sentinels
from cof.descents.samples import LATEST, Samples
from cof.models.classifier import Classifier
from cof.models.gaussian_process import GaussianProcess, spread_out
from cof.step.checks import pass_or_fail, passes

# Of the points in a cell of this width only the best is modelled, so finer roughness is not.
_GRAIN = 0.02
# These keep a fit to milliseconds. Of more constraints, those that are broken least are left out.
_MOST_POINTS, _MOST_CONSTRAINTS = 120, 20
# A point that probably fails teaches little, whatever it might gain. So for a cautious step, a
# chance below even odds counts to this power.
_CAUTION = 3.0
# Outputs are scaled to about 1, and no error is taken for less than this.
_LEAST_ERROR = 1e-9
# A long step is for gains beyond this, on that scale. Smaller ones are left to the descents.
_WORTHWHILE = 0.1
# Steps also begin at so many other points. Those that break a constraint are often near good ones.
_RIVALS = 20


def distinct(samples: Samples, archive: Archive) -> Indices:
    """The samples, best first, without those that share a small cell with a better one."""
    order = np.lexsort((archive.outputs[samples.rows, 0], archive.violation[samples.rows]))[:LATEST]
    cells = np.rint((samples.unit[order] - samples.unit[order[:1]]) / _GRAIN)
    # No two cells have the same sum under these weights, and numbers sort faster than rows.
    keys = (cells * np.cos(np.arange(cells.shape[1]))).sum(axis=1)
    return order[np.sort(np.unique(keys, return_index=True)[1])]


def survey(samples: Samples, archive: Archive) -> tuple[Floats, Values, Bools]:
    """Points from all over the box, best first; their values; and where the program has worked."""
    chosen = distinct(samples, archive)
    chosen = chosen[spread_out(samples.unit[chosen], _MOST_POINTS)]
    values = archive.values(samples.rows[chosen])
    works = ~values.failed
    if works.any():
        works[works] = ~sentinels(values.outputs[works])
    return samples.unit[chosen], values, works


@final
class Landscape:
    """Gaussian processes of the outputs, and classifiers of failure and of pass or fail outputs.

    Attributes:
        centre: the best of the points that break the fewest constraints, unless all have failed.
        rivals: the points of least objective, whatever they break.
    """

    def __init__(self, samples: Samples, archive: Archive, before: "Landscape | None") -> None:
        points, values, works = survey(samples, archive)
        self._classifiers = [] if works.all() else [Classifier(points, works)]
        self._objective: GaussianProcess | None = None
        self._constraints: GaussianProcess | None = None
        self.centre: Floats | None = None
        self.rivals = points[:0]
        if not works.any():
            return
        points, outputs, (lower, upper) = points[works], values.outputs[works], Limits.of(values)
        excess = np.maximum(outputs[:, 1:] - upper, lower - outputs[:, 1:])
        broken = excess > 0.0
        self.centre = points[broken.sum(axis=1).argmin()]
        self.rivals = points[np.argsort(outputs[:, 0], kind="stable")[:_RIVALS]]
        columns = np.argsort(-broken.sum(axis=0), kind="stable")[: broken.any(axis=0).sum()]
        flat = pass_or_fail(excess[:, columns], points.shape[1])
        self._classifiers += [Classifier(points, good) for good in passes(broken[:, columns[flat]])]
        if len(graded := columns[~flat][:_MOST_CONSTRAINTS]):
            earlier = before._constraints if before else None
            self._constraints = GaussianProcess(points, _tamed(excess[:, graded]), before=earlier)
        if (feasible := ~broken.any(axis=1)).any():
            gaps = outputs[:, :1] - outputs[feasible, 0].min()
            earlier = before._objective if before else None
            self._objective = GaussianProcess(points, _tamed(gaps), before=earlier)

    def promise(self, points: Floats, *, cautious: bool) -> Floats:
        """The logarithm of the expected improvement times the chance of a feasible result.

        That is the criterion of Schonlau, Welch and Jones (1998). Until some point is feasible, it
        is the chance alone.
        """
        total = np.zeros(len(points))
        for classifier in self._classifiers:
            total += classifier.log_chance(points)
        if cautious:
            total += (_CAUTION - 1.0) * np.minimum(total - np.log(0.5), 0.0)
        if self._constraints:
            mean, error = self._constraints.predict(points)
            total += log_ndtr(-mean / (error + _LEAST_ERROR)).sum(axis=1)
        if self._objective:
            mean, error = self._objective.predict(points)
            total += _log_improvement(-mean[:, 0] - _WORTHWHILE, error[:, 0] + _LEAST_ERROR)
        return total


def _tamed(outputs: Floats) -> Floats:
    """Outputs with their long tails shortened. Signs stay, and the median size is about 1."""
    sizes = np.abs(outputs)
    knee = np.median(sizes, axis=0)
    knee = np.where(knee > 0.0, knee, sizes.mean(axis=0) + 1e-100)
    return np.asarray(np.arcsinh((outputs / knee).clip(-1e9, 1e9)))


def _log_improvement(gain: Floats, error: Floats) -> Floats:
    """log E max(gain + error N, 0) up to a constant, in a form that does not underflow."""
    z = (gain / error).clip(-1e3, 20.0)
    ratio = 1.0 + z * np.sqrt(np.pi / 2.0) * erfcx(-z / np.sqrt(2.0))
    return np.asarray(np.log(np.maximum(error, gain / 20.0) * ratio) - 0.5 * z**2)
