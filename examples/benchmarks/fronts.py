"""The share of a reference front's hypervolume that a solver has after k (n + 1) evaluations.

    python examples/benchmarks/fronts.py --records runs                    # cof and NSGA-II
    python examples/benchmarks/fronts.py --records runs --solvers optuna --seeds 0 --budget 10
    python examples/benchmarks/fronts.py --records runs --suite simulators
    python examples/benchmarks/fronts.py --records runs --workers 1 16     # time to 90%
    python examples/benchmarks/fronts.py --own-time

Objectives are scaled by the reference front's ideal and nadir, and the reference point is 1.1.
Every feasible evaluation counts for a solver, whether or not it keeps it. Outside the suite `pymoo`
the reference is the front of all the runs in the records.
"""

import argparse
import heapq
import itertools
import time
import warnings
from collections.abc import Callable
from pathlib import Path

import numpy as np
from asynchronous import durations
from front_problems import SUITES, Case, from_pymoo, reference_front
from records import seed_range

import cof
from cof.core.arrays import Floats
from cof.core.dominance import hypervolume, non_dominated

BUDGETS = 5, 10, 20, 50
Evaluate = Callable[[Floats], Floats]


def problem_of(case: Case, evaluate: Evaluate) -> dict:
    """The arguments that describe a case to cof."""
    names = [f"f{number}" for number in range(case.objectives)]

    def simulate(x: Floats) -> dict:
        row = evaluate(x)
        return {**dict(zip(names, row, strict=False)), "g": np.append(row[len(names) :], -1)}

    return {
        "fun": simulate,
        "bounds": np.transpose([case.lower, case.upper]),
        "integrality": case.integer,
        "minimize": names,
        "constraints": cof.Constraint("g", at_most=0),
    }


def run_cof(case: Case, evaluate: Evaluate, budget: int, seed: int) -> None:
    cof.pareto(**problem_of(case, evaluate), x0=case.x0, max_evals=budget, seed=seed)


def run_nsga2(case: Case, evaluate: Evaluate, budget: int, seed: int) -> None:
    """pymoo's, with 20 members, which suits these budgets better than its 100."""
    from pymoo.algorithms.moo.nsga2 import NSGA2
    from pymoo.core.problem import ElementwiseProblem
    from pymoo.optimize import minimize

    class Wrapped(ElementwiseProblem):
        def _evaluate(self, x, out):
            row = evaluate(np.where(case.integer, np.rint(x), x))
            row = row if np.isfinite(row).all() else np.full(len(row), 1e20)
            out["F"], out["G"] = row[: case.objectives], np.append(row[case.objectives :], -1)

    first = np.random.default_rng(seed).uniform(case.lower, case.upper, (20, len(case.lower)))
    first[0] = first[0] if case.x0 is None else case.x0
    sizes = {"n_obj": case.objectives, "n_ieq_constr": _width(case) - case.objectives + 1}
    problem = Wrapped(n_var=len(case.lower), xl=case.lower, xu=case.upper, **sizes)
    minimize(problem, NSGA2(pop_size=20, sampling=first), ("n_eval", budget), seed=seed)


def run_optuna(case: Case, evaluate: Evaluate, budget: int, seed: int) -> None:
    """`GPSampler`, told that the objectives are deterministic."""
    import optuna

    optuna.logging.set_verbosity(optuna.logging.ERROR)
    warnings.simplefilter("ignore")
    names = [f"x{number}" for number in range(len(case.lower))]

    def objective(trial: optuna.Trial) -> list[float]:
        x = [
            trial.suggest_int(name, int(a), int(b)) if whole else trial.suggest_float(name, a, b)
            for name, a, b, whole in zip(names, case.lower, case.upper, case.integer, strict=True)
        ]
        row = evaluate(np.array(x, float))
        trial.set_user_attr("g", row[case.objectives :].tolist())
        return (row if np.isfinite(row).all() else row * np.nan)[: case.objectives].tolist()

    limits = (lambda trial: trial.user_attrs["g"]) if _width(case) > case.objectives else None
    sampler = optuna.samplers.GPSampler(
        seed=seed, constraints_func=limits, deterministic_objective=True
    )
    study = optuna.create_study(directions=["minimize"] * case.objectives, sampler=sampler)
    if case.x0 is not None:
        start = [int(v) if whole else v for v, whole in zip(case.x0, case.integer, strict=True)]
        study.enqueue_trial(dict(zip(names, start, strict=True)))
    study.optimize(objective, n_trials=budget)


def _width(case: Case) -> int:
    return len(case.evaluate(np.where(case.integer, case.lower, (case.lower + case.upper) / 2)))


SOLVERS = {"cof": run_cof, "nsga2": run_nsga2, "optuna": run_optuna}


def cached(path: Path, compute: Callable[[], Floats]) -> Floats:
    if not path.exists():
        np.save(path, compute())
    return np.load(path)


