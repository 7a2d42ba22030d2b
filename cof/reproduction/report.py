"""Our figures beside the published ones."""

import statistics
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple, get_args

from cof.reproduction.marks import Mark, mark
from cof.reproduction.papers import Reproduced
from cof.reproduction.published import PAPER_RUNS, Cell
from cof.studies.tables import figure
from cof.studies.trial import Trial


class Line(NamedTuple):
    """One cell. Figures cover the `successes`: feasible runs, or those that reached the target."""

    table: str
    label: str
    problem: str
    measure: str
    mark: Mark | None
    runs: int
    successes: int
    best: float | None
    mean: float | None
    worst: float | None
    deviation: float | None
    slowest_feasible: int | None
    feasible_share: float
    published_successes: int | None
    published_best: float | None
    published_mean: float | None
    published_worst: float | None
    published_deviation: float | None
    published_slowest_feasible: int | None
    published_feasible_share: float | None


def lines(reproduced: Reproduced) -> list[Line]:
    """A line for each cell."""
    table, trials = reproduced
    return [_line(table.name, cell, runs) for cell, runs in zip(table.cells, trials, strict=True)]


def rows(reproduced: Reproduced) -> list[list[str]]:
    """A header and a row for each cell, with the paper's figure in brackets after ours."""

    def pair(ours: float | None, theirs: str | None, form: str = ".7g") -> str:
        return figure(ours, form) + (f" ({theirs})" if theirs else "")

    table = [["problem", "mark", "feasible", "mean", "deviation", "best", "worst"]]
    feasibility = any(cell.published.slowest for cell in reproduced.table.cells)
    if feasibility:
        table[0] += ["slowest to feasible", "feasible at end"]
    for cell, line in zip(reproduced.table.cells, lines(reproduced), strict=True):
        paper = cell.published
        count = "" if paper.feasible is None else f" ({paper.feasible}/{PAPER_RUNS})"
        table.append(
            [
                f"{cell.label} ({cell.problem})",
                line.mark or "-",
                f"{line.successes}/{line.runs}{count}",
                pair(line.mean, paper.mean),
                pair(
                    line.deviation,
                    paper.deviation,
                    ".0f" if (line.deviation or 0) >= 100 else ".3g",
                ),
                pair(line.best, paper.best),
                pair(line.worst, paper.worst),
            ]
        )
        if feasibility:
            table[-1] += [
                pair(line.slowest_feasible, f"{paper.slowest:,}" if paper.slowest else None, ","),
                pair(line.feasible_share, f"{paper.share:.0%}" if paper.share else None, ".0%"),
            ]
    return table


def tally(reproduced: Reproduced) -> str:
    """How many cells have each mark."""
    counts = Counter(line.mark for line in lines(reproduced))
    return ", ".join(f"{counts[one]} {one}" for one in get_args(Mark))


def _line(table: str, cell: Cell, trials: Sequence[Trial]) -> Line:
    if cell.evaluations:
        values = [float(trial.to_target) for trial in trials if trial.to_target is not None]
    else:
        values = [trial.fun for trial in trials if trial.feasible]
    paper = cell.published
    return Line(
        table=table,
        label=cell.label,
        problem=cell.problem,
        measure="evaluations" if cell.evaluations else "objective",
        mark=mark(values, len(trials), paper),
        runs=len(trials),
        successes=len(values),
        best=min(values, default=None),
        mean=statistics.mean(values) if values else None,
        worst=max(values, default=None),
        deviation=statistics.stdev(values) if len(values) > 1 else None,
        slowest_feasible=max(filter(None, (one.first_feasible for one in trials)), default=None),
        feasible_share=statistics.mean(trial.history[-1].feasible_share for trial in trials),
        published_successes=paper.feasible,
        published_best=_number(paper.best),
        published_mean=_number(paper.mean),
        published_worst=_number(paper.worst),
        published_deviation=_number(paper.deviation),
        published_slowest_feasible=paper.slowest,
        published_feasible_share=paper.share,
    )


def _number(printed: str | None) -> float | None:
    return None if printed is None else float(printed)
