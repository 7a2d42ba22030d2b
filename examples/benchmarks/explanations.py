"""How far `explain()` can be trusted.

    python examples/benchmarks/explanations.py prices      # against exact derivatives
    python examples/benchmarks/explanations.py verdicts    # against a local search from the answer
    python examples/benchmarks/explanations.py simulators  # against runs with a relaxed limit
    python examples/benchmarks/explanations.py report      # the time to write one, against plotly's

Budgets count in units of the variables plus one.
"""

import argparse
import tempfile
import time
from collections import Counter
from pathlib import Path

import attrs
import numpy as np
from engineering import PROBLEMS as DESIGNS
from exact_prices import local_optimum

import cof
from cof.problems import Benchmark

# Left out: g12 has kinks, g17 has jumps, and g20 and g22 have no feasible point in reach.
SMOOTH = [cof.problems.get(f"g{i:02}") for i in range(1, 25) if i not in (12, 17, 20, 22)]
SMOOTH += DESIGNS.values()


def solve(problem: Benchmark, budget: int, seed: int, method: str = "auto") -> cof.Result:
    algorithm = getattr(cof.presets, method)().build()
    return algorithm.run(problem, seed=seed, max_evals=budget * (len(problem.best_x) + 1))


def grade(price: float, least: float, most: float) -> str:
    """How a price compares with the range of the exact multipliers."""
    size = max(abs(least), abs(most))
    if np.isinf(size) or most - least > 0.05 * size:
        return "not unique, NaN" if np.isnan(price) else "not unique, a number"
    if np.isnan(price):
        return "NaN"
    if size == 0.0:
        return "rightly 0" if abs(price) < 1e-6 else "over 25%"
    error = abs(price - 0.5 * (least + most)) / size
    return "within 5%" if error <= 0.05 else "within 25%" if error <= 0.25 else "over 25%"


def prices(seeds: range) -> None:
    """Every limit and bound after a budget of 20, against the local optimum next to the answer."""
    total = Counter[str]()
    for problem in SMOOTH:
        grades = Counter[str]()
        for seed in seeds:
            result = solve(problem, 20, seed)
            exact = local_optimum(problem, result.x) if result.feasible else None
            if exact is None or exact.prices is None:
                grades["runs without a feasible answer or a reference"] += 1
                continue
            found = result.explain().prices
            grades.update(grade(found[name], *ends) for name, ends in exact.prices.items())
        print(f"{problem.name:16}", dict(grades), flush=True)
        total += grades
    print("\nin all", dict(total))
    judged = ("within 5%", "within 25%", "over 25%", "NaN")
    count = sum(total[name] for name in judged)
    print(f"of {count} prices that are not rightly 0:")
    print(", ".join(f"{name} {total[name] / count:.1%}" for name in judged))


def kinked(problem: Benchmark) -> Benchmark:
    """The same problem with only the largest of its inequalities."""

    def formulas(x):
        fun, ineq, eq = problem.formulas(x)
        return fun, [np.max(ineq, axis=0)] if ineq else [], eq

    return attrs.evolve(problem, formulas=formulas, constraint_names=())


def verdicts(seeds: range) -> None:
    """Runs that are stopped early, meet kinks, or use a slow method, so that many are not done."""
    settings = [(f"auto, {budget}", budget, "auto", False) for budget in (3, 6, 12)]
    settings += [("auto, kinked, 12", 12, "auto", True)]
    settings += [(f"de, {budget}", budget, "de", False) for budget in (100, 500)]
    total = Counter[str]()
    for name, budget, method, kink in settings:
        counts = Counter[str]()
        for problem in SMOOTH:
            for seed in seeds:
                result = solve(kinked(problem) if kink else problem, budget, seed, method)
                if not result.feasible:
                    continue
                exact = local_optimum(problem, result.x)
                open_ = exact is not None and result.fun - exact.fun > 0.01 * abs(result.fun)
                counts[f"{result.explain().state}, {'improvable' if open_ else 'done'}"] += 1
        print(f"{name:18}", dict(sorted(counts.items())), flush=True)
        total += counts
    wrong = total["converged, improvable"]
    called = wrong + total["converged, done"]
    print(f"\n{wrong} of {called} runs called converged can be improved by 1%")


