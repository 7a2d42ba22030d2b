"""The values of a problem's guards alone, without its simulator."""

from collections.abc import Callable, Sequence
from typing import final

import attrs
import numpy as np

from cof.core.arrays import Floats
from cof.core.values import Values
from cof.problems.bands import Band
from cof.problems.reader import Reader
from cof.problems.returns import batch_numbers, point_numbers, stacked


@final
class GuardValues:
    """Calls the functions of the bands that have `keep_feasible`. The objective is 0.

    Args:
        bands: all of the problem's, of which the others are passed over.
        eq_tol: the problem's. If it has one per equality, guards are held to the smallest.
        copy: makes the point that a function gets.
        vectorized: whether the functions take many points at once.
    """

    def __init__(
        self,
        bands: Sequence[Band],
        eq_tol: float | Floats,
        copy: Callable[[Floats], object],
        *,
        vectorized: bool,
    ) -> None:
        self._bands = [_guarded_part(band) for band in bands if any(band.keep_feasible)]
        least = eq_tol if isinstance(eq_tol, float) else min(eq_tol.tolist(), default=0.0)
        self._reader = Reader(self._bands, least)
        self._copy, self._vectorized = copy, vectorized

    def __call__(self, points: Floats) -> Values:
        if self._vectorized:
            return self._reader.batch(len(points), np.zeros(len(points)), self.columns(points))
        return self._reader.values([self._reader.row(0.0, self._numbers(x)) for x in points])

    def columns(self, points: Floats) -> list[Floats]:
        """For each guard what its function gives, with a row per point."""
        if self._vectorized:
            count = len(points)
            return [
                batch_numbers(one.where, one.at(points, self._copy), count) for one in self._bands
            ]
        return [stacked(rows) for rows in zip(*map(self._numbers, points), strict=True)]

    def _numbers(self, x: Floats) -> list[list[float]]:
        return [point_numbers(band.where, band.at(x, self._copy)) for band in self._bands]


def _guarded_part(band: Band) -> Band:
    """The band without limits on the elements that SciPy's flags leave unguarded."""
    if all(band.keep_feasible):
        return band
    flags = np.array(band.keep_feasible)
    lower, upper = np.where(flags, band.lower, -np.inf), np.where(flags, band.upper, np.inf)
    return attrs.evolve(band, lower=lower, upper=upper)
