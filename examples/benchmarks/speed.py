"""What a generation costs in cof and in other libraries, on one vectorised NumPy g07.

    python examples/benchmarks/speed.py

The contenders take turns, and each one's best processor time counts, so other load on the machine
matters little. The second table shows how cof's time and memory grow with the size of a problem.
"""

import argparse
import math
import time
import tracemalloc
from collections.abc import Callable

import numpy as np
import pygmo
from pymoo.algorithms.soo.nonconvex.ga import GA
from pymoo.core.problem import Problem as PymooProblem
from pymoo.optimize import minimize as pymoo_minimize
from scipy.optimize import NonlinearConstraint, differential_evolution

import cof

MEMBERS = 70
GENERATIONS = 500
BOUNDS = [(-10.0, 10.0)] * 10

Work = Callable[[], tuple[int, int]]
"""Does one run, and returns its generations and its evaluations."""


def objective(points: np.ndarray) -> np.ndarray:
    x1, x2, x3, x4, x5, x6, x7, x8, x9, x10 = points.T
    return (
        x1**2 + x2**2 + x1 * x2 - 14 * x1 - 16 * x2 + (x3 - 10) ** 2 + 4 * (x4 - 5) ** 2
        + (x5 - 3) ** 2 + 2 * (x6 - 1) ** 2 + 5 * x7**2 + 7 * (x8 - 11) ** 2
        + 2 * (x9 - 10) ** 2 + (x10 - 7) ** 2 + 45
    )  # fmt: skip


def inequalities(points: np.ndarray) -> np.ndarray:
    x1, x2, x3, x4, x5, x6, x7, x8, x9, x10 = points.T
    return np.array(
        [
            4 * x1 + 5 * x2 - 3 * x7 + 9 * x8 - 105,
            10 * x1 - 8 * x2 - 17 * x7 + 2 * x8,
            -8 * x1 + 2 * x2 + 5 * x9 - 2 * x10 - 12,
            3 * (x1 - 2) ** 2 + 4 * (x2 - 3) ** 2 + 2 * x3**2 - 7 * x4 - 120,
            5 * x1**2 + 8 * x2 + (x3 - 6) ** 2 - 2 * x4 - 40,
            x1**2 + 2 * (x2 - 2) ** 2 - 2 * x1 * x2 + 14 * x5 - 6 * x6,
            0.5 * (x1 - 8) ** 2 + 2 * (x2 - 4) ** 2 + 3 * x5**2 - x6 - 30,
            -3 * x1 + 6 * x2 + 12 * (x9 - 8) ** 2 - 7 * x10,
        ]
    ).T


def with_cof(builder: cof.Builder, problem: cof.Problem, generations: int) -> Work:
    algorithm = builder.terminator(cof.terminators.Generations(generations)).build()

    def work() -> tuple[int, int]:
        result = algorithm.run(problem, seed=1)
        return result.nit + 1, result.nfev

    return work


def with_pymoo() -> tuple[int, int]:
    class G07(PymooProblem):
        def _evaluate(self, x: np.ndarray, out: dict[str, np.ndarray]) -> None:
            out["F"], out["G"] = objective(x), inequalities(x)

    problem, generations = G07(n_var=10, n_ieq_constr=8, xl=-10.0, xu=10.0), 50
    result = pymoo_minimize(problem, GA(pop_size=MEMBERS), ("n_gen", generations), seed=1)
    return generations, result.algorithm.evaluator.n_eval


def with_scipy() -> tuple[int, int]:
    result = differential_evolution(
        lambda x: objective(x.T),
        BOUNDS,
        constraints=NonlinearConstraint(lambda x: inequalities(x.T).T, -np.inf, 0.0),
        popsize=MEMBERS // len(BOUNDS),
        maxiter=GENERATIONS,
        tol=0.0,
        polish=False,
        vectorized=True,
        updating="deferred",
        seed=1,
    )
    return result.nit + 1, (result.nit + 1) * MEMBERS


