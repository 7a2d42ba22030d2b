"""Least-squares problems: Moré and Wild's 53, NIST's 27 sets, and calibrations of ODEs."""

import re
import warnings
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy import arctan, cos, exp, pi, sin
from scipy.integrate import odeint
from scipy.optimize import least_squares

from cof.core.arrays import Floats


class Fitting(NamedTuple):
    """A problem is solved by a sum of squares of at most `target`.

    Where `bounds` are given they are positive, and every solver works in logarithms.
    """

    name: str
    residuals: Callable[[Floats], Floats]
    x0: Floats
    target: float
    bounds: tuple[Floats, Floats] | None = None
    stderr: Floats | None = None


def more_wild() -> list[Fitting]:
    """As optimagic ships them, to 1e-5 of the decrease that is possible."""
    from optimagic.benchmarking.more_wild import MORE_WILD_PROBLEMS

    problems = []
    for name, one in MORE_WILD_PROBLEMS.items():
        if name != "brown_almost_linear_medium":  # optimagic's own addition
            x0, least = np.array(one["start_x"], dtype=float), one["solution_criterion"]
            first = float(np.sum(np.square(one["fun"](x0))))
            problems.append(Fitting(name, one["fun"], x0, least + 1e-5 * (first - least)))
    return problems


def _ratio(degree: int) -> Callable:
    def model(b, x):
        return np.polyval(b[degree::-1], x) / np.polyval([*b[:degree:-1], 1], x)

    return model


def _waves(b, x):
    angles = 2 * pi * x / np.array([[12], [b[3]], [b[6]]])
    return b[0] + b[1::3] @ cos(angles) + b[2::3] @ sin(angles)


def _peaks(b, x):
    return b[0] * exp(-b[1] * x) + b[2::3] @ exp(-np.square((x - b[3::3, None]) / b[4::3, None]))


_NIST_MODELS = {
    "Bennett5": lambda b, x: b[0] * (b[1] + x) ** (-1 / b[2]),
    "BoxBOD Misra1a": lambda b, x: b[0] * (1 - exp(-b[1] * x)),
    "Chwirut1 Chwirut2": lambda b, x: exp(-b[0] * x) / (b[1] + b[2] * x),
    "DanWood": lambda b, x: b[0] * x ** b[1],
    "ENSO": _waves,
    "Eckerle4": lambda b, x: b[0] / b[1] * exp(-0.5 * ((x - b[2]) / b[1]) ** 2),
    "Gauss1 Gauss2 Gauss3": _peaks,
    "Hahn1 Thurber": _ratio(3),
    "Kirby2": _ratio(2),
    "Lanczos1 Lanczos2 Lanczos3": lambda b, x: b[::2] @ exp(-b[1::2, None] * x),
    "MGH09": lambda b, x: b[0] * (x**2 + x * b[1]) / (x**2 + x * b[2] + b[3]),
    "MGH10": lambda b, x: b[0] * exp(b[1] / (x + b[2])),
    "MGH17": lambda b, x: b[0] + b[1] * exp(-x * b[3]) + b[2] * exp(-x * b[4]),
    "Misra1b": lambda b, x: b[0] * (1 - (1 + b[1] * x / 2) ** -2.0),
    "Misra1c": lambda b, x: b[0] * (1 - (1 + 2 * b[1] * x) ** -0.5),
    "Misra1d": lambda b, x: b[0] * b[1] * x / (1 + b[1] * x),
    "Nelson": lambda b, x, z: b[0] - b[1] * x * exp(-b[2] * z),
    "Rat42": lambda b, x: b[0] / (1 + exp(b[1] - b[2] * x)),
    "Rat43": lambda b, x: b[0] / (1 + exp(b[1] - b[2] * x)) ** (1 / b[3]),
    "Roszman1": lambda b, x: b[0] - b[1] * x - arctan(b[2] / (x - b[3])) / pi,
}


def _misfit(model: Callable, inputs: list[Floats], measured: Floats, b: Floats) -> Floats:
    return model(np.asarray(b), *inputs) - measured


def nist(folder: Path) -> list[Fitting]:
    """The files of NIST's Statistical Reference Datasets, from both starts, to 0.1% of the sum."""
    problems = []
    for names, model in _NIST_MODELS.items():
        for name in names.split():
            text = (folder / f"{name}.dat").read_text()
            table = np.loadtxt(re.findall(r"^\s*b\d+\s*=(.*)$", text, re.MULTILINE))
            least = float(re.findall(r"Residual Sum of Squares:\s*(\S+)", text)[0])
            y, *inputs = np.loadtxt(re.split(r"Data:\s+y.*", text)[1].splitlines()).T
            residuals = partial(_misfit, model, inputs, np.log(y) if name == "Nelson" else y)
            for start in (0, 1):
                problem = Fitting(f"{name}-{start + 1}", residuals, table[:, start], 1.001 * least)
                problems.append(problem._replace(stderr=table[:, 3]))
    return problems


class _System(NamedTuple):
    rates: Callable
    initial: list[float]
    true: list[float]
    end: float
    seen: list[int]


