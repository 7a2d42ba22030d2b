"""Cross-validation: for each output, the points whose models agree best on its slope.

A search leaves its points at all scales. The last ones crowd within rounding of the answer, and
lie on the limits and bounds that bind there, so they say nothing of what lies across those. Far
ones spoil the model of a steep output. No one choice of points suits every run.
"""

from typing import NamedTuple

import numpy as np
from scipy.linalg import qr

from cof.core.arrays import Bools, Floats, Indices
from cof.core.goals import Goal
from cof.explanation.site import Site
from cof.models.base import Model, Taylor
from cof.models.goals import composed
from cof.models.interpolant import EXACT_KERNELS, Interpolant, Kernel
from cof.models.neighbours import CROWDED, capacity, nearest
from cof.models.regression import Regression

# Interpolants leave out the points within one of these distances, where rounding may swamp the
# slope. They take as many points as a search's models do, or so few per variable.
_BLIND_SPOTS, _FEW = (1e-8, 1e-5, 1e-3, 1e-2), 3
# A polynomial takes so many points beyond this distance, and the centre with this weight. It is
# right across the whole box or not at all, so it must do better by this factor.
_WIDE_POINTS, _WIDE_BLIND_SPOT, _ANCHOR, _HANDICAP = 400, 0.02, 10_000, 3.0
# Each of so many further models leaves out its share of the points.
_FOLDS = 6
# The slope across a bound that the design sits on enters no price but that bound's, and few points
# show it. So doubt about it counts by this share.
_ACROSS_BOUND = 0.01
# So many sets of points are used for an output, if their doubts are within this factor.
_RIVALS, _RIVAL = 2, 5.0
# A direction is unexplored if the directions to all points have less than this along it.
_EXPLORED = 1e-3
# A point beyond the nearest is taken if its direction has this leverage among theirs.
_NEW = 0.3
# Points that span the space are preferred by this power of their nearness.
_NEARNESS = 0.2
# The metric is learnt in so many rounds, from the objective and the limits within this distance.
_ROUNDS, _NEAR_LIMIT = 2, 0.01
# Its weights are this power of the curvatures, plus this floor. Powers of 0.5 to 1 with floors of
# 0.01 to 0.1 did alike.
_CONTRAST, _LEAST_WEIGHT = 0.7, 0.03
# Kernels that smooth blur the slope, and the blind spots deal with scatter. A fit that is made once
# can afford further ones of high degree.
_KERNELS = (
    *EXACT_KERNELS,
    Kernel(True, True, 1e7, 1e6, 1e5),
    Kernel(True, False, 1e4, 1e3, 1e2, 1e4),
    Kernel(False, True, 1e3, 1e2, 1e1, 1e3),
)


class Targets(NamedTuple):
    """For every evaluation: the terms of the goal, and the objective and some constraints."""

    goal: Goal
    terms: Floats
    outputs: Floats

    def at(self, rows: Indices) -> Floats:
        """What is modelled: the terms, and then the constraints."""
        return np.hstack([self.terms[rows], self.outputs[rows, 1:]])


class Fits(NamedTuple):
    """See `Ensemble`."""

    members: list[Model]
    slopes: Floats
    misfit: Floats


def cross_validated(site: Site, targets: Targets) -> Fits | None:
    """Models of the objective and the constraints; none if the points leave a direction open."""
    offsets, size = site.unit[site.usable] - site.centre, len(site.centre)
    pools = [nearest(offsets, blind / CROWDED, 8 * capacity(size)) for blind in _BLIND_SPOTS]
    counts = _FEW * (size + 1), capacity(size)
    sets = {(*_spanning(offsets, pool, most),) for pool in pools if len(pool) for most in counts}
    choices = [(np.array(places), False) for places in sorted(sets)]
    choices.append((nearest(offsets, _WIDE_BLIND_SPOT / CROWDED, _WIDE_POINTS), True))
    if len(pools[1]) < size + 2:
        return None
    metric = _metric(site, targets, site.usable[_spanning(offsets, pools[1], counts[1])])
    close, candidates, doubts = site.usable[pools[2][: counts[0]]], [], []
    for places, polynomial in choices:
        if len(places) >= size + 2 and explored(offsets[places], site):
            rows = site.usable[places]
            fits, doubt = _validated(site, targets, rows, close, None if polynomial else metric)
            candidates.append(fits)
            doubts.append(np.nan_to_num(doubt, nan=np.inf) * (_HANDICAP if polynomial else 1.0))
    if not candidates:
        return None
    # Each fold takes an output from the best candidate, or in turn from others nearly as good. A
    # slope that changes with the scale is then seen to be in doubt.
    order = np.argsort(doubts, axis=0, kind="stable")
    good = (doubts <= _RIVAL * np.min(doubts, axis=0)).sum(axis=0).clip(1, _RIVALS)
    turns = np.take_along_axis(order, np.arange(1 + _FOLDS)[:, None] % good, axis=0)
    members: list[Model] = [
        _Patchwork([(candidates[index].members[at], turn == index) for index in np.unique(turn)])
        for at, turn in enumerate(turns)
    ]
    slopes = np.choose(order[0], [one.slopes for one in candidates])
    misfit = np.choose(turns, [one.misfit / one.slopes for one in candidates]).max(axis=0)
    return Fits(members, slopes, np.nan_to_num(misfit) * slopes)


def explored(offsets: Floats, site: Site) -> bool:
    """Whether the points lead in every direction in which the design may move."""
    lengths = np.linalg.norm(offsets, axis=1)
    directions = (offsets[lengths > 0.0] / lengths[lengths > 0.0, None])[:, ~site.held]
    return not directions.size or np.linalg.matrix_rank(directions, _EXPLORED) == len(directions.T)


