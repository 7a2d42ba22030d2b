"""From declared quantities and limits to g <= 0 and h = 0."""

from collections.abc import Mapping, Sequence
from typing import final

import numpy as np

from cof.core.arrays import Floats
from cof.core.goals import SCALAR, Goal
from cof.core.labels import Labels
from cof.core.values import Extras, Label, Values
from cof.problems.bands import Band
from cof.problems.returns import ReturnError
from cof.problems.tolerance import Default, Tolerances, by_name, for_limits


@final
class Layout:
    """Where each constraint stands among the values of the bands, which have these `sizes`."""

    def __init__(self, bands: Sequence[Band], sizes: Sequence[int], eq_tol: Tolerances) -> None:
        labels = [band.labels or band.seen for band in bands]
        self.sizes = list(sizes)
        ineq: list[tuple[int, Label]] = []
        eq: list[tuple[int, Label]] = []
        aliases: list[list[str]] = []
        column, taken = 0, set[str]()
        for band, size, own in zip(bands, sizes, labels, strict=True):
            if band.lower.size != size and (band.lower.size != 1 or band.labels):
                raise ReturnError(
                    f"{band.where} has {band.lower.size} limits, but returned {size} values"
                )
            stem = band.name
            while any(_name(stem, size, index, band.labels) in taken for index in range(size)):
                stem = band.where if stem == band.name != band.where else stem + "'"
            limits = np.broadcast_to(np.column_stack([band.lower, band.upper]), (size, 2))
            for index, (lower, upper) in enumerate(limits.tolist()):
                name = _name(stem, size, index, band.labels)
                taken.add(name)
                if lower == upper:
                    eq.append((column, Label(name, lower, 1.0)))
                    label = [f"{stem}[{own[index]}]", own[index]] if own else []
                    aliases.append([name, *label, stem])
                else:
                    sides = Label(name, lower, -1.0), Label(name, upper, 1.0)
                    ineq += [(column, side) for side in sides if np.isfinite(side.limit)]
                column += 1
        if isinstance(eq_tol, Mapping):
            named = any(labels) or any(
                size == 1 and band.name not in (band.where, "ineq", "eq")
                for band, size in zip(bands, sizes, strict=True)
            )
            eq_tol = by_name(eq_tol, aliases, named=named)
        elif isinstance(eq_tol, Default):
            eq_tol = for_limits(eq_tol, [label.limit for _, label in eq])
        self._eq_tol = eq_tol
        if eq and np.size(eq_tol) not in (1, len(eq)):
            raise ReturnError(
                f"eq_tol must be one number or one per equality ({len(eq)}), got {np.size(eq_tol)}"
            )
        self._split = len(ineq)
        self._labels = tuple(label for _, label in ineq + eq)
        self._columns = np.array([column for column, _ in ineq + eq], dtype=np.intp)
        self._limits = np.array([label.limit for label in self._labels])
        self._signs = np.array([label.sign for label in self._labels])
        self._as_given = (
            self._columns.tolist() == list(range(column))
            and not self._limits.any()
            and bool((self._signs == 1.0).all())
        )

    def values(
        self,
        fun: Floats,
        declared: Floats,
        extras: Extras | None = None,
        terms: Floats | None = None,
        goal: Goal = SCALAR,
    ) -> Values:
        """The values for an objective to be minimised, and the bands' values side by side."""
        if not self._as_given:
            declared = (declared[:, self._columns] - self._limits) * self._signs
        split = self._split
        mixed = split < len(self._labels)
        return Values(
            fun,
            declared[:, :split] if mixed else declared,
            declared[:, split:] if mixed else None,
            eq_tol=self._eq_tol,
            extras=extras,
            labels=self._labels,
            terms=terms,
            goal=goal,
        )


def _name(stem: str, size: int, index: int, labels: Labels | None) -> str:
    if labels:
        return f"{stem}[{labels[index]}]"
    return stem if size == 1 else f"{stem}[{index}]"
