"""Classic engineering designs: cof's built-in ones, and seven more with well-known optima."""

import numpy as np

from cof.core.arrays import Floats
from cof.problems import get
from cof.problems.benchmark import Benchmark, Columns


def three_bar_truss(x: Floats) -> Columns:
    outer, middle = x
    root = np.sqrt(2)
    stiffness = outer * (root * outer + 2 * middle)
    stresses = [
        (root * outer + middle) / stiffness,
        middle / stiffness,
        1 / (outer + root * middle),
    ]
    return 100 * (2 * root * outer + middle), [2 * stress - 2 for stress in stresses], []


def cantilever(x: Floats) -> Columns:
    return 0.0624 * x.sum(axis=0), [np.array([61, 37, 19, 7, 1]) @ x**-3.0 - 1], []


def tubular_column(x: Floats) -> Columns:
    diameter, wall = x
    area = np.pi * diameter * wall
    buckling = np.pi**2 * 0.85e6 * area * (diameter**2 + wall**2) / (8 * 250**2)
    return 9.82 * diameter * wall + 2 * diameter, [5 / area - 1, 2500 / buckling - 1], []


def i_beam(x: Floats) -> Columns:
    height, width, web, flange = x
    inner = height - 2 * flange
    inertia = web * inner**3 + 2 * width * flange * (4 * flange**2 + 3 * height * inner)
    stress = 180000 * height / inertia + 15000 * width / (inner * web**3 + 2 * flange * width**3)
    return 60000 / inertia, [2 * width * flange + web * inner - 300, stress - 16], []


def bulkhead(x: Floats) -> Columns:
    width, depth, length, plate = x
    pitch = width + np.sqrt(np.abs(length**2 - depth**2))
    ineq = [
        8.94 * pitch - plate * depth * (0.4 * width + length / 6),
        2.2 * (8.94 * pitch) ** (4 / 3) - plate * depth**2 * (0.2 * width + length / 12),
        0.0156 * width + 0.15 - plate,
        0.0156 * length + 0.15 - plate,
        1.05 - plate,
        depth - length,
    ]
    return 5.885 * plate * (width + length) / pitch, ineq, []


def gas_compressor(x: Floats) -> Columns:
    spacing, ratio, diameter, rise = x
    cost = (
        8.61e5 * np.sqrt(spacing / rise) * ratio * diameter ** (-2 / 3)
        + 3.69e4 * diameter
        + (7.72e8 * ratio**0.219 - 765.43e6) / spacing
    )
    return cost, [(rise + 1) / ratio**2 - 1], []


def reactor_network(x: Floats) -> Columns:
    a1, a2, b1, b2, volume1, volume2 = x
    k1, k3 = 0.09755988, 0.0391908
    eq = [
        a1 + k1 * a1 * volume1 - 1,
        a2 - a1 + 0.99 * k1 * a2 * volume2,
        b1 + a1 + k3 * b1 * volume1 - 1,
        b2 - b1 + a2 - a1 + 0.9 * k3 * b2 * volume2,
    ]
    return -b2, [np.sqrt(volume1) + np.sqrt(volume2) - 4], eq


_MORE = (
    Benchmark("three-bar-truss", [(0, 1)] * 2, three_bar_truss, (0.788675, 0.408248), 263.895843),
    Benchmark(
        "cantilever",
        [(0.01, 100)] * 5,
        cantilever,
        (6.016016, 5.309174, 4.49433, 3.501475, 2.152665),
        1.339956,
    ),
    Benchmark(
        "tubular-column", [(2, 14), (0.2, 0.8)], tubular_column, (5.45116, 0.291965), 26.5313
    ),
    Benchmark(
        "i-beam",
        [(10, 80), (10, 50), (0.9, 5), (0.9, 5)],
        i_beam,
        (80, 50, 0.9, 2.321792),
        0.01307412,
    ),
    Benchmark(
        "bulkhead",
        [(0, 100), (0, 100), (0, 100), (0, 5)],
        bulkhead,
        (57.692308, 34.14762, 57.692308, 1.05),
        6.842958,
    ),
    Benchmark(
        "gas-compressor",
        [(20, 50), (1, 10), (20, 50), (0.1, 60)],
        gas_compressor,
        (50, 1.178284, 24.59259, 0.388353),
        2964895.4,
    ),
    Benchmark(
        "reactor-network",
        [(0, 1)] * 4 + [(1e-5, 16)] * 2,
        reactor_network,
        (0.770888, 0.516916, 0.204775, 0.389066, 3.045062, 5.084977),
        # The published -0.388811 holds the equalities exactly; this uses their tolerance.
        -0.3890657,
    ),
)
_BUILT_IN = ("welded-beam", "pressure-vessel", "speed-reducer", "spring")

PROBLEMS = {problem.name: problem for problem in (*map(get, _BUILT_IN), *_MORE)}
