"""The archive as a search for a front reads it."""

from typing import NamedTuple

import numpy as np

from cof.core.archive import Archive
from cof.core.arrays import Floats, Indices
from cof.core.dominance import front_rows
from cof.core.limits import Limits
from cof.core.values import excess


class Samples(NamedTuple):
    """The evaluations that gave values, and where the others failed.

    Attributes:
        unit: their coordinates.
        ids: their serial numbers.
        outputs: their objectives, then their constraints.
        width: the number of objectives.
        limits: the constraints'.
        spreads: a typical difference in each output, which is never 0.
        misses: how far each is from feasible, in those spreads.
        front: the rows of the front.
        failures: the coordinates of the evaluations that failed.
    """

    unit: Floats
    ids: Indices
    outputs: Floats
    width: int
    limits: Limits
    spreads: Floats
    misses: Floats
    front: Indices
    failures: Floats

    @staticmethod
    def of(archive: Archive) -> "Samples | None":
        """`None` until an evaluation has given values."""
        failed = archive.failed
        if not len(rows := np.flatnonzero(~failed)):
            return None
        objectives, limits = archive.terms[rows], Limits.of(archive.values(rows[:1]))
        outputs, width = np.hstack([objectives, archive.outputs[rows, 1:]]), objectives.shape[1]
        spreads = _spreads(outputs)
        misses = (excess(outputs[:, width:], *limits) / spreads[width:]).sum(axis=1)
        front = front_rows(objectives, archive.violation[rows])
        unit, ids = archive.unit, archive.ids[rows]
        return Samples(
            unit[rows], ids, outputs, width, limits, spreads, misses, front, unit[failed]
        )

    @property
    def objectives(self) -> Floats:
        return self.outputs[:, : self.width]


def _spreads(outputs: Floats) -> Floats:
    """The median distance from the median, which a few huge values do not move."""
    some = outputs[:: 1 + len(outputs) // 200]
    gaps = np.abs(some - np.median(some, axis=0))
    spreads = np.ones(outputs.shape[1])
    for better in (np.abs(some[0]), gaps.max(axis=0), np.median(gaps, axis=0)):
        spreads = np.where(better > 1e-9 * gaps.max(axis=0), better, spreads)
    return spreads
