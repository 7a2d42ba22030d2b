"""The tables of a printed result."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

import numpy as np

from cof.core.arrays import Floats, Indices
from cof.core.display import SHOWN, Table, with_error
from cof.core.space import Space
from cof.core.text import shown
from cof.explanation.states import ConstraintState, limit_text
from cof.explanation.terms import bounds_at

if TYPE_CHECKING:
    from cof.fitting.fit import Fit

# No display has room for more rows, and a run may have 100,000 constraints.
_WRITTEN = 100


def variables(
    named: Mapping[str, object], x: Floats, space: Space | None, fit: "Fit | None"
) -> Table:
    """Each variable's value, with its standard error in a fit, and the bound that it sits on."""
    rows = [(name, shown(value), "") for name, value in list(named.items())[:_WRITTEN]]
    count = len(named)
    if space is not None:
        sides, laid = bounds_at(space, x), space.blocks
        flags = (_flag(sides[block.start : block.stop]) for block in laid)
        rows = [(name, value, flag) for (name, value, _), flag in zip(rows, flags, strict=False)]
        if fit is not None:
            # Each item of an array has an error of its own, so it gets a row.
            rows, count = [], len(x)
            for block in laid:
                for column, name in enumerate(block.names(), block.start):
                    state, flag = fit.states[name], _flag(sides[column : column + 1])
                    value = shown(x.item(column) if block.shape else named[name])
                    if state == "estimated":
                        value = with_error(x.item(column), fit.errors.item(column), 8)
                    plain = state in ("estimated", "discrete", "fixed")
                    rows.append((name, value, flag or ("" if plain else state)))
    width = 3 if any(row[2] for row in rows) else 2
    header = ("variable", "value", "state")[:width]
    return Table(header, [row[:width] for row in rows], count - len(rows))


def _flag(sides: Indices) -> str:
    counts = {"lower": np.count_nonzero(sides < 0), "upper": np.count_nonzero(sides > 0)}
    return ", ".join(
        f"{count:,} " * (len(sides) > 1) + f"on the {side} bound"
        for side, count in counts.items()
        if count
    )


def constraints(states: Sequence[ConstraintState]) -> Table:
    """Each constraint's value, limits and state. Of many, those that matter come first."""
    rows = list(states)
    if len(rows) > SHOWN:
        rows.sort(key=lambda row: (-row.violation, row.state != "undecided", row.state == "slack"))
    cells = [
        (row.name, with_error(row.value, row.stderr, 8), limit_text(row), row.state)
        for row in rows[:_WRITTEN]
    ]
    return Table(("constraint", "value", "limit", "state"), cells, len(rows) - len(cells))
