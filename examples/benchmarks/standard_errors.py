"""The standard errors of `result.fit` beside NIST's certified ones, on the sets that cof solves.

python examples/benchmarks/standard_errors.py FOLDER_OF_NIST_FILES
"""

import argparse
from pathlib import Path

import numpy as np
from fit_problems import nist

import cof

TOLERANCE = 0.05


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folder", type=Path)
    parser.add_argument("--budgets", nargs="+", type=int, default=[5, 10, 20], help="times n + 1")
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    np.seterr(all="ignore")  # The models overflow far from their data.
    print("| k | solved | all errors within 5% | missed |\n|---|---|---|---|")
    for k in options.budgets:
        solved, missed = 0, []
        for problem in nist(options.folder):
            budget = k * (len(problem.x0) + 1)
            result = cof.least_squares(
                problem.residuals, x0=problem.x0, max_evals=budget, seed=options.seed
            )
            if result.fun > problem.target:
                continue
            solved += 1
            # The terms of a sum may come in any order, and their errors with them.
            ratios = np.sort(result.fit.errors) / np.sort(problem.stderr)
            if not (worst := np.abs(ratios - 1).max()) <= TOLERANCE:
                missed.append(
                    f"{problem.name} ({'none given' if np.isnan(worst) else f'{worst:.0%}'})"
                )
        within = solved - len(missed)
        print(
            f"| {k} | {solved} | {within} ({within / solved:.0%}) | {', '.join(missed)} |",
            flush=True,
        )


if __name__ == "__main__":
    main()