def trace(solver: str, case: Case, k: int, seed: int) -> Floats:
    """The objectives of each evaluation in turn, NaN where it was not feasible."""
    rows, budget = [], k * (len(case.lower) + 1)

    def evaluate(x: Floats) -> Floats:
        rows.append(case.evaluate(x))
        return rows[-1]

    SOLVERS[solver](case, evaluate, budget, seed)
    return np.array([case.scored(row) for row in rows[:budget]])


def reference(records: Path, name: str) -> Floats:
    if name in SUITES["pymoo"]:
        return cached(records / f"reference of {name}.npy", lambda: reference_front(name))
    found = np.vstack([np.load(path) for path in records.glob(f"{name} by *.npy")])
    found = found[np.isfinite(found).all(axis=1)]
    return found[non_dominated(found)]


def share(found: Floats, front: Floats) -> float:
    """In percent. Rows of NaN add nothing."""
    ideal, span, corner = front.min(axis=0), np.ptp(front, axis=0), np.full(front.shape[1], 1.1)
    whole = hypervolume((front - ideal) / span, corner)
    return 100 * hypervolume((found - ideal) / span, corner) / whole


def compare(options: argparse.Namespace) -> None:
    cases = {name: SUITES[options.suite][name]() for name in options.problems}
    traces = {}
    for solver, name, seed in itertools.product(options.solvers, cases, options.seeds):
        path = options.records / f"{name} by {solver} to {options.budget} seed {seed}.npy"
        run = lambda: trace(solver, cases[name], options.budget, seed)  # noqa: B023, E731
        traces[solver, name, seed] = cached(path, run)
    fronts = {name: reference(options.records, name) for name in cases}
    print(f"| solver | k | mean | {' | '.join(cases)} |\n|{'---|' * (3 + len(cases))}")
    for solver, k in itertools.product(options.solvers, BUDGETS):
        if k <= options.budget:
            means = [
                np.mean([
                    share(traces[solver, name, seed][: k * (len(case.lower) + 1)], fronts[name])
                    for seed in options.seeds
                ])
                for name, case in cases.items()
            ]  # fmt: skip
            cells = " | ".join(f"{mean:.1f}" for mean in [np.mean(means), *means])
            print(f"| {solver} | {k} | {cells} |")


def time_to(goal: float, case: Case, front: Floats, workers: int, seed: int) -> float:
    """The time to this share on a simulated clock, in mean evaluation times; at most 50 (n + 1)."""
    arguments = problem_of(case, case.evaluate)
    simulate, objective = arguments.pop("fun"), cof.Objectives(minimize=arguments.pop("minimize"))
    problem = cof.ExternalProblem(**arguments, objective=objective)
    limit = 50 * (len(case.lower) + 1)
    run = cof.presets.auto().build().start(problem, seed=seed, max_evals=limit, asynchronous=True)
    times, running, found, now = durations(seed), [], [], 0.0
    while len(found) < limit:
        for x in run.ask(workers - len(running)):
            heapq.heappush(running, (now + next(times), tuple(x)))
        now, x = heapq.heappop(running)
        run.tell([simulate(np.array(x))], points=np.array([x]))
        found.append(case.scored(case.evaluate(np.array(x))))
        if share(np.array(found), front) >= goal:
            return now
    return limit


def speed_up(options: argparse.Namespace) -> None:
    names = options.problems
    print(f"| workers | geometric mean | {' | '.join(names)} |\n|{'---|' * (2 + len(names))}")
    for workers in options.workers:
        logs = [
            np.mean([
                np.log(time_to(90, case, reference(options.records, name), workers, seed))
                for seed in options.seeds
            ])
            for name in names
            for case in [SUITES[options.suite][name]()]
        ]  # fmt: skip
        cells = " | ".join(f"{np.exp(log):.1f}" for log in [np.mean(logs), *logs])
        print(f"| {workers} | {cells} |", flush=True)


def own_time() -> None:
    case, inside = from_pymoo("dtlz2", n_var=10, n_obj=3), []

    def evaluate(x: Floats) -> Floats:
        started, row = time.process_time(), case.evaluate(x)
        inside.append(time.process_time() - started)
        return row

    started = time.process_time()
    run_cof(case, evaluate, 1000, 0)
    own = time.process_time() - started - sum(inside)
    print(f"{1000 * own / len(inside):.1f} ms an evaluation, over {len(inside)} on DTLZ2")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--records", type=Path, default=Path("runs"), help="a folder of results")
    parser.add_argument("--suite", choices=SUITES, default="pymoo")
    parser.add_argument("--problems", nargs="+")
    parser.add_argument("--solvers", nargs="+", choices=SOLVERS, default=["cof", "nsga2"])
    parser.add_argument("--seeds", type=seed_range, default=range(3), help="as 0 or 0-4")
    parser.add_argument("--budget", type=int, default=BUDGETS[-1], help="the largest k")
    parser.add_argument("--workers", nargs="+", type=int)
    parser.add_argument("--own-time", action="store_true")
    options = parser.parse_args()
    options.problems = options.problems or list(SUITES[options.suite])
    if options.own_time:
        return own_time()
    options.records.mkdir(exist_ok=True)
    return speed_up(options) if options.workers else compare(options)


if __name__ == "__main__":
    main()
