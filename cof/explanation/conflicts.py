"""An irreducible set of limits that were not met together, and how far each would have to give."""

from typing import NamedTuple

import numpy as np

from cof.core.arrays import Bools, Floats, Indices
from cof.core.limits import Limits
from cof.core.values import excess
from cof.explanation.ensemble import Ensemble
from cof.explanation.site import Site
from cof.models.base import Model, Taylor

# The models are asked about sets of at most so many limits, in at most so many rounds.
_MOST_ASKED, _ROUNDS = 12, 4
# They are asked within each of these radii in turn, until three in four agree within this share
# of the changes that they predict.
_RADII, _AGREED = (1.0, 0.2, 0.04), 0.25


def conflicts(site: Site, models: Ensemble | None) -> dict[str, float]:
    """For each constraint of the set, its least violation where the others of the set are met.

    A search for a compromise evaluates few points that meet some limits at the cost of the others.
    So the models add such points, where they agree on them.
    """
    values = site.dataset.values
    misses = values.violations[~values.failed]
    if not misses.any(axis=1).all():
        return {}
    chosen, asked = _irreducible(misses), set[tuple[int, ...]]()
    while (
        models and len(chosen) <= _MOST_ASKED and len(asked) < _ROUNDS and (*chosen,) not in asked
    ):
        asked.add((*chosen,))
        for index in chosen:
            predicted = _giving(models, index, [other for other in chosen if other != index])
            if predicted is not None and predicted.any():
                misses = np.vstack([misses, predicted])
        chosen = _irreducible(misses)
    missed = misses[:, chosen] > 0.0
    alone = missed & (missed.sum(axis=1, keepdims=True) == 1)
    gives = np.where(alone, misses[:, chosen], np.inf).min(axis=0)
    return {
        site.labels[index].name: give for index, give in zip(chosen, gives.tolist(), strict=True)
    }


def _irreducible(misses: Floats) -> list[int]:
    """Constraints of which every point misses one, and none to spare.

    They are chosen greedily, and then thinned by the deletion filter (Chinneck and Dravnieks 1991).
    """
    missed: Bools = misses > 0.0
    chosen, left = [], missed
    while len(left):
        chosen.append(int(left.sum(axis=0).argmax()))
        left = left[~left[:, chosen[-1]]]
    for index in chosen[::-1]:
        rest = [other for other in chosen if other != index]
        if missed[:, rest].any(axis=1).all():
            chosen = rest
    return sorted(chosen)


def _giving(models: Ensemble, index: int, kept: list[int]) -> Floats | None:
    """The predicted violations where one constraint is missed least, and some others are met."""
    site, values = models.site, models.site.dataset.values
    if not {index, *kept} <= {*models.constraints.tolist()} or site.held.all():
        return None
    places = models.constraints.searchsorted([index, *kept])
    here = values.outputs[site.row, 1 + models.constraints]
    lower, upper = models.limits
    # An equality is approached from the side on which the design lies.
    sign = -1.0 if np.isfinite(lower[places[0]]) and here[places[0]] < 0.0 else 1.0
    turned = _Turned(models.members[0], 1 + places, np.append(sign, np.ones(len(kept))))
    for radius in _RADII:
        step = models.step(turned, radius, Limits(lower[places[1:]], upper[places[1:]]))
        outputs = np.array([member.values(step.x[None])[0, 1:] for member in models.members])
        doubt = np.quantile(np.abs(outputs - outputs[0]), 0.75, axis=0)
        agreed = doubt <= _AGREED * np.abs(outputs[0] - here) + 1e-6 * models.slopes[1:]
        # How far inside a limit the point lies does not matter, if all models have it inside.
        agreed |= ~excess(outputs, lower, upper).any(axis=0)
        missed = excess(outputs[0], lower, upper)
        missed[places] = 0.0
        missed[places[0]] = max(sign * outputs[0, places[0]] - upper[places[0]], 0.0)
        # Models know nothing of where evaluations fail.
        failing = values.failed[np.abs(site.unit - step.x).max(axis=1).argmin()]
        if step.consistent and agreed[places].all() and not failing:
            predicted: Floats = values.violations[site.row].copy()
            predicted[models.constraints] = missed
            return predicted
    return None


class _Turned(NamedTuple):
    """Some outputs of a model, each times a sign, so that a constraint can be the objective."""

    model: Model
    columns: Indices
    signs: Floats

    def values(self, points: Floats) -> Floats:
        return self.model.values(points)[:, self.columns] * self.signs

    def taylor(self, point: Floats) -> Taylor:
        inner, signs = self.model.taylor(point).of(self.columns), self.signs
        return Taylor(
            inner.values * signs,
            inner.jacobian * signs[:, None],
            lambda weights: inner.hessian(weights * signs),
        )
