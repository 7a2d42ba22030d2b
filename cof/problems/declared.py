"""What the problems that users declare have in common."""

import warnings

import numpy as np

from cof.core.arrays import Floats
from cof.core.checks import flag
from cof.core.dataset import Dataset
from cof.core.guards import Guards
from cof.core.internal import internal
from cof.core.space import Space
from cof.problems.base import Problem
from cof.problems.guard_values import GuardValues
from cof.problems.point import copier
from cof.problems.reader import Reader
from cof.problems.tolerance import Default, warn_if_swallowed


class DeclaredProblem(Problem):
    """A problem whose settings are given as arguments."""

    def __init__(
        self,
        space: Space,
        reader: Reader,
        *,
        bare: bool,
        vectorized: bool,
        cache: bool,
        noisy: bool,
    ) -> None:
        self._space = space
        self.reader = reader
        self.goal = reader.terms.goal
        # Digests that a resumed journal must match, of what the values depend on, by its name.
        self.fingerprint: dict[str, str] = {}
        self._bands = reader.bands[2:]
        self._copy = copier(space, bare=bare)
        self._vectorized = flag("vectorized", vectorized)
        self._cache = flag("cache", cache)
        self.noisy = flag("noisy", noisy)
        taken = {*space.names, *(variable.name for variable in space.variables)}
        for band in self._bands:
            if band.name in taken:
                warnings.warn(
                    f"{band.where} has the name of a variable, so result[{band.name!r}] will be "
                    "the variable; give the Constraint another name=",
                    stacklevel=1,
                )

    @property
    def space(self) -> Space:
        return self._space

    @property
    def eq_tol(self) -> float | Floats:
        return self.reader.eq_tol

    @property
    def vectorized(self) -> bool:
        return self._vectorized

    @property
    def cache(self) -> bool:
        return self._cache and not (self._vectorized or self.noisy)

    @property
    def maximize(self) -> bool:
        return self.reader.terms.maximize

    def guards_for(self, space: Space, starts: Floats | None) -> Guards | None:
        if not any(band.keep_feasible for band in self._bands):
            return None
        from cof.problems.repair import Repair

        guards = Repair(self._guard_values(), space)
        guards.require_a_point(starts)
        return guards

    def _told(self, points: Floats) -> tuple[Reader, list[Floats | None]]:
        # Where other functions' values must be told, those of the guards come with them.
        if self.computes_constraints() or not len(points):
            return self.reader.for_telling(guards=False), []
        return self.reader.for_telling(guards=True), self.guard_columns(points)

    @internal
    def guard_columns(self, points: Floats) -> list[Floats | None]:
        """For each band its values at these points if it is a guard, and else `None`."""
        if not (len(points) and any(band.keep_feasible for band in self._bands)):
            return [None] * len(self._bands)
        # A guard need not be defined beyond the bounds, and known points there are left out.
        inside = np.clip(points, self._space.lower, self._space.upper)
        columns = iter(self._guard_values().columns(inside))
        return [next(columns) if band.keep_feasible else None for band in self._bands]

    def review_run(self, dataset: Dataset) -> None:
        if isinstance(self.reader.tolerances, Default) and dataset.values.eq.size:
            guards = self._guard_values()(dataset.points[:1])
            warn_if_swallowed(dataset, [label.name for label in guards.labels])

    def computes_constraints(self) -> bool:
        return any(callable(band.quantity) and not band.keep_feasible for band in self._bands)

    def _guard_values(self) -> GuardValues:
        tolerances = self.reader.tolerances
        eq_tol = tolerances if isinstance(tolerances, Default) else self.eq_tol
        return GuardValues(self._bands, eq_tol, self._copy, vectorized=self._vectorized)