def simulators(seeds: range) -> None:
    """Each limit is written as a share of itself, so relaxing it by 2% moves it from 0 to 0.02."""
    import circuits
    import set_aside
    import simulators

    cases = [
        (circuits.opamp, {"bandwidth": [1], "slew rate": [4]}),
        (simulators.truss72, {"stress": range(16), "sway": range(16, 24)}),
        (set_aside.rankine, {"boiler pinch": [0], "condenser pinch": [1]}),
        (simulators.airfoil, {"thickness": [0], "moment": [5]}),
        (set_aside.feeder, {"line": [3], "fuel": [4]}),
    ]
    for make, groups in cases:
        for seed in seeds:
            with tempfile.TemporaryDirectory() as folder:
                _relax(make.__name__, make(), groups, seed, Path(folder, "run.db"))


def _relax(title, simulator, groups, seed, journal) -> None:
    split, size = 1 + simulator.inequalities, len(simulator.lower) + 1
    named = {index for group in groups.values() for index in group}
    rest = [index for index in range(simulator.inequalities) if index not in named]

    def simulate(x):
        row = simulator.values(np.array(x))
        outputs = {name: row[1:split][list(group)] for name, group in groups.items()}
        return cof.Outcome(row[0], ineq=row[1:split][rest], eq=row[split:], extras=outputs)

    def run(relaxed=None, **keywords):
        limits = [cof.Constraint(name, at_most=0.02 * (name == relaxed)) for name in groups]
        bounds = list(zip(simulator.lower, simulator.upper, strict=True))
        return cof.minimize(simulate, bounds, constraints=limits, seed=seed, **keywords)

    first = run(x0=simulator.x0, max_evals=40 * size, checkpoint=journal)
    why = first.explain()
    print(f"{title}, seed {seed}: {first.fun:.6g}, {why.state}", flush=True)
    # The first run goes on as well, or what it had left to gain would count for the relaxation.
    again = {"known": journal, "max_evals": 15 * size}
    base = run(**again).fun
    for name in groups:
        predicted, gained = (
            -0.02 * why.prices[name] / abs(base),
            (base - run(name, **again).fun) / abs(base),
        )
        print(
            f"  {name:16} predicted {predicted:.3%}, gained {gained:.3%}", why.reasons.get(name, "")
        )


def report(_: range) -> None:
    """Reading a journal of 10,000 evaluations in 10 variables, explaining, and writing the page."""
    from cof.cli import main

    problem = cof.problems.get("g07")
    with tempfile.TemporaryDirectory() as folder:
        journal, page = Path(folder, "run.db"), Path(folder, "run.html")
        cof.presets.de().build().run(problem, seed=0, max_evals=10_000, checkpoint=journal)
        start = time.process_time()
        main(["show", str(journal), "--html", str(page)])
        own, size = time.process_time() - start, page.stat().st_size
        start = time.process_time()
        import plotly.express

        plotly.express.parallel_coordinates(cof.read_journal(journal).to_dataframe()).write_html(
            page
        )
        peer = time.process_time() - start
    print(f"\n{own:.1f} s of CPU, {size / 1e6:.1f} MB; plotly's parallel plot alone {peer:.1f} s")


if __name__ == "__main__":
    parts = {part.__name__: part for part in (prices, verdicts, simulators, report)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", choices=parts)
    parser.add_argument("--seeds", type=int, default=1, help="how many")
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    arguments = parser.parse_args()
    parts[arguments.part](range(arguments.first, arguments.first + arguments.seeds))