class PygmoG07:
    """pygmo's algorithm takes one point at a time."""

    def fitness(self, x: np.ndarray) -> list[float]:
        return [objective(x), *inequalities(x)]

    def get_bounds(self) -> tuple[list[float], list[float]]:
        return [low for low, _ in BOUNDS], [high for _, high in BOUNDS]

    def get_nic(self) -> int:
        return 8


def with_pygmo() -> tuple[int, int]:
    method = pygmo.cstrs_self_adaptive(GENERATIONS, pygmo.de(1, ftol=0.0, xtol=0.0, seed=1), seed=1)
    population = pygmo.algorithm(method).evolve(pygmo.population(PygmoG07(), MEMBERS, seed=1))
    return GENERATIONS + 1, population.problem.get_fevals()


def function_alone() -> tuple[int, int]:
    points, generations = np.random.default_rng(1).uniform(-10, 10, (MEMBERS, 10)), 1000
    for _ in range(generations):
        objective(points)
        inequalities(points)
    return generations, generations * MEMBERS


def race(contenders: dict[str, Work], repeats: int) -> dict[str, tuple[float, float]]:
    """Each contender's least microseconds per generation and per evaluation."""
    best = dict.fromkeys(contenders, (math.inf, math.inf))
    for _ in range(repeats):
        for name, work in contenders.items():
            started = time.process_time()
            generations, evaluations = work()
            spent = 1e6 * (time.process_time() - started)
            best[name] = min(best[name], (spent / generations, spent / evaluations))
    return best


def side_by_side(repeats: int) -> None:
    g07 = cof.FunctionProblem(objective, BOUNDS, ineq=inequalities, vectorized=True)
    ours = {
        "cof Farmani-Wright": with_cof(cof.presets.farmani_wright(), g07, GENERATIONS),
        "cof CONGA": with_cof(cof.presets.conga().population(MEMBERS), g07, GENERATIONS),
    }
    peers = {
        "pymoo GA": with_pymoo,
        "SciPy differential_evolution": with_scipy,
        "pygmo cstrs_self_adaptive": with_pygmo,
    }
    times = race({"the function alone": function_alone, **ours, **peers}, repeats)
    print(f"{'microseconds':30}{'generation':>12}{'evaluation':>12}")
    for name, (generation, evaluation) in times.items():
        print(f"{name:30}{generation:12.1f}{evaluation:12.2f}")
    print(f"\n{'times as fast':52}{'generation':>12}{'evaluation':>12}")
    for name in ours:
        for peer in peers:
            ratios = np.divide(times[peer], times[name])
            print(f"{name + ' / ' + peer:52}{ratios[0]:12.1f}{ratios[1]:12.1f}")


def sphere(variables: int) -> cof.Problem:
    """A problem whose own cost is small and linear in its size."""
    return cof.FunctionProblem(
        lambda x: (x * x).sum(axis=1),
        [(-10.0, 10.0)] * variables,
        ineq=lambda x: 1.0 - x[:, :8],
        vectorized=True,
    )


def peak_bytes(work: Work) -> int:
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def scaling(repeats: int) -> None:
    sizes = [(70, 10), (700, 10), (7000, 10), (70, 100), (70, 1000), (700, 100)]
    print(f"\n{'':16}{'members':>8}{'variables':>10}{'us/generation':>15}{'peak kB':>10}")
    for name, preset in (
        ("Farmani-Wright", cof.presets.farmani_wright),
        ("CONGA", cof.presets.conga),
    ):
        for members, variables in sizes:
            generations = max(10, 200_000 // (members * variables))
            work = with_cof(preset().population(members), sphere(variables), generations)
            spent, peak = race({name: work}, repeats)[name][0], peak_bytes(work) / 1000
            print(f"{name:16}{members:8}{variables:10}{spent:15.0f}{peak:10.0f}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--repeats", type=int, default=7, help="turns per contender (default 7)")
    repeats = parser.parse_args().repeats
    side_by_side(repeats)
    scaling(repeats)
