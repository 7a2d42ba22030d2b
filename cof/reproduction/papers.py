"""Running the tables of a paper."""

from collections.abc import Callable, Sequence
from itertools import islice
from typing import NamedTuple

from cof.problems import get
from cof.reproduction import conga, farmani_wright, mca
from cof.reproduction.published import Paper, Table
from cof.studies.comparing import default_target
from cof.studies.job import Job
from cof.studies.running import run_all
from cof.studies.trial import Trial
from cof.workers.pools import Workers

PAPERS: dict[str, Callable[[], Paper]] = {
    "farmani-wright": farmani_wright.paper,
    "conga": conga.paper,
    "mca": mca.paper,
}


class Reproduced(NamedTuple):
    """A table, and our runs for each of its cells."""

    table: Table
    trials: Sequence[Sequence[Trial]]


def reproduce(
    paper: str,
    tables: Sequence[Table],
    *,
    seed: int = 0,
    workers: Workers = None,
    checkpoint: str | None = None,
    progress: bool = False,
) -> list[Reproduced]:
    """Do all runs of these tables as one study."""
    jobs = []
    for table in tables:
        for cell in table.cells:
            algorithm, problem = cell.method.build(), get(cell.problem)
            name, target = f"{paper} {table.seeds or table.name}", default_target(problem)
            jobs += [
                Job(name, algorithm, cell.problem, problem, run, seed, None, target)
                for run in range(table.runs)
            ]
    trials = iter(run_all(jobs, workers=workers, checkpoint=checkpoint, progress=progress))
    return [
        Reproduced(table, [list(islice(trials, table.runs)) for _ in table.cells])
        for table in tables
    ]
