"""Problems that break the assumptions of a smooth local solver, named `kind/problem`.

Each is built round a random point `best`, with z = x - best, and its docstring says why that point
is optimal. The objective there is `_BEST`. Unless stated, the box is [-5, 5] in every variable.
"""

import functools
import zlib
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.random import Generator
from task import Task, from_benchmark

from cof.core.arrays import Floats
from cof.core.variables import Integer
from cof.problems.benchmark import Benchmark, Columns

_BEST = 3.7183
Formulas = Callable[[Floats], Columns]


class Rough(NamedTuple):
    formulas: Formulas
    """Of z, with an objective of 0 at z = 0."""
    best: Floats
    whole: int = 0
    """How many leading variables are integers from -10 to 10."""
    hidden: bool = False
    """Whether those are declared real, and rounded inside the function."""
    noise: tuple[float, float] = (0.0, 0.0)
    """The standard deviation added to the objective, and to each constraint."""
    tolerance: float = 1e-4


def _point(rng: Generator, size: int) -> Floats:
    return rng.uniform(0.6, 3.4, size) * rng.choice([-1, 1], size)


def _rotation(rng: Generator, size: int) -> Floats:
    return np.linalg.qr(rng.normal(size=(size, size)))[0]


def _square(z: Floats) -> Floats:
    return (z * z).sum(axis=0)


def _bowl(rng: Generator, size: int, *, equality: bool = False) -> Formulas:
    """A smooth problem with two active curved constraints, of which one may be an equality.

    The objective is a square less a positive multiple of each constraint, so it is at least 0
    wherever they hold.
    """
    turn = _rotation(rng, size)
    stretch = np.geomspace(0.6, 2, size)[:, None] * _rotation(rng, size)

    def formulas(z: Floats) -> Columns:
        y = turn @ z
        first, second = y[0] + 0.1 * _square(y[1:]), y[1] + 0.5 * y[0] + 0.05 * _square(y[2:])
        fun = _square(stretch @ z) - 1.3 * first - 0.7 * second
        return (fun, [first], [second]) if equality else (fun, [first, second], [])

    return formulas


def absolute(rng: Generator) -> Rough:
    """A sum of absolute values, plus a term that the constraint keeps from being negative."""
    turn, weights = _rotation(rng, 6), np.geomspace(0.5, 5, 5)

    def formulas(z: Floats) -> Columns:
        y = turn @ z
        return y[0] + weights @ np.abs(y[1:]), [0.1 * _square(y[1:]) - y[0]], []

    return Rough(formulas, _point(rng, 6))


def minimax(rng: Generator) -> Rough:
    """The highest of six planes is at least their mean, which the constraint keeps above 0."""
    planes = rng.normal(size=(6, 8))
    mean = planes.mean(axis=0)

    def formulas(z: Floats) -> Columns:
        return (planes @ z).max(axis=0) + 0.2 * _square(z), [0.05 * _square(z) - mean @ z], []

    return Rough(formulas, _point(rng, 8))


def diamond(rng: Generator) -> Rough:
    """The projection on a ball of the 1-norm, which is soft thresholding: here on to an edge."""
    turn, outside = _rotation(rng, 6), np.array([2.3, -1.9, 1.6, 0.4, -0.7, 0.2])
    nearest = np.sign(outside) * np.maximum(np.abs(outside) - 1, 0)

    def formulas(z: Floats) -> Columns:
        y = (turn @ z).T + nearest
        fun = _square((y - outside).T) - _square(nearest - outside)
        return fun, [np.abs(y).sum(axis=-1) - np.abs(nearest).sum()], []

    return Rough(formulas, _point(rng, 6))


def terraces(rng: Generator) -> Rough:
    """An objective that is flat almost everywhere and never negative."""
    turn = _rotation(rng, 6)

    def formulas(z: Floats) -> Columns:
        fun = np.floor(20 * np.abs(turn @ z)).sum(axis=0) / 20
        return fun, [z[0] + z[1] + 0.1 * _square(z[2:])], []

    return Rough(formulas, _point(rng, 6))


def tariff(rng: Generator) -> Rough:
    """Three variables stop at a jump that costs more than passing it gains; two at a half-plane."""

    def formulas(z: Floats) -> Columns:
        fees = 0.7 * np.ceil(np.maximum(z[:3], 0)).sum(axis=0)
        return _square(z - 0.4) - 5 * 0.4**2 + fees, [z[3] + z[4]], []

    return Rough(formulas, _point(rng, 5))


def gauge(rng: Generator) -> Rough:
    """Constraints that are rounded up to a multiple of 0.25, which leaves their signs alone."""
    bowl = _bowl(rng, 5)

    def formulas(z: Floats) -> Columns:
        fun, ineq, _ = bowl(z)
        return fun, [np.ceil(4 * g) / 4 for g in ineq], []

    return Rough(formulas, _point(rng, 5))


def noisy(rng: Generator, noise: tuple[float, float], tolerance: float, equality: bool) -> Rough:
    """A bowl seen through noise. It is solved when a point is truly within the tolerance."""
    bowl = _bowl(rng, 6, equality=equality)
    return Rough(bowl, _point(rng, 6), noise=noise, tolerance=tolerance)


