"""The trust region: a box with axes of its own."""

from typing import NamedTuple

import numpy as np

from cof.core.arrays import Floats

# Lengths are in the unit box, along the axes of the region.
LARGEST_RADIUS, LEAST_RADIUS = 0.5, 1e-7
# By the ratio of true to predicted gain, a step is poor, or so good that the next may be longer.
POOR_RATIO, GOOD_RATIO, GROWTH = 0.15, 0.7, 2.0
# One short step leaves at least this share of the radius.
KEEP = 0.7
# A poor step shrinks it little more, since the cause may be points that the model lacks.
SHRINK_UNPOISED = 0.88
# Space dilation: its strength, and a difference of gradients too faint to call for it in full.
DILATION, FAINT = 2.0, 0.1
# The region returns to a cube by this share per n steps, and never gets longer than this.
RELAXATION, MOST_ELONGATION = 0.03, 1e3


class Region(NamedTuple):
    """The points `centre + z @ axes` with no entry of `z` beyond the radius.

    `axes` is symmetric with determinant 1, and `metric` is its inverse. They are diagonal if the
    region is `upright`.
    """

    centre: Floats
    radius: float
    axes: Floats
    metric: Floats
    upright: bool = False

    @staticmethod
    def cube(centre: Floats, radius: float) -> "Region":
        return Region(centre, radius, np.eye(len(centre)), np.eye(len(centre)), upright=True)

    @staticmethod
    def box(centre: Floats, radii: Floats) -> "Region":
        """With a positive radius for each axis."""
        radius = float(np.exp(np.log(radii).mean()))
        return Region(centre, radius, np.diag(radii / radius), np.diag(radius / radii), True)

    def along(self, gradients: Floats) -> Floats:
        """Gradients, a row each, with respect to `z`."""
        return gradients * self.axes.diagonal() if self.upright else gradients @ self.axes

    def bilinear(self, hessian: Floats) -> Floats:
        """A Hessian with respect to `z`."""
        return self.along(self.along(hessian).T)

    def offsets(self, points: Floats) -> Floats:
        """The coordinates `z` of points."""
        return (points - self.centre) @ self.metric

    def length(self, point: Floats) -> float:
        """The radius that would just reach a point."""
        return float(np.abs(self.offsets(point)).max())

    def scaled(self, factor: float) -> "Region":
        return self._replace(radius=factor * self.radius)

    def radius_factor(self, ratio: float, length: float) -> float:
        """By how much the radius should change after a step of this length and ratio of gains.

        It follows the step's length, as in Conn, Gould and Toint (2000), section 17.1.
        """
        relative = length / self.radius
        if ratio < POOR_RATIO:
            return SHRINK_UNPOISED * min(max(KEEP, relative), 1.0)
        wanted = relative * (GROWTH if ratio >= GOOD_RATIO else 1.0)
        return max(KEEP, wanted) if wanted < 1.0 else min(wanted, LARGEST_RADIUS / self.radius)

    def dilated(self, differences: Floats) -> "Region":
        """The region, narrowed along these differences of gradients and widened across them.

        This is the space dilation of Shor's r-algorithm. Gradients differ most across a kink, a
        step or a curved valley, so the region comes to lie along it.
        """
        size = len(self.centre)
        differences = differences @ self.axes
        spread = differences.T @ differences
        if not np.isfinite(spread).all():
            return self
        spread *= DILATION / (spread.trace() + FAINT**2)
        values, vectors = np.linalg.eigh(self.metric @ (np.eye(size) + spread) @ self.metric)
        logs = np.log(np.maximum(values, values[-1] / MOST_ELONGATION**2))
        lengths = np.exp(0.5 * (1.0 - RELAXATION / size) * (logs.sum() / size - logs))
        axes, metric = (vectors * lengths) @ vectors.T, (vectors / lengths) @ vectors.T
        return Region(self.centre, self.radius, axes, metric)