def _pinene(y, k):
    a, b, c, d, e = k[0] * y[0], k[1] * y[0], k[2] * y[2], k[3] * y[2], k[4] * y[4]
    return [-a - b, a, b - c - d + e, c, d - e]


def _robertson(y, k):
    a, b, c = k[0] * y[0], k[1] * y[1] * y[2], k[2] * y[1] ** 2
    return [b - a, a - b - c, c]


def _seir(y, k):
    infected = k[0] * y[0] * y[2]
    return [-infected, infected - k[1] * y[1], k[1] * y[1] - k[2] * y[2]]


def _monod(y, k):
    growth = k[0] * y[0] * y[1] / (k[1] + abs(y[1]))
    return [growth - k[3] * y[0], -growth / k[2]]


def _enzyme(y, k):
    bound = k[0] * y[0] * (0.3 - y[1]) - k[1] * y[1]
    return [-bound, bound - k[2] * y[1], k[2] * y[1]]


def _dose(y, k):
    exchange = k[2] * y[1] - k[3] * y[2]
    return [-k[0] * y[0], k[0] * y[0] - k[1] * y[1] - exchange, exchange]


def _virus(y, k):
    infection = k[0] * y[0] * y[2]
    return [-infection, infection - k[1] * y[1], k[2] * y[1] - k[3] * y[2]]


def _walls(y, k):
    flow = k[0] * (y[0] - y[1])
    return [k[3] - flow - k[4] * y[0], k[1] * flow - k[2] * y[1]]


def _gas_oil(y, k):
    return [-(k[0] + k[2]) * y[0] ** 2, k[0] * y[0] ** 2 - k[1] * y[1]]


def _predators(y, k):
    return [y[0] * (k[0] - k[1] * y[1]), y[1] * (k[2] * y[0] - k[3])]


def _duffing(y, k):
    return [y[1], -k[0] * y[1] - k[1] * y[0] - k[2] * y[0] ** 3]


def _gene(y, k):
    return [k[0] / (1 + (y[1] / k[1]) ** 2) - k[2] * y[0], k[3] * y[0] - k[4] * y[1]]


TUNED = {
    "pinene": _System(_pinene, [1, 0, 0, 0, 0], [0.59, 0.3, 0.2, 2.7, 0.4], 4, [0, 1, 2, 3, 4]),
    "gas oil": _System(_gas_oil, [1, 0], [12, 8, 1], 1, [0, 1]),
    "predators": _System(_predators, [1, 0.5], [1.1, 0.9, 0.7, 1.2], 6, [0, 1]),
    "epidemic": _System(_seir, [0.99, 0.01, 0], [0.9, 0.3, 0.2], 60, [1, 2]),
    "fermenter": _System(_monod, [0.1, 10], [0.5, 2, 0.4, 0.03], 24, [0, 1]),
    "dose": _System(_dose, [1, 0, 0], [1.5, 0.3, 0.6, 0.2], 16, [1]),
}
SET_ASIDE = {
    "robertson": _System(_robertson, [1, 0, 0], [0.04, 1e4, 3e7], 60, [0, 1, 2]),
    "enzyme": _System(_enzyme, [1, 0, 0], [4, 0.8, 1.2], 8, [0, 1, 2]),
    "virus": _System(_virus, [1, 0, 0.01], [1.5, 0.8, 6, 2.5], 10, [0, 2]),
    "walls": _System(_walls, [0, 0], [0.8, 0.4, 0.1, 2, 0.2], 20, [0, 1]),
    "duffing": _System(_duffing, [1, 0], [0.4, 1.5, 0.8], 8, [0]),
    "gene": _System(_gene, [0, 0], [2, 0.7, 0.5, 1, 0.3], 15, [0, 1]),
}


def _course(system: _System, k: Floats) -> Floats:
    times = np.linspace(0, system.end, 21)
    with warnings.catch_warnings(action="ignore"):
        states = odeint(
            lambda y, _: system.rates(y, k), system.initial, times, rtol=1e-9, atol=1e-12
        )
    return states[1:, system.seen]


def _weighted(system: _System, data: Floats, sigma: Floats, k: Floats) -> Floats:
    return ((_course(system, np.asarray(k)) - data) / sigma).ravel()


def calibrations(systems: dict[str, _System]) -> list[Fitting]:
    """Data with 2% noise, and two guesses each, up to four times off. To 1% of the least sum."""
    problems = []
    for name, system in systems.items():
        rng, true = np.random.default_rng(0), np.array(system.true, dtype=float)
        exact = _course(system, true)
        sigma = 0.02 * np.abs(exact).max(axis=0)
        residuals = partial(_weighted, system, exact + rng.normal(0, sigma, exact.shape), sigma)
        best = least_squares(lambda u, r=residuals: r(exp(u)), np.log(true), diff_step=1e-5)
        for guess in (1, 2):
            x0 = true * 4 ** rng.uniform(-1, 1, len(true))
            bounds = x0 / 100, x0 * 100
            problems.append(Fitting(f"{name}-{guess}", residuals, x0, 2.02 * best.cost, bounds))
    return problems
