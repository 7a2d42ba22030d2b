"""Textbook functions with many minima. Each seed moves the box, so no optimum is at its centre.

A function whose least value is 0 has 1 added, since gaps are relative.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from simulated import Simulator
from task import Task

from cof.core.arrays import Floats


class Landscape(NamedTuple):
    """A function, its usual range, and how far each bound may move inwards, as a share of that."""

    function: Callable[[Floats], float]
    size: int
    lower: float
    upper: float
    best: float
    inwards: tuple[float, float] = (0.3, 0.3)


def _ackley(x: Floats) -> float:
    waves = np.exp(np.cos(2 * np.pi * x).mean())
    return 21 + np.e - 20 * np.exp(-0.2 * np.sqrt(np.mean(x**2))) - waves


def _rastrigin(x: Floats) -> float:
    return 1 + np.sum(x**2 + 10 - 10 * np.cos(2 * np.pi * x))


def _griewank(x: Floats) -> float:
    return 2 + x @ x / 4000 - np.cos(x / np.sqrt(np.arange(1, len(x) + 1))).prod()


def _levy(x: Floats) -> float:
    w = (x - 1) / 4
    inner = w[:-1] ** 2 @ (1 + 10 * np.sin(np.pi * (w[:-1] + 1) + 1) ** 2)
    return 1 + np.sin(np.pi * w[0]) ** 2 + inner + w[-1] ** 2 * (1 + np.sin(2 * np.pi * w[-1]) ** 2)


def _schwefel(x: Floats) -> float:
    return -np.mean(x * np.sin(np.sqrt(np.abs(x))))


def _styblinski(x: Floats) -> float:
    return np.mean(x**4 - 16 * x**2 + 5 * x) / 2


def _michalewicz(x: Floats) -> float:
    return -np.sin(x) @ np.sin(np.arange(1, len(x) + 1) * x**2 / np.pi) ** 20


def _alpine(x: Floats) -> float:
    return -np.prod(np.sqrt(x) * np.sin(x))


def _goldstein(x: Floats) -> float:
    a, b = x
    one = 1 + (a + b + 1) ** 2 * (19 - 14 * a + 3 * a**2 - 14 * b + 6 * a * b + 3 * b**2)
    return one * (
        30 + (2 * a - 3 * b) ** 2 * (18 - 32 * a + 12 * a**2 + 48 * b - 36 * a * b + 27 * b**2)
    )


def _eggholder(x: Floats) -> float:
    a, b = x[0], x[1] + 47
    return -b * np.sin(np.sqrt(abs(a / 2 + b))) - a * np.sin(np.sqrt(abs(a - b)))


def _shubert(x: Floats) -> float:
    i = np.arange(1, 6)
    return np.prod(np.cos((i + 1) * x[:, None] + i) @ i)


def _hartmann(x: Floats) -> float:
    widths = [[10, 3, 17, 3.5, 1.7, 8], [0.05, 10, 17, 0.1, 8, 14],
              [3, 3.5, 1.7, 10, 17, 8], [17, 8, 0.05, 10, 0.1, 14]]  # fmt: skip
    centres = [
        [1312, 1696, 5569, 124, 8283, 5886],
        [2329, 4135, 8307, 3736, 1004, 9991],
        [2348, 1451, 3522, 2883, 3047, 6650],
        [4047, 8828, 8732, 5743, 1091, 381],
    ]
    return -np.exp(-np.sum(widths * (x - 1e-4 * np.array(centres)) ** 2, axis=1)) @ [1, 1.2, 3, 3.2]


def _shekel(x: Floats) -> float:
    centres = np.array([[4] * 4, [1] * 4, [8] * 4, [6] * 4, [3, 7, 3, 7]])
    return -np.sum(1 / (np.square(x - centres).sum(axis=1) + np.array([1, 2, 2, 4, 4]) / 10))


def _rotated(function: Callable[[Floats], float], size: int) -> Callable[[Floats], float]:
    rotation = np.linalg.qr(np.random.default_rng(size).normal(size=(size, size)))[0]
    return lambda x: function(rotation @ x)


def _peaks(size: int, count: int) -> Callable[[Floats], float]:
    """The highest of several tilted Gaussian peaks, after Gallagher and Yuan (2006)."""
    rng = np.random.default_rng([size, count])
    centres, heights = rng.uniform(0.15, 0.85, (count, size)), np.linspace(1.0, 0.5, count)
    shapes = (np.eye(size) + rng.normal(0, 0.5 / size**0.5, (count, size, size))) * 6 / size**0.5
    return lambda x: (
        -np.max(heights * np.exp(-np.square(shapes @ (x - centres)[:, :, None]).sum(axis=(1, 2))))
    )


_LITTLE = 0.1, 0.1
REPORTED = {
    "goldstein2": Landscape(_goldstein, 2, -2, 2, 3.0, (0.15, 0.3)),
    "eggholder2": Landscape(_eggholder, 2, -512, 512, -959.6407, (0.3, 0.0)),
    "ackley3": Landscape(_ackley, 3, -15, 30, 1.0, (0.2, 0.1)),
    "alpine3": Landscape(_alpine, 3, 0, 10, -(2.8081312**3), _LITTLE),
    "rastrigin3": Landscape(_rastrigin, 3, -3, 5.12, 1.0, (0.2, 0.1)),
    "shekel4": Landscape(_shekel, 4, 0, 10, -10.1532, (0.2, 0.0)),
    "schwefel4": Landscape(_schwefel, 4, -500, 500, -418.9829, (0.1, 0.03)),
    "rotated-styblinski4": Landscape(_rotated(_styblinski, 4), 4, -7, 7, -39.16617, (0.05, 0.05)),
    "michalewicz5": Landscape(_michalewicz, 5, 0, np.pi, -4.687658, _LITTLE),
    "hartmann6": Landscape(_hartmann, 6, 0, 1, -3.32237, _LITTLE),
    "levy8": Landscape(_levy, 8, -10, 10, 1.0, (0.3, 0.0)),
    "styblinski10": Landscape(_styblinski, 10, -5, 5, -39.16617, _LITTLE),
}
TUNING = {
    "shubert2": Landscape(_shubert, 2, -4, 4, -186.7309, _LITTLE),
    "griewank2": Landscape(_griewank, 2, -30, 60, 1.0, (0.2, 0.2)),
    "peaks3": Landscape(_peaks(3, 12), 3, 0, 1, -1.0, _LITTLE),
    "peaks6": Landscape(_peaks(6, 8), 6, 0, 1, -1.0, _LITTLE),
    "schwefel3": Landscape(_schwefel, 3, -500, 500, -418.9829, (0.1, 0.03)),
    "rotated-levy4": Landscape(_rotated(_levy, 4), 4, -10, 10, 1.0, (0.3, 0.0)),
    "alpine4": Landscape(_alpine, 4, 0, 10, -(2.8081312**4), _LITTLE),
    "ackley5": Landscape(_ackley, 5, -5, 10, 1.0, (0.2, 0.1)),
    "styblinski6": Landscape(_styblinski, 6, -5, 5, -39.16617, _LITTLE),
    "rastrigin2": Landscape(_rastrigin, 2, -3, 5.12, 1.0, (0.2, 0.1)),
}


def task(name: str, seed: int, gap: float) -> Task:
    function, size, lower, upper, best, inwards = (REPORTED | TUNING)[name]
    low, high = np.random.default_rng([seed, size]).random((2, size)) * (upper - lower)
    bounds = lower + inwards[0] * low, upper - inwards[1] * high
    return Simulator(lambda x: (function(x),), *bounds, 0, best).task(gap)