def _spanning(offsets: Floats, pool: Indices, most: int) -> Indices:
    """The first points of the pool, and those further ones that lead in new directions.

    An interpolant chooses its kernel at its first points, so some that span the space come first.
    """
    size, chosen = offsets.shape[1], list(range(min(most, len(pool))))
    lengths = np.linalg.norm(offsets[pool], axis=1, keepdims=True)
    directions = offsets[pool] / lengths
    inverse = np.linalg.inv(directions[:most].T @ directions[:most] + _EXPLORED * np.eye(size))
    for place in range(most, len(pool)):
        gain = inverse @ directions[place]
        if (leverage := gain @ directions[place]) > _NEW and len(chosen) < most + 4 * size:
            inverse -= np.outer(gain, gain) / (1.0 + leverage)
            chosen.append(place)
    pivots = qr((directions / lengths**_NEARNESS)[chosen].T, pivoting=True, mode="r")[1]
    order = np.concatenate([np.sort(pivots[:size]), np.sort(pivots[size:])])
    return np.asarray(pool[chosen][order])


def _fitted(site: Site, targets: Targets, rows: Indices, metric: Floats | None) -> Model:
    """An interpolant of the terms and constraints in a metric, or without one a polynomial."""
    rows, centre = np.append(site.row, rows), site.centre
    points, outputs = site.unit[rows], targets.at(rows)
    if metric is None:
        weights = np.where(rows == site.row, _ANCHOR, 1)
        return Regression(points, outputs, centre, np.ones(len(centre)), weights)
    data, count = (outputs[0], points[1:], outputs[1:]), targets.terms.shape[1]
    return Interpolant(centre, metric, *data, site.rates, alike=count, among=_KERNELS)


def _metric(site: Site, targets: Targets, rows: Indices) -> Floats:
    """Lengths that weigh each direction by how much the slopes that matter turn along it.

    Points that lie far along a straight direction then count as near. This is what the trust
    region's axes are to the search, and a journal does not hold those.
    """
    centre, size = site.centre, len(site.centre)
    metric, near = np.eye(size), site.unit[rows[: _FEW * (size + 1)]]
    distances = np.linalg.norm(near - centre, axis=1)[:, None, None]
    for _ in range(_ROUNDS):
        model = _fitted(site, targets, rows, metric)
        here = model.taylor(centre)
        slopes = np.linalg.norm(here.jacobian, axis=1)
        is_term = np.arange(len(slopes)) < targets.terms.shape[1]
        matters = (slopes > 0.0) & (is_term | (here.values >= -_NEAR_LIMIT * slopes))
        turns = np.array([model.taylor(x).jacobian - here.jacobian for x in near]) / distances
        turns = (turns[:, matters] / slopes[matters, None]).reshape(-1, size)
        if not (np.isfinite(turns).all() and turns.any()):
            break
        _, bends, axes = np.linalg.svd(turns, full_matrices=False)
        metric = (axes.T * (bends / bends[0]) ** _CONTRAST) @ axes + _LEAST_WEIGHT * np.eye(size)
    return metric


def _validated(
    site: Site, targets: Targets, rows: Indices, close: Indices, metric: Floats | None
) -> tuple[Fits, Floats]:
    """The models of some rows, and for each output the relative error that its slope may have.

    That adds up how far the folds differ in it, how they miss the points left out of them, and how
    a polynomial misses the `close` points, which an interpolant would pass through.
    """
    centre, size, count = site.centre, len(site.centre), targets.terms.shape[1]

    def rate(predicted: Floats, rows: Indices, share: float) -> Floats:
        """A quantile of the errors at some rows, per distance."""
        distances = np.linalg.norm(site.unit[rows] - centre, axis=1, keepdims=True)
        return np.quantile(np.abs(predicted - targets.outputs[rows]) / distances, share, axis=0)

    folds = np.arange(len(rows)) % _FOLDS
    subsets = [rows, *(rows[folds != fold] for fold in range(_FOLDS))]
    members = [
        composed(targets.goal, _fitted(site, targets, one, metric), count) for one in subsets
    ]
    judges = rows[: 2 * (size + 1)]
    predicted = np.array([member.values(site.unit[judges]) for member in members[1:]])
    misfit = rate(predicted[folds[: len(judges)], np.arange(len(judges))], judges, 0.75)
    gradients = np.array([member.taylor(centre).jacobian for member in members])
    # At a minimum the gradient vanishes, but the output still changes.
    secants = rate(targets.outputs[site.row], judges, 0.5)
    slopes = np.maximum(np.linalg.norm(gradients[0], axis=1), secants)
    weights = ~site.held * np.where(site.sides, _ACROSS_BOUND, 1.0)
    spread = np.linalg.norm((gradients - gradients[0]) * weights, axis=2).max(axis=0)
    if metric is None and len(close):
        spread += rate(members[0].values(site.unit[close]), close, 0.75)
    return Fits(members, slopes, misfit), (spread + misfit) / slopes


class _Patchwork(NamedTuple):
    """Each output from the model that has it among its own."""

    parts: list[tuple[Model, Bools]]

    def values(self, points: Floats) -> Floats:
        masks = [own for _, own in self.parts]
        return np.select(masks, [model.values(points) for model, _ in self.parts])

    def taylor(self, point: Floats) -> Taylor:
        parts = [(model.taylor(point), own) for model, own in self.parts]
        return Taylor(
            np.select([own for _, own in parts], [part.values for part, _ in parts]),
            np.select([own[:, None] for _, own in parts], [part.jacobian for part, _ in parts]),
            lambda weights: np.sum([part.hessian(weights * own) for part, own in parts], axis=0),
            next(part.pieces for part, own in parts if own[0]),
        )
