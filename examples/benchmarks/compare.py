"""Run solvers on benchmark suites, add the runs to a results file, and print the report.

    python examples/benchmarks/compare.py --suites cec --solvers auto slsqp --seeds 0-24

Seeds 0 to 24 are for reporting; tune on seeds from 1000. Set OMP_NUM_THREADS=1 for fair times.
"""

import argparse
import fnmatch
import functools
import sys
import warnings
from collections.abc import Iterable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from contextlib import suppress
from pathlib import Path

from counter import Counter, Finished
from records import Job, Record, append, load, seed_range
from report import report
from solvers import METHODS, PEERS, solver
from suites import SUITES


def plan(
    suites: Sequence[str],
    solvers: Sequence[str],
    seeds: Iterable[int],
    problems: Sequence[str] = ("*",),
    budget: int | None = None,
) -> list[Job]:
    """Every combination. `problems` holds names or patterns such as `noise/*`."""
    return [
        Job(suite, problem, name, seed, budget or SUITES[suite].budget)
        for seed in seeds
        for suite in suites
        for problem in SUITES[suite].problems
        if any(fnmatch.fnmatchcase(problem, pattern) for pattern in problems)
        for name in solvers
    ]


@functools.cache
def _warm_up(name: str) -> None:
    """Keep the cost of a solver's imports out of its first timed run."""
    with suppress(Exception):
        solver(name)(Counter(SUITES["cec"].task("g07", 0), 30), 0)


def run(job: Job) -> Record:
    """One run. A solver that crashes has not solved the problem, and the record says why."""
    solve, error = solver(job.solver), None
    with warnings.catch_warnings():
        if job.solver in PEERS:
            warnings.simplefilter("ignore")
        _warm_up(job.solver)
        suite = SUITES[job.suite]
        task = suite.task(job.problem, job.seed)
        unit = len(task.lower) + 1 if suite.gaps else 1
        counter = Counter(task, job.budget * unit, traced=bool(suite.gaps))
        try:
            solve(counter, job.seed)
        except Finished:
            pass
        except Exception as crash:
            # Some libraries wrap `Finished` in an exception of their own.
            error = None if counter.finished else repr(crash)
    ending = counter.solved, counter.evaluations, round(counter.seconds, 6), error
    return Record(*job, *ending, len(task.lower), task.best, counter.trace)


def run_all(jobs: Sequence[Job], processes: int = 1) -> Iterator[Record]:
    if processes == 1:
        yield from map(run, jobs)
    else:
        with ProcessPoolExecutor(processes) as pool:
            yield from pool.map(run, jobs)


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    names = [*METHODS, *PEERS]
    # STYRENE is a program that the user has to supply.
    usual = [suite for suite in SUITES if not suite.startswith("styrene")]
    parser.add_argument("--suites", nargs="+", choices=SUITES, default=usual)
    parser.add_argument("--solvers", nargs="+", choices=names, default=names)
    parser.add_argument("--problems", nargs="+", default=["*"], help="names or patterns")
    parser.add_argument("--seeds", type=seed_range, default="0", help="such as 7 or 0-24")
    parser.add_argument("--budget", type=int, help="in place of each suite's own, in its units")
    parser.add_argument("--processes", type=int, default=1)
    parser.add_argument("--results", type=Path, default=Path("results.jsonl"))
    parser.add_argument("--again", action="store_true", help="repeat runs that are in the file")
    parser.add_argument("--per-problem", action="store_true", help="also report each problem")
    args = parser.parse_args()

    jobs = plan(args.suites, args.solvers, args.seeds, args.problems, args.budget)
    if not jobs:
        parser.error("no problem of these suites matches --problems, or --seeds is empty")
    args.results.parent.mkdir(parents=True, exist_ok=True)
    args.results.touch()
    done = set() if args.again else {record.job for record in load([args.results])}
    for record in run_all([job for job in jobs if job not in done], args.processes):
        append(args.results, record)
        if record.error:
            print(f"{record.job}: {record.error}", file=sys.stderr)
    wanted = set(jobs)
    records = [record for record in load([args.results]) if record.job in wanted]
    print(report(records, per_problem=args.per_problem))


if __name__ == "__main__":
    main()
