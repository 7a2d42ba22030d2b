"""Draw the share of runs solved against evaluations, from results files of `compare.py`.

python examples/benchmarks/picture.py results.jsonl --output docs/images/comparison.png
"""

import argparse
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
from records import load
from report import share
from suites import SUITES

PANELS = {"cec": "CEC 2006", "rounded": "the same, rounded to 6 digits", "rough": "rough problems"}
LABELS = {
    "auto": "cof",
    "slsqp": "restarted SLSQP",
    "slsqp-wide": "SLSQP, wide step",
    "pycma": "pycma",
    "pymoo-isres": "pymoo ISRES",
    "scipy-de": "SciPy DE",
    "nlopt-isres": "NLopt ISRES",
}


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("results", nargs="+", type=Path)
    parser.add_argument("--output", type=Path, default=Path("comparison.png"))
    args = parser.parse_args()
    records = load(args.results)

    figure, axes = plt.subplots(
        1, len(PANELS), figsize=(11, 3.6), sharey=True, layout="constrained"
    )
    for axis, (suite, title) in zip(axes, PANELS.items(), strict=True):
        budget = SUITES[suite].budget
        marks = np.geomspace(10, budget, 120)
        for number, (solver, label) in enumerate(LABELS.items()):
            runs = [r for r in records if (r.suite, r.solver, r.budget) == (suite, solver, budget)]
            if runs:
                solved = [100 * share(runs, mark) for mark in marks]
                axis.plot(marks, solved, f"C{number}", label=label, lw=1.3 if number else 2.8)
        axis.set(title=title, xscale="log", xlabel="evaluations", xlim=(10, budget), ylim=(0, 102))
        axis.grid(alpha=0.3)
    axes[0].set_ylabel("runs solved, %")
    figure.legend(*axes[1].get_legend_handles_labels(), loc="outside right upper", frameon=False)
    figure.savefig(args.output, dpi=100)


if __name__ == "__main__":
    main()
