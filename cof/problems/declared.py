"""What the problems that users declare have in common."""

import warnings
from collections.abc import Callable

import attrs
import numpy as np

from cof.core.arrays import Floats
from cof.core.checks import flag
from cof.core.dataset import Dataset
from cof.core.guards import Guards
from cof.core.space import Space
from cof.core.values import Values
from cof.problems.bands import Band
from cof.problems.base import Problem
from cof.problems.point import copier
from cof.problems.reader import Reader
from cof.problems.returns import stacked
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
        self._bands = reader.declared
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

    def return_reader(self) -> Reader:
        return self.reader

    def guard_columns(self, points: Floats) -> list[Floats | None]:
        # A guard need not be defined beyond the bounds, and known points there are left out.
        inside = np.clip(points, self._space.lower, self._space.upper)
        return [
            self._table(band, inside) if band.keep_feasible and len(points) else None
            for band in self._bands
        ]

    def review_run(self, dataset: Dataset) -> None:
        if isinstance(self.reader.tolerances, Default) and dataset.values.eq.size:
            guards = self._guard_values()(dataset.points[:1])
            warn_if_swallowed(dataset, [label.name for label in guards.labels])

    def computes_constraints(self) -> bool:
        return any(callable(band.quantity) and not band.keep_feasible for band in self._bands)

    def _table(self, band: Band, points: Floats) -> Floats:
        if self._vectorized:
            return band.table(band.at(points, self._copy), len(points))
        return stacked([band.numbers(band.at(x, self._copy)) for x in points])

    def _guard_values(self) -> Callable[[Floats], Values]:
        """A function that calls the guards alone, with an objective of 0.

        If each equality has a tolerance of its own, guards are held to the smallest.
        """
        bands = [_guarded_part(band) for band in self._bands if band.keep_feasible]
        given = self.reader.tolerances
        least = given if isinstance(given, float) else min(np.ravel(self.eq_tol), default=0.0)
        reader = Reader(bands, least)

        def at_once(points: Floats) -> Values:
            tables = [self._table(band, points) for band in bands]
            return reader.batch(len(points), np.zeros(len(points)), tables)

        def singly(points: Floats) -> Values:
            called = ([band.numbers(band.at(x, self._copy)) for band in bands] for x in points)
            return reader.values([reader.row(0.0, numbers) for numbers in called])

        return at_once if self._vectorized else singly


def _guarded_part(band: Band) -> Band:
    """The band without limits on the elements that SciPy's flags leave unguarded."""
    if all(band.keep_feasible):
        return band
    flags = np.array(band.keep_feasible)
    lower, upper = np.where(flags, band.lower, -np.inf), np.where(flags, band.upper, np.inf)
    return attrs.evolve(band, lower=lower, upper=upper)