def lattice(rng: Generator, hidden: bool, equality: bool) -> Rough:
    """Four integers in a narrow slanted valley, and a bowl of four reals that moves with them.

    The bowl gives at least 0 for any integers, and the best of those are found by enumeration.
    """
    stretch = np.geomspace(0.3, 3, 4)[:, None] * _rotation(rng, 4)
    centre, drift = 1.7 * _point(rng, 4), rng.normal(0, 0.2, (4, 4))
    bowl = _bowl(rng, 4, equality=equality)
    grid = np.indices((21,) * 4).reshape(4, -1).T - 10.0
    costs = _square(stretch @ (grid - centre).T)
    best, least = grid[costs.argmin()], costs.min()

    def formulas(z: Floats) -> Columns:
        fun, ineq, eq = bowl(z[4:] - drift @ z[:4])
        return fun + _square(stretch @ (z[:4].T + best - centre).T) - least, ineq, eq

    return Rough(formulas, np.concatenate([best, _point(rng, 4)]), whole=4, hidden=hidden)


def allocation(rng: Generator, hidden: bool) -> Rough:
    """Ten integers share a capacity. The best minimises objective + load, and uses all of it."""
    weights, sizes, best = (
        rng.uniform(0.5, 2, 10),
        rng.uniform(1, 6, 10),
        np.rint(2 * _point(rng, 10)),
    )
    wanted = sizes / (2 * weights) + rng.uniform(-0.45, 0.45, 10)

    def formulas(z: Floats) -> Columns:
        return (z.T * (z.T - 2 * wanted)) @ weights, [sizes @ z - 1e-9], []

    return Rough(formulas, best, whole=10, hidden=hidden)


def undefined(rng: Generator, where: Callable[[Floats, list[Floats]], Floats]) -> Rough:
    """A bowl whose outputs are all NaN where `where(z, inequalities)` holds; never at z = 0."""
    bowl = _bowl(rng, 5)

    def formulas(z: Floats) -> Columns:
        fun, ineq, _ = bowl(z)
        gap = np.where(where(z, ineq), np.nan, 0.0)
        return fun + gap, [g + gap for g in ineq], []

    return Rough(formulas, _point(rng, 5))


def dense(rng: Generator) -> Rough:
    """80 dense linear equalities in 100 variables. Where they hold, the objective is a square."""
    matrix, prices = rng.normal(0, 0.1, (80, 100)), rng.normal(0, 1, 80)
    weights = np.geomspace(0.1, 3, 100)

    def formulas(z: Floats) -> Columns:
        eq = matrix @ z
        return weights @ (z * z) + prices @ eq, [], list(eq)

    return Rough(formulas, _point(rng, 100))


def chain(rng: Generator) -> Rough:
    """20 controls drive 80 states by a curved recurrence. On it, the objective is a square."""
    prices, weights = rng.normal(0, 1, 80), rng.uniform(0.2, 2, 100)
    control = np.arange(80) // 4

    def formulas(z: Floats) -> Columns:
        before = z[19:99]
        eq = z[20:] - 0.6 * before - 0.3 * np.sin(before) - z[control] * (0.5 + 0.1 * before)
        return weights @ (z * z) + prices @ eq, [], list(eq)

    return Rough(formulas, _point(rng, 100))


_with = functools.partial

PROBLEMS: dict[str, Callable[[Generator], Rough]] = {
    "kinks/absolute": absolute,
    "kinks/minimax": minimax,
    "kinks/diamond": diamond,
    "steps/terraces": terraces,
    "steps/tariff": tariff,
    "steps/gauge": gauge,
    "noise/faint": _with(noisy, noise=(1e-6, 1e-6), tolerance=1e-4, equality=True),
    "noise/everywhere": _with(noisy, noise=(1e-3, 1e-3), tolerance=2e-3, equality=False),
    "noise/loud": _with(noisy, noise=(3e-2, 0), tolerance=2e-2, equality=False),
    "integers/lattice": _with(lattice, hidden=False, equality=False),
    "integers/balance": _with(lattice, hidden=False, equality=True),
    "integers/allocation": _with(allocation, hidden=False),
    "hidden/lattice": _with(lattice, hidden=True, equality=False),
    "hidden/balance": _with(lattice, hidden=True, equality=True),
    "hidden/allocation": _with(allocation, hidden=True),
    "nan/patches": _with(undefined, where=lambda z, _: np.sin(3 * z + 0.3).prod(axis=0) < 0),
    "nan/island": _with(undefined, where=lambda z, _: _square(z - 0.9) > 7),
    "nan/cliff": _with(undefined, where=lambda _, ineq: ineq[0] > 0),
    "large/dense": dense,
    "large/chain": chain,
}


@functools.cache
def _build(name: str) -> Rough:
    return PROBLEMS[name](np.random.default_rng(zlib.crc32(name.encode())))


def benchmark(name: str) -> Benchmark:
    """The problem without its noise."""
    rough = _build(name)

    def formulas(x: Floats) -> Columns:
        z = (x.T - rough.best).T
        z[: rough.whole] = np.rint(z[: rough.whole])
        fun, ineq, eq = rough.formulas(z)
        return fun + _BEST, ineq, eq

    whole = (-10.49, 10.49) if rough.hidden else Integer(-10, 10)
    bounds = [whole] * rough.whole + [(-5, 5)] * (len(rough.best) - rough.whole)
    return Benchmark(name, bounds, formulas, rough.best.tolist(), _BEST)


def task(name: str, seed: int) -> Task:
    rough = _build(name)
    # A stream of its own, so that the noise is unrelated to the solver's draws from the same seed.
    rng = np.random.default_rng([seed, 1])

    def add_noise(table: Floats) -> Floats:
        spread = np.repeat(rough.noise, [1, table.shape[1] - 1])
        return table + spread * rng.standard_normal(table.shape)

    distort = add_noise if any(rough.noise) else None
    return from_benchmark(benchmark(name), _BEST + rough.tolerance, distort)
