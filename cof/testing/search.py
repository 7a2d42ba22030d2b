"""The check of a Search."""

from itertools import product
from typing import final

import numpy as np

from cof.core.archive import Archive
from cof.core.arrays import Floats, Indices
from cof.core.checks import brief
from cof.core.context import Context
from cof.core.space import Space
from cof.core.values import Values
from cof.searches import Proposal, Search, Searcher
from cof.testing import cases, landscapes
from cof.testing.trial import Trial, examine

_EVALUATIONS = 60
_KNOWN = 12
_MODES = ("whole batches", "whole batches after known points", "one by one, out of order")


def check_search(search: Search, space: Space | None = None) -> None:
    """It proposes valid points with ids, and takes their values in any order.

    It is run on whole batches, after known points, and asynchronously, with some or all points
    failing. Without `space` it is tried on a few, except those that its `check` refuses.
    """

    def run(trial: Trial) -> None:
        spaces = {name: one for name, one in cases.spaces(space).items() if _takes(search, one)}
        trial.require(spaces, "must take one of the spaces", "give check_search one that it takes")
        for (name, one), landscape, mode in product(spaces.items(), landscapes.NAMES, _MODES):
            trial.case = f"{landscape}, {name}, {mode}"
            _Run(trial, search, one, landscape, mode).finish()

    examine(search, Search, run)


def _takes(search: Search, space: Space) -> bool:
    try:
        search.check(space)
    except (TypeError, ValueError):
        return False
    return True


@final
class _Run:
    def __init__(
        self, trial: Trial, search: Search, space: Space, landscape: str, mode: str
    ) -> None:
        self._trial, self._space, self._landscape = trial, space, landscape
        self._asynchronous = mode == _MODES[2]
        self._ids: Indices = np.empty(0, dtype=np.intp)
        self._points: Floats = np.empty((0, len(space.names)))
        self._archive = archive = Archive(space, pending=lambda: self._points.copy())
        if mode == _MODES[1]:
            known = space.from_unit(trial.rng.random((_KNOWN, space.dimension)))
            archive.add_earlier(known, self._values(known), counted=False)
        context = Context(trial.rng, space, None, archive=archive, asynchronous=self._asynchronous)
        self._searcher = trial.call("start", search.start, context)
        came = f"got {brief(self._searcher)}"
        trial.require(isinstance(self._searcher, Searcher), "must return a Searcher", came)

    def finish(self) -> None:
        rng = self._trial.rng
        while self._archive.nfev < _EVALUATIONS:
            if len(self._ids) < 4:
                self._ask(int(rng.integers(1, 5)) if self._asynchronous else 1)
            if not len(self._ids):
                return
            rows = np.arange(len(self._ids))
            self._tell(rng.permutation(rows)[: rng.integers(1, 4)] if self._asynchronous else rows)

    def _ask(self, count: int) -> None:
        trial, space = self._trial, self._space
        weight = trial.call("weight", lambda: self._searcher.weight)
        trial.require(weight >= 0.0, "must be a number of at least 0", f"got {weight!r}")
        proposal = trial.call("ask", self._searcher.ask, count)
        if not isinstance(proposal, Proposal):
            trial.fail("must return a Proposal", f"got {brief(proposal)}")
        points, ids, _ = proposal
        trial.array("points", points, ("k", len(space.names)), np.float64)
        trial.array("ids", ids, (len(points),), np.signedinteger)
        if len(points):
            trial.valid("must propose valid points", points, space)
        self._ids, self._points = np.append(self._ids, ids), np.vstack([self._points, points])
        if len(np.unique(self._ids)) < len(self._ids) or (ids < 0).any():
            trial.fail("must give each pending point an id of its own, from 0", brief(ids))

    def _tell(self, rows: Indices) -> None:
        ids, points = self._ids[rows], self._points[rows]
        self._ids, self._points = np.delete(self._ids, rows), np.delete(self._points, rows, axis=0)
        values = self._values(points)
        self._archive.add(points.copy(), values, 0)
        self._trial.call("tell", self._searcher.tell, ids, points, values)

    def _values(self, points: Floats) -> Values:
        unit = self._space.to_unit(points)
        return landscapes.told(self._landscape, unit, self._space, self._trial.rng)
