"""The form in which a paper's experiments and figures are written down."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from cof.methods import AnyBuilder
from cof.problems import get
from cof.terminators import Generations, Target


class Published(NamedTuple):
    """A paper's figures for one cell, as text so that the printed digits are known.

    A maximised objective is negated, as in `cof.problems`.

    Attributes:
        feasible: how many of the paper's 20 runs found a feasible point, if it says.
        slowest: the most evaluations that a run took to find one. It is shown, but not marked.
        share: the feasible share at the end of a run. It too is only shown.
        generations: the mean generations to a first feasible point. It too is only shown.
    """

    best: str | None = None
    mean: str | None = None
    worst: str | None = None
    deviation: str | None = None
    feasible: int | None = None
    slowest: int | None = None
    share: float | None = None
    generations: int | None = None


PAPER_RUNS = 20


class Cell(NamedTuple):
    """One problem in one table.

    Attributes:
        label: the paper's name for the problem.
        problem: its name in `cof.problems`.
        method: the algorithm, set as in the paper.
        published: the paper's figures, if it has any for this cell.
        evaluations: whether the figures count evaluations to the target, and not the objective.
            The target is not the paper's, so such a cell gets no mark.
    """

    label: str
    problem: str
    method: AnyBuilder
    published: Published = Published()
    evaluations: bool = False


# Relative to the optimum: a hundredth of the least margin, so going on could change no mark.
_NEAR = 1e-5
UNTIL_SOLVED = "A run ends early once it is within 0.001% of the optimum."


def until_solved(cell: Cell, generations: int) -> Cell:
    """The cell with runs of that many generations, or fewer if they have nothing more to gain."""
    optimum = get(cell.problem).best_fun or 0.0
    stop = Target(optimum + _NEAR * abs(optimum)) | Generations(generations)
    return cell._replace(method=cell.method.terminator(stop))


class Grid(NamedTuple):
    """The counts of evaluations at which a paper looks at its runs: `first + k * step`."""

    first: int
    step: int

    def steps_to(self, evaluations: int) -> int:
        """The first `k` at which that many evaluations have been done."""
        return max(0, math.ceil((evaluations - self.first) / self.step))

    def rounded_up(self, evaluations: int) -> int:
        """The count at that `k`."""
        return self.first + self.step * self.steps_to(evaluations)


class Table(NamedTuple):
    """One experiment of a paper.

    Attributes:
        name: what `--table` calls it.
        title: its heading.
        runs: the default number of runs for each cell.
        cells: its rows.
        generations: where its generations end, if the paper counts those to a feasible point.
        reports: the paper's reporting points, if it counts the evaluations to one there.
        note: what a reader must know to compare the figures.
        seeds: the name of the table whose seeds it uses, if not its own.
    """

    name: str
    title: str
    runs: int
    cells: Sequence[Cell]
    generations: Grid | None = None
    reports: Grid | None = None
    note: str = ""
    seeds: str = ""


class Paper(NamedTuple):
    """All tables of a paper, and an excerpt that takes under a minute of one core."""

    tables: Sequence[Table]
    quick: Table
