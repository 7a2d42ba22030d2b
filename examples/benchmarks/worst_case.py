"""Evaluations to a worst case within 0.1%: by `Worst`, a bound variable by hand, and `max()`.

    python examples/benchmarks/worst_case.py --seeds 0-4

The first four problems were used in tuning, and the last four were set aside.
"""

import argparse
from collections.abc import Callable
from contextlib import suppress
from typing import NamedTuple

import numpy as np
from counter import Finished
from records import seed_range
from scipy import optimize

import cof
from cof.core.arrays import Floats

BUDGET = 600


class Minimax(NamedTuple):
    """Items whose largest is to be least, and a point near the solution, for the reference."""

    items: Callable[[Floats], Floats]
    bounds: list[tuple[float, float]]
    near: list[float]


def _both_signs(errors: Floats) -> Floats:
    return np.concatenate([errors, -errors])


def _damped_sine(x):
    t = np.linspace(0, 4, 25)
    data = 2 * np.exp(-0.5 * t) * np.sin(2 * t + 0.4) + 0.3 + 0.05 * np.cos(17 * t)
    return _both_signs(x[0] * np.exp(-x[1] * t) * np.sin(x[2] * t + x[3]) + x[4] - data)


def _rational(x):
    t = np.linspace(-1, 1, 21)
    return _both_signs((x[0] + x[1] * t) / (1 + x[2] * t + x[3] * t**2) - np.exp(t))


def _rosen_suzuki(x):
    a, b, c, d = x
    f = a**2 + b**2 + 2 * c**2 + d**2 - 5 * a - 5 * b - 21 * c + 7 * d
    limits = [
        x @ x + a - b + c - d - 8,
        a**2 + 2 * b**2 + c**2 + 2 * d**2 - a - d - 10,
        a**2 + b**2 + c**2 + 2 * a - b - d - 5,
    ]
    return f + 10 * np.array([0, *limits])


def _transformer(x):
    """The reflection of a line of three sections into a load of 10, at 11 frequencies."""
    impedance = np.full(11, 10.0 + 0j)
    for length, own in zip(x[:3], x[3:], strict=True):
        turn = 1j * np.tan(0.5 * np.pi * length * np.linspace(0.5, 1.5, 11))
        impedance = own * (impedance + own * turn) / (own + impedance * turn)
    return np.abs((impedance - 1) / (impedance + 1))


def _absorber(x):
    """The amplitude of a mass with a tuned damper a tenth as heavy, at 40 frequencies."""
    w = np.linspace(0.6, 1.3, 40)
    link = 0.1 * (x[0] ** 2 + 2j * x[0] * x[1] * w)
    return np.abs(1 / (1 - w**2 + link - link**2 / (link - 0.1 * w**2)))


def _load_cases(x):
    """A cantilever of six parts that share one mass: the deflection under each of five loads."""
    loads = np.random.default_rng(0).uniform(0, 1, (5, 6)) ** 3
    return loads @ (x / x.sum()) ** -2.0 + (x.sum() - 6) ** 2


def _enclosing(x):
    return np.linalg.norm(np.random.default_rng(1).normal(size=(30, 8)) - x, axis=1)


def _decays(x):
    t = np.linspace(0, 3, 30)
    return _both_signs(x[0] * np.exp(-x[1] * t) + x[2] * np.exp(-x[3] * t) - 1 / (1 + t) ** 2)


PROBLEMS = {
    "damped sine": Minimax(
        _damped_sine, [(0.5, 4), (0, 2), (1, 3), (-1, 1), (-1, 1)], [2, 0.5, 2, 0.4, 0.3]
    ),
    "rational": Minimax(_rational, [(0, 2), (0, 1), (-0.8, 0), (0, 0.3)], [1, 0.3, -0.6, 0.15]),
    "Rosen-Suzuki": Minimax(_rosen_suzuki, [(-3, 4)] * 4, [0, 1, 2, -1]),
    "transformer": Minimax(
        _transformer, [(0.7, 1.3)] * 3 + [(4, 9), (2, 5), (1, 3)], [1, 1, 1, 6.1, 3.2, 1.6]
    ),
    "absorber": Minimax(_absorber, [(0.5, 1.5), (0.02, 0.5)], [0.9, 0.18]),
    "load cases": Minimax(_load_cases, [(0.3, 3)] * 6, [1] * 6),
    "enclosing ball": Minimax(_enclosing, [(-2, 3)] * 8, [0] * 8),
    "decays": Minimax(_decays, [(0, 1), (0.2, 1.5), (0, 1), (1.5, 6)], [0.3, 0.6, 0.7, 2.6]),
}


def least(problem: Minimax) -> float:
    """By SciPy's SLSQP with a bound variable, from near the solution."""
    start = np.append(problem.near, problem.items(np.array(problem.near, dtype=float)).max())
    found = optimize.minimize(
        lambda z: z[-1],
        start,
        bounds=[*problem.bounds, (None, None)],
        constraints={"type": "ineq", "fun": lambda z: z[-1] - problem.items(z[:-1])},
        tol=1e-12,
    )
    return float(problem.items(found.x[:-1]).max())


def evaluations(problem: Minimax, form: str, seed: int, best: float) -> int:
    """Until the largest item is within 0.1% of the best, or `BUDGET`."""
    count = 0

    def items(x):
        nonlocal count
        count += 1
        values = problem.items(np.array(x))
        if values.max() <= best + 1e-3 * abs(best):
            raise Finished
        return values

    def bounded(z):
        return cof.Outcome(z[-1], ineq=items(z[:-1]) - z[-1])

    options = {"max_evals": BUDGET, "seed": seed}
    with suppress(Finished):
        if form == "Worst":
            cof.minimize(items, problem.bounds, objective=cof.Worst(), **options)
        elif form == "max()":
            cof.minimize(lambda x: items(x).max(), problem.bounds, **options)
        else:
            # The range of the bound is generous to this form: it is made from the answer.
            top = problem.items(np.mean(problem.bounds, axis=1)).max()
            cof.minimize(bounded, [*problem.bounds, (best - abs(best), top)], **options)
    return count


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--seeds", type=seed_range, default="0-4")
    parser.add_argument("--forms", nargs="+", default=["Worst", "by hand", "max()"])
    parser.add_argument("--problems", nargs="+", choices=PROBLEMS, default=list(PROBLEMS))
    args = parser.parse_args()
    print("| problem | " + " | ".join(args.forms) + " |\n" + "|---" * (1 + len(args.forms)) + "|")
    for name in args.problems:
        problem = PROBLEMS[name]
        best = least(problem)
        counts = [[evaluations(problem, form, s, best) for s in args.seeds] for form in args.forms]
        print(f"| {name} | " + " | ".join(f"{np.median(c):.0f}" for c in counts) + " |", flush=True)


if __name__ == "__main__":
    main()
