"""Which points of a proposal must be paid for."""

from typing import NamedTuple, final

import numpy as np

from cof.core.archive import Archive
from cof.core.arrays import Bools, Floats, Indices
from cof.core.guards import Guards
from cof.core.rows import keys
from cof.core.space import Space
from cof.core.values import Values
from cof.searches.base import Proposal
from cof.workers import blas


class Screened(NamedTuple):
    """A proposal, sorted. `new`, `free` and `order` are `None` if every point is to be paid for.

    Attributes:
        proposal: its points, after any repair.
        new: the rows to pay for.
        free: the values of those that are known or ruled out.
        order: for each point, its place among the new rows followed by the free ones.
        repaired: how many of the points broke a guard.
    """

    proposal: Proposal
    new: Indices | None = None
    free: Values | None = None
    order: Indices | None = None
    repaired: int = 0


def screen(
    proposal: Proposal, archive: Archive, guards: Guards | None, *, cache: bool, recall: bool
) -> Screened:
    """Repair or rule out what breaks a guard, and look up the rest.

    With `cache` no point is paid for twice. With `recall` alone, only those that were evaluated
    before the search began are free.
    """
    ruled_out, repaired = None, 0
    if guards is not None:
        points, allowed = guards.repair(proposal.points)
        repaired = int(np.count_nonzero((points != proposal.points).any(axis=1) | ~allowed))
        proposal = proposal._replace(points=points)
        if not allowed.all():
            ruled_out = ~allowed
            archive.rule_out(points[ruled_out])
    recall = cache or (recall and archive.earlier() > 0)
    if not recall and ruled_out is None:
        return Screened(proposal)

    points = proposal.points
    found = archive.find(points) if recall else np.full(len(points), -1)
    if not cache:
        found[found >= archive.earlier()] = -1
    places: list[int] = []
    new, known, first = list[int](), list[int](), dict[bytes, int]()
    for row, (key, index) in enumerate(zip(keys(points), found.tolist(), strict=True)):
        if ruled_out is not None and ruled_out[row]:
            places.append(-1)
        elif index >= 0:
            known.append(index)
            places.append(-1 - len(known))
        else:
            places.append(first.setdefault(key, len(new)) if cache else len(new))
            if places[-1] == len(new):
                new.append(row)
    if len(new) == len(points):
        return Screened(proposal)
    # Counted from the end, the free values are one failure and then the known ones.
    free = Values.join([archive.values(known[::-1]), Values.all_failed(1)])
    order = np.array(places) % (len(new) + len(free))
    return Screened(proposal, np.array(new, dtype=np.intp), free, order, repaired)


@final
class UsersGuards:
    """Guards are the user's functions, and keep their BLAS threads when a search calls them."""

    def __init__(self, guards: Guards) -> None:
        self._guards = guards

    def values(self, points: Floats) -> Values:
        with blas.USER:
            return self._guards.values(points)

    def repair(self, points: Floats) -> tuple[Floats, Bools]:
        with blas.USER:
            return self._guards.repair(points)

    def columns(self, values: Values) -> Indices:
        return self._guards.columns(values)

    def rescale(self, space: Space) -> None:
        self._guards.rescale(space)
