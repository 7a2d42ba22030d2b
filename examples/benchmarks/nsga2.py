"""cof's NSGA-II beside pymoo's: the fronts after 25,000 evaluations, and the time per generation.

    python examples/benchmarks/nsga2.py

Both have 100 members and their own defaults, and call pymoo's problems. A run scores the
hypervolume of all feasible points that it evaluated, as a share of that of all runs together. Their
joint front's ideal is at 0, its nadir at 1 and the reference point at 1.1. Times are the
processor's.
"""

import argparse
import time
from collections.abc import Callable

import moocore
import numpy as np
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.core.problem import Problem as PymooProblem
from pymoo.optimize import minimize as pymoo_minimize
from pymoo.problems import get_problem
from scipy.stats import mannwhitneyu

import cof

EVALUATIONS, MEMBERS = 25_000, 100
PROBLEMS = ("zdt1", "zdt3", "dtlz2", "osy", "welded_beam")


class Recorded(PymooProblem):
    """One of pymoo's problems, which keeps the objectives of its feasible points."""

    def __init__(self, name: str) -> None:
        self.inner = inner = get_problem(name)
        self.seen: list[np.ndarray] = []
        super().__init__(inner.n_var, inner.n_obj, inner.n_ieq_constr, xl=inner.xl, xu=inner.xu)

    def outputs(self, x: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        objectives, ineq = self.inner.evaluate(x, return_values_of=["F", "G"])
        self.seen.append(objectives[(ineq <= 0).all(axis=1)])
        return objectives, ineq

    def _evaluate(self, x: np.ndarray, out: dict[str, np.ndarray]) -> None:
        out["F"], out["G"] = self.outputs(x)


def with_cof(problem: Recorded, seed: int) -> None:
    names = [f"f{number}" for number in range(problem.n_obj)]

    def simulate(x: np.ndarray) -> dict[str, np.ndarray]:
        objectives, ineq = problem.outputs(x)
        return dict(zip(names, objectives.T, strict=True)) | {"g": ineq}

    ours = cof.FunctionProblem(
        simulate,
        list(zip(problem.xl, problem.xu, strict=True)),
        objective=cof.Objectives(minimize=names),
        constraints=cof.Constraint("g", at_most=0) if problem.n_ieq_constr else None,
        vectorized=True,
        cache=False,
    )
    cof.presets.nsga2().build().run(ours, seed=seed, max_evals=EVALUATIONS)


def with_pymoo(problem: Recorded, seed: int) -> None:
    pymoo_minimize(problem, NSGA2(pop_size=MEMBERS), ("n_eval", EVALUATIONS), seed=seed)


def measure(
    solver: Callable[[Recorded, int], None], name: str, seed: int
) -> tuple[np.ndarray, float]:
    """The run's front, and its milliseconds per generation."""
    problem, started = Recorded(name), time.process_time()
    solver(problem, seed)
    spent = 1000 * (time.process_time() - started) * MEMBERS / EVALUATIONS
    return moocore.filter_dominated(np.concatenate(problem.seen)), spent


def row(
    name: str, ours: list[tuple[np.ndarray, float]], theirs: list[tuple[np.ndarray, float]]
) -> str:
    """The medians and ranges of both sides' shares, their rank test, and the ratio of times."""
    best = moocore.filter_dominated(np.concatenate([front for front, _ in ours + theirs]))
    ideal, span = best.min(axis=0), np.ptp(best, axis=0)

    def volume(front: np.ndarray) -> float:
        return moocore.hypervolume((front - ideal) / span, ref=[1.1] * len(span))

    shares = [[100 * volume(front) / volume(best) for front, _ in runs] for runs in (ours, theirs)]
    times = [np.median([spent for _, spent in runs]) for runs in (ours, theirs)]
    cells = [f"{np.median(one):.2f} ({min(one):.2f} to {max(one):.2f})" for one in shares]
    cells += [f"{mannwhitneyu(*shares).pvalue:.2g}", *(f"{spent:.1f}" for spent in times)]
    return f"| {name} | {' | '.join(cells)} | {times[1] / times[0]:.1f} |"


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--seeds", type=int, default=7, help="runs of each (default 7)")
    parser.add_argument("--problems", nargs="+", default=PROBLEMS, help="names of pymoo's")
    arguments = parser.parse_args()
    print("| problem | cof, % | pymoo, % | p | cof, ms | pymoo, ms | times as fast |")
    print("|---" * 7 + "|")
    for name in arguments.problems:
        runs = [
            (measure(with_cof, name, seed), measure(with_pymoo, name, seed))
            for seed in range(arguments.seeds)
        ]
        print(row(name, *map(list, zip(*runs, strict=True))), flush=True)
