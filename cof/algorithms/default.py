"""The builder of the default solver."""

import numpy as np

from cof.algorithms.algorithm import Builder
from cof.refiners import CMA, SQP
from cof.restarts import Stagnation
from cof.terminators import Evaluations, Evidence, Stall


def default_solver(evolution: Builder[np.float64]) -> Builder[np.float64]:
    """`Auto`, with local searches and this evolution in the background."""
    agreed = Evidence() & Stall(1000, per_variable=80)
    return (
        evolution.refiner(SQP(), CMA())
        .restart(Stagnation(spread=0.005, growth=1.3))
        .terminator(agreed | Stall(1000, per_variable=750) | Evaluations(1_000_000))
        ._as_auto()
    )
