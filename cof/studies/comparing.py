"""Methods times problems times seeds, in one call."""

from collections import Counter
from collections.abc import Iterable, Mapping
from itertools import product
from typing import Any

from cof.algorithms.algorithm import Algorithm
from cof.core.checks import brief, choice, number, whole
from cof.core.goals import Several
from cof.core.text import add_note
from cof.journal.reading import StrPath
from cof.methods import Method, resolve
from cof.problems import Benchmark, Problem, get
from cof.searches.assembly import admit
from cof.studies.job import Job
from cof.studies.running import run_all
from cof.studies.study import Study
from cof.workers.pools import Workers

# CEC 2006 counts a run as a success within this distance of the best known value.
SUCCESS = 1e-4

_MAX_RUNS = 100_000


def compare(
    methods: str | Iterable[str] | Mapping[str, Method],
    problems: str | Benchmark | Iterable[str | Benchmark] | Mapping[str, str | Problem],
    *,
    runs: int = 20,
    seed: int = 0,
    max_evals: int | None = None,
    targets: Mapping[str, float] | None = None,
    workers: Workers = None,
    checkpoint: StrPath | None = None,
    progress: bool = False,
) -> Study:
    """Run every method on every problem, `runs` times.

    On a problem with several objectives, runs are compared by the hypervolume of their fronts.

    Args:
        methods: names of presets, or a dict from your own names to presets' names, builders and
            algorithms.
        problems: built-in problems or their names, or a dict from your own names to any problems.
        runs: the runs of each method on each problem.
        seed: each run's own seed comes from this, the two names and the run's number. More runs,
            methods or problems therefore leave the others as they were.
        max_evals: the evaluations of each run. Without it, each method stops by its own rule.
        targets: by problem's name, the value that counts as solved. For a built-in problem the
            default is its best known value plus 1e-4. A run goes on after reaching its target.
        workers: as for `minimize`. Each worker does whole runs.
        checkpoint: a directory that keeps each finished run. The same call again does the rest.
        progress: show a progress bar on standard error.
    """
    algorithms = {
        name: resolve(one) for name, one in _named("methods", methods, "algorithm").items()
    }
    tasks = {k: _problem(k, one) for k, one in _named("problems", problems, "problem").items()}
    goals = _targets(tasks, {} if targets is None else targets)
    runs, seed = whole("runs", runs, 1, _MAX_RUNS), whole("seed", seed, 0)
    budget = None if max_evals is None else whole("max_evals", max_evals, 1)
    _check_pairs(algorithms, tasks)
    jobs = [
        Job(method, algorithm, name, problem, run, seed, budget, goals[name])
        for name, problem in tasks.items()
        for method, algorithm in algorithms.items()
        for run in range(runs)
    ]
    return Study(run_all(jobs, workers=workers, checkpoint=checkpoint, progress=progress))


def _check_pairs(algorithms: Mapping[str, Algorithm], problems: Mapping[str, Problem]) -> None:
    """Refuse a method that cannot take a problem now, and not after the runs before it."""
    for method, name in product(algorithms, problems):
        try:
            admit(algorithms[method].search, problems[name], None, None)
        except ValueError as error:
            add_note(error, f"cof was about to run {method!r} on {name!r}")
            raise


# Any: what the user gave, which the callers check.
def _named(argument: str, given: object, example: str) -> dict[str, Any]:
    """One thing, several, or a dict of them, as a dict. A built-in one goes by its own name."""
    if isinstance(given, Mapping):
        pairs = list(given.items())
    else:
        listed = given if isinstance(given, Iterable) and not isinstance(given, str) else [given]
        pairs = [(one.name if isinstance(one, Benchmark) else one, one) for one in listed]
    for name, _ in pairs:
        if not isinstance(name, str) or not name:
            raise TypeError(
                f"{argument} must be names, or a dict that gives each a name, as in "
                f"{{'mine': {example}}}, got {brief(name)}"
            )
    if not pairs:
        raise ValueError(f"{argument} must hold at least one, got none")
    name, uses = Counter(name for name, _ in pairs).most_common(1)[0]
    if uses > 1:
        raise ValueError(f"the names in {argument} must differ, got {name!r} {uses} times")
    return dict(pairs)


def _problem(name: str, given: object) -> Problem:
    if not isinstance(given, str | Problem):
        raise TypeError(
            f"problems[{name!r}] must be a built-in problem's name or a Problem, such as "
            f"cof.FunctionProblem(fun, bounds), got {brief(given)}"
        )
    return get(given) if isinstance(given, str) else given


def _targets(
    problems: Mapping[str, Problem], targets: Mapping[str, float]
) -> dict[str, float | None]:
    if not isinstance(targets, Mapping):
        raise TypeError(
            f"targets must be a dict from problems' names to values, got {brief(targets)}"
        )
    goals = {name: default_target(problem) for name, problem in problems.items()}
    for name, value in targets.items():
        if isinstance(problems[choice("each key of targets", name, problems)].goal, Several):
            raise ValueError(
                f"{name!r} has several objectives and can have no target: its runs are compared "
                "by hypervolume"
            )
        goals[name] = number(f"targets[{name!r}]", value)
    return goals


def default_target(problem: Problem) -> float | None:
    """What counts as solved, for a problem with a best known value."""
    known = problem.best_fun if isinstance(problem, Benchmark) else None
    return None if known is None else known + SUCCESS
