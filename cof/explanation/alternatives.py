"""Other designs that would do nearly as well."""

import numpy as np

from cof.core.arrays import Floats
from cof.core.dataset import Dataset
from cof.core.limits import Limits
from cof.explanation.explanation import Alternative
from cof.explanation.site import DISTINCT, Site
from cof.explanation.terms import objectives_of

# So many are listed, within this share of the objective's size.
_MOST, _NEARLY = 5, 0.05
# Searches leave a minimum early once it cannot beat 0, so near 0 the size is taken generously.
_FLOOR = 1e-5
# A noisy mean must pass by so many standard errors, or luck would choose the designs.
_SURE = 2.0


def alternatives(site: Site, dataset: Dataset, errors: Floats) -> tuple[Alternative, ...]:
    """The best designs that differ from the site's and from each other.

    `dataset` has all objectives of a front, and `errors` are those of each evaluation's outputs.
    """
    values = dataset.values
    lower, upper = Limits.of(values)
    margins, constraints = _SURE * errors[:, 1:], values.outputs[:, 1:]
    kept = (constraints + margins <= upper) & ((constraints - margins >= lower) | np.isinf(lower))
    left = values.feasible & kept.all(axis=1)
    for objective in values.objectives.T:
        worst = objective[site.row] + _NEARLY * site.size(objective, _FLOOR)
        left &= objective + _SURE * errors[:, 0] <= worst
    found: list[Alternative] = []
    row, sign = site.row, objectives_of(dataset)[0][1]
    while len(found) < _MOST and (left := left & (site.distances(row) >= DISTINCT)).any():
        row = int(np.where(left, values.fun, np.inf).argmin())
        x = dataset.points[row].copy()
        found.append(Alternative(x, sign * values.fun.item(row), dataset.space.named(x)))
    return tuple(found)
