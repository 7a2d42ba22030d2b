"""Draw the suites of small budgets, from results files of `compare.py`.

python examples/benchmarks/picture.py results.jsonl --output comparison.png
"""

import argparse
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
from records import load
from report import reached

PANELS = {
    "set-aside": "five simulators set aside\ngaps of 10%, 1% and 0.1%",
    "simulators": "six simulators, tuned on\ngaps of 10%, 1% and 0.1%",
    "cec-small": "CEC 2006, tuned on\na gap of 1%",
}
# The name in the legend, and the solvers that go by it. A suite has runs of one of them.
LINES = {
    "cof": ["auto"],
    "COBYLA": ["cobyla"],
    "COBYQA": ["cobyqa"],
    "NOMAD": ["nomad"],
    "restarted SLSQP": ["slsqp", "slsqp-wide"],
    "pycma": ["pycma"],
}
TICKS = [2, 5, 10, 20, 50, 100]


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
        for number, (label, solvers) in enumerate(LINES.items()):
            if runs := [r for r in records if r.suite == suite and r.solver in solvers]:
                marks = np.geomspace(TICKS[0], runs[0].budget, 100)
                shares = [100 * reached(runs, mark) for mark in marks]
                axis.plot(marks, shares, f"C{number}", label=label, lw=1.3 if number else 2.8)
        axis.set(title=title, xscale="log", xlabel="evaluations / (variables + 1)")
        axis.set(xlim=(TICKS[0], TICKS[-1]), ylim=(-1, 101))
        axis.set_xticks(TICKS, [str(tick) for tick in TICKS])
        axis.grid(alpha=0.3)
    axes[0].set_ylabel("gaps reached, %")
    figure.legend(*axes[1].get_legend_handles_labels(), loc="outside right upper", frameon=False)
    figure.savefig(args.output, dpi=100)


if __name__ == "__main__":
    main()
