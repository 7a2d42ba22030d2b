"""Least squares beside DFO-LS and SciPy: the share solved after k (n + 1) evaluations.

    python examples/benchmarks/fitting.py more-wild ode ode-set-aside nist --nist FOLDER
    python examples/benchmarks/fitting.py time

The peers work in variables that are scaled by the start, or in logarithms where cof does; on Moré
and Wild's problems they work in the variables as given, which suits them better.
"""

import argparse
import time
import tracemalloc
import warnings
from contextlib import suppress
from pathlib import Path

import numpy as np
from counter import Finished
from fit_problems import SET_ASIDE, TUNED, Fitting, calibrations, more_wild, nist
from records import seed_range
from scipy import optimize

import cof

BUDGETS = (2, 5, 10, 20, 50)


class Counted:
    """The residuals, which raise `Finished` once the problem is solved or the budget is spent."""

    def __init__(self, problem: Fitting, budget: int) -> None:
        self.problem, self.budget = problem, budget * (len(problem.x0) + 1)
        self.evaluations, self.solved = 0, False

    def __call__(self, x):
        if self.solved or self.evaluations == self.budget:
            raise Finished
        self.evaluations += 1
        residuals = np.asarray(self.problem.residuals(np.array(x)), dtype=float)
        self.solved = bool(residuals @ residuals <= self.problem.target)
        return residuals


def with_cof(counted: Counted, seed: int, _scaled: bool) -> None:
    problem, bounds = counted.problem, None
    if problem.bounds is not None:
        bounds = [cof.Real(low, high, log=True) for low, high in zip(*problem.bounds, strict=True)]
    cof.least_squares(counted, bounds, x0=problem.x0, max_evals=2 * counted.budget, seed=seed)


def _for_peers(counted: Counted, scaled: bool):
    """Residuals that are always finite, the start, and the bounds."""
    x0, bounds = counted.problem.x0, counted.problem.bounds
    scale = np.where((x0 != 0) & scaled, np.abs(x0), 1.0)

    def residuals(u):
        values = counted(u * scale if bounds is None else x0 * np.exp(u))
        return np.nan_to_num(values, nan=1e100).clip(-1e100, 1e100)

    if bounds is None:
        return residuals, x0 / scale, None
    return residuals, np.zeros(len(x0)), tuple(np.log(side / x0) for side in bounds)


def with_dfols(counted: Counted, seed: int, scaled: bool) -> None:
    import dfols

    residuals, start, bounds = _for_peers(counted, scaled)
    np.random.seed(seed)  # noqa: NPY002 - DFO-LS draws from the global generator
    dfols.solve(residuals, start, bounds=bounds, maxfun=counted.budget, rhoend=1e-12)


def with_scipy(counted: Counted, _seed: int, scaled: bool) -> None:
    residuals, start, bounds = _for_peers(counted, scaled)
    tolerances = dict.fromkeys(("ftol", "xtol", "gtol"), 1e-15)
    optimize.least_squares(residuals, start, bounds=bounds or (-np.inf, np.inf), **tolerances)


SOLVERS = {"cof": with_cof, "DFO-LS": with_dfols, "SciPy": with_scipy}


def cost(solver: str, problem: Fitting, seed: int, budget: int, scaled: bool = True) -> float:
    """The evaluations to solve it, in units of n + 1; infinite if it is not solved."""
    counted = Counted(problem, budget)
    with warnings.catch_warnings(action="ignore"), suppress(Finished, np.linalg.LinAlgError):
        SOLVERS[solver](counted, seed, scaled)
    return counted.evaluations / (len(problem.x0) + 1) if counted.solved else np.inf


def own_time() -> None:
    """A sum of five decays in ten parameters, seen at ever more times."""
    print("| residuals | ms an evaluation | peak MB |\n|---|---|---|")
    true = np.array([1, 0.1, 2, 0.4, 1.5, 1.1, 0.7, 3, 1.2, 9])
    for count in (100, 1000, 10_000, 100_000):
        times, inside = np.linspace(0, 10, count), [0.0]

        def curve(b, times=times, inside=inside):
            started = time.process_time()
            values = b[::2] @ np.exp(-b[1::2, None] * times)
            inside[0] += time.process_time() - started
            return values

        data = curve(true) + np.random.default_rng(0).normal(0, 0.01, count)
        options = {"data": data, "max_evals": 110, "seed": 0}
        started = time.process_time()
        result = cof.least_squares(curve, [(0, 10)] * 10, **options)
        own = (time.process_time() - started - inside[0]) / result.nfev
        tracemalloc.start()
        cof.least_squares(curve, [(0, 10)] * 10, **options)
        peak = tracemalloc.get_traced_memory()[1] / 1e6
        tracemalloc.stop()
        print(f"| {count:,} | {1000 * own:.1f} | {peak:.0f} |", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument(
        "parts", nargs="+", choices=("more-wild", "nist", "ode", "ode-set-aside", "time")
    )
    parser.add_argument("--nist", type=Path, help="the folder of NIST's .dat files")
    parser.add_argument("--solvers", nargs="+", choices=SOLVERS, default=list(SOLVERS))
    parser.add_argument("--seeds", type=seed_range, default="0", help="of cof; peers get the first")
    parser.add_argument("--budget", type=int, default=BUDGETS[-1], help="in units of n + 1")
    parser.add_argument("--per-problem", action="store_true")
    args = parser.parse_args()
    if "nist" in args.parts and args.nist is None:
        parser.error("the part nist needs --nist FOLDER")
    suites = {
        "more-wild": more_wild,
        "nist": lambda: nist(args.nist),
        "ode": lambda: calibrations(TUNED),
        "ode-set-aside": lambda: calibrations(SET_ASIDE),
    }
    budgets = [k for k in BUDGETS if k <= args.budget]
    print("| suite | solver | k = " + " | ".join(map(str, budgets)) + " |")
    print("|---" * (2 + len(budgets)) + "|")
    for suite in (part for part in args.parts if part in suites):
        problems = suites[suite]()
        for solver in args.solvers:
            seeds = args.seeds if solver == "cof" else args.seeds[:1]
            options = args.budget, suite != "more-wild"
            costs = np.array([[cost(solver, one, s, *options) for s in seeds] for one in problems])
            shares = " | ".join(f"{100 * np.mean(costs <= k):.0f}" for k in budgets)
            print(f"| {suite} | {solver} | {shares} |", flush=True)
            if args.per_problem:
                medians = zip(problems, np.median(costs, axis=1), strict=True)
                print(" ".join(f"{one.name}:{median:.1f}" for one, median in medians))
    if "time" in args.parts:
        own_time()


if __name__ == "__main__":
    main()
