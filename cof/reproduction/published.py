"""The form in which a paper's experiments and figures are written down."""

from collections.abc import Sequence
from typing import NamedTuple

from cof.methods import AnyBuilder


class Published(NamedTuple):
    """A paper's figures for one cell, as text so that the printed digits are known.

    A maximised objective is negated, as in `cof.problems`.

    Attributes:
        feasible: how many of the paper's 20 runs found a feasible point, if it says.
        slowest: the most evaluations that a run took to find one. It is shown, but not marked.
        share: the feasible share at the end of a run. It too is only shown.
    """

    best: str | None = None
    mean: str | None = None
    worst: str | None = None
    deviation: str | None = None
    feasible: int | None = None
    slowest: int | None = None
    share: float | None = None


PAPER_RUNS = 20


class Cell(NamedTuple):
    """One problem in one table.

    Attributes:
        label: the paper's name for the problem.
        problem: its name in `cof.problems`.
        method: the algorithm, set as in the paper.
        published: the paper's figures, if it has any for this cell.
        evaluations: whether the figures count evaluations to the target, and not the objective.
    """

    label: str
    problem: str
    method: AnyBuilder
    published: Published = Published()
    evaluations: bool = False


class Table(NamedTuple):
    """One experiment of a paper. `name` is what `--table` calls it; `runs` is the default."""

    name: str
    title: str
    runs: int
    cells: Sequence[Cell]


class Paper(NamedTuple):
    """All tables of a paper, and an excerpt that takes about a minute."""

    tables: Sequence[Table]
    quick: Table
