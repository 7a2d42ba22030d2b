"""How much each variable moves the objective and the limits that bind."""

import numpy as np

from cof.core.arrays import Floats
from cof.explanation.ensemble import Ensemble
from cof.models.base import Model

# Influence is the change over this share of a range. The models must agree on it within the second
# share of the output's largest change, and below the third share it is rounding.
_NUDGE, _AGREED, _ROUNDING = 0.01, 0.2, 1e-4
# Changes within this factor of each other tell the same story.
_ALIKE = 3.0


def influence(models: Ensemble, binding: set[str], sign: float) -> dict[str, dict[str, float]]:
    """By variable, the changes of the objective and of the limits that are `binding`."""
    site, labels = models.site, models.site.labels
    outputs = {"objective": (0, sign)}
    for place, index in enumerate(models.constraints.tolist(), 1):
        if labels[index].name in binding:
            outputs.setdefault(labels[index].name, (place, labels[index].sign))
    columns, signs = map(np.array, zip(*outputs.values(), strict=True))
    changes = np.array([_changes(models, member)[:, columns] for member in models.members]) * signs
    middle = np.median(changes, axis=0)
    doubt = np.quantile(np.abs(changes - middle), 0.75, axis=0)
    largest = np.abs(middle[~site.held]).max(axis=0, initial=0.0)
    unknown = doubt > _AGREED * np.maximum(largest, np.abs(middle))
    middle[np.abs(middle) <= np.maximum(doubt, _ROUNDING * largest)] = 0.0
    middle[unknown] = middle[np.ptp(site.unit[site.usable], axis=0) == 0.0] = np.nan
    return {
        site.dataset.space.names[column]: dict(zip(outputs, row, strict=True))
        for column, row in zip(site.columns.tolist(), middle.tolist(), strict=True)
    }


def _changes(models: Ensemble, model: Model) -> Floats:
    """The change of each output as each variable rises, `(axes, outputs)`."""
    site, taylor = models.site, model.taylor(models.site.centre)
    nudges = np.where(site.held, site.gaps, _NUDGE)
    up, down = (
        way * (model.values((site.centre + way * np.diag(nudges)).clip(0.0, 1.0)) - taylor.values)
        for way in (1.0, -1.0)
    )
    # On an upper bound, or where a worst case has a corner, only a fall shows the influence.
    cramped = (site.centre + nudges > 1.0 + 1e-9)[:, None]
    change = np.where(cramped | (np.abs(down) > _ALIKE * np.abs(up)), down, up)
    # A model's slope is surer than its values, unless it vanishes as at a minimum.
    linear = taylor.jacobian.T * nudges[:, None]
    alike = (linear / change > 1.0 / _ALIKE) & (linear / change < _ALIKE)
    return np.where(alike & ~site.held[:, None], linear, change)
