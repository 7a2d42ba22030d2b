"""The logarithm of the chance that a candidate is of any use."""

from collections.abc import Callable

import numpy as np
from scipy.special import log_ndtr

from cof.core.arrays import Floats
from cof.core.limits import Limits
from cof.models.classifier import Classifier

# A point that is predicted to meet the equalities seldom does, but the next one from there will.
_ON_EQUALITIES = np.log(0.3)
# A classifier of so many successes and as many failures takes a few milliseconds.
_MOST_EACH = 60
# The logarithm of a gain that is smaller than any that can be measured.
_NO_GAIN = -30.0


def log_feasible(constraints: Floats, errors: Floats, slack: Floats, limits: Limits) -> Floats:
    """That each row of predictions, with normal `errors`, is within the limits.

    Only a step meets an equality, so a start for one is not blamed for missing it by `slack`.
    """
    room = np.minimum(limits.upper - constraints, constraints - limits.lower)
    bands = np.isfinite(limits.lower)
    logs = log_ndtr((room / (errors + bands * slack)).clip(-1e6, 10.0))
    if bands.any():
        halves = limits.upper[bands]
        landing = np.log(halves / (halves + errors[:, bands]) + 1e-300)
        landing = np.maximum(landing, _ON_EQUALITIES / bands.sum())
        logs[:, bands] = landing + np.minimum(logs[:, bands] - np.log(0.5), 0.0)
    return np.asarray(logs.sum(axis=1))


def log_working(successes: Floats, failures: Floats) -> Callable[[Floats], Floats]:
    """A function for that the simulator gives values at points, learnt from the first few given."""
    if not len(failures):
        return lambda unit: np.zeros(len(unit))
    known = np.vstack([successes[:_MOST_EACH], failures[:_MOST_EACH]])
    return Classifier(known, np.arange(len(known)) < len(successes[:_MOST_EACH])).log_chance


def scores(gains: Floats, log_chances: Floats) -> Floats:
    """The logarithm of the expected gain. Points with none follow, by how far they fall short."""
    hopeless = _NO_GAIN * (1.0 - np.minimum(gains, 0.0))
    return np.where(gains > 0.0, np.log(np.abs(gains)), hopeless) + log_chances
