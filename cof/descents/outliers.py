"""Outputs that no interpolant could pass through. Their points are treated as failures.

A simulator may return a large number where it fails, or diverge, or have a pole on a bound. One
such value would swamp all others in a model, and make it useless even far from that point.
"""

import numpy as np

from cof.core.arrays import Bools, Floats
from cof.models.neighbours import Neighbours
from cof.step.region import Region

# Outliers count as failures: a change of so many times what the output's size and slope account
# for, and a repeated value that is so many times as large as any other.
OUTLIER, SENTINEL = 100.0, 30.0


def sentinels(outputs: Floats) -> Bools:
    """The rows with a value that stands for failure: repeated, and far above all others."""
    largest = outputs.max(axis=0)
    top = outputs == largest
    rest = np.where(top, 0.0, np.abs(outputs)).max(axis=0)
    apart = (top.sum(axis=0) > 1) & (rest > 0.0) & (largest > SENTINEL * rest)
    return np.asarray(top[:, apart].any(axis=1))


def is_plateau(at_centre: Floats, near: Neighbours) -> bool:
    """Whether a centre's outputs say nothing: they are sentinels, or the same everywhere."""
    if len(near.points) <= 1:
        return False
    outputs = np.vstack([at_centre, near.outputs])
    everywhere = len(near.points) >= near.points.shape[1] and (outputs == at_centre).all()
    return bool(everywhere or sentinels(outputs)[0])


def steep(changes: Floats, lengths: Floats, at_centre: Floats, slopes: Floats) -> Bools:
    """The rows of changes from the centre that are far beyond what the slopes account for."""
    sizes = np.abs(changes)
    sizes[:, 0] = changes[:, 0]
    usual = np.abs(at_centre) + slopes * lengths[:, None]
    return np.asarray(((sizes > OUTLIER * usual) & (usual > 1e-90)).any(axis=1))


def without_outliers(
    near: Neighbours, region: Region, at_centre: Floats, slopes: Floats
) -> Neighbours:
    """The neighbours, with the outliers among the failures. Unknown slopes are 0."""
    if not len(near.points):
        return near
    changes, lengths = near.outputs - at_centre, np.linalg.norm(region.offsets(near.points), axis=1)
    if not slopes[0]:
        seen = np.abs(changes[:, 0]) / lengths
        slopes = np.full(len(slopes), np.inf)
        if seen.any():
            slopes[0] = np.quantile(seen[seen > 0.0], 0.5, method="lower")
    wild = sentinels(np.vstack([at_centre, near.outputs]))
    wild = wild[1:] & ~wild[0] | steep(changes, lengths, at_centre, slopes)
    if not wild.any():
        return near
    failures = np.concatenate([near.failures, near.points[wild]])
    explained = np.append(near.explained, ~wild[wild])
    order = np.square(region.offsets(failures)).sum(axis=1).argsort(kind="stable")
    points, outputs, terms = near.points[~wild], near.outputs[~wild], near.terms[~wild]
    return Neighbours(points, outputs, failures[order], explained[order], terms)
