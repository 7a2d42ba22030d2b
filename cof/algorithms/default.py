"""The builder of the default solver."""

import numpy as np

from cof.algorithms.algorithm import Builder
from cof.algorithms.stopping import UNTIL_AGREED
from cof.refiners import CMA, SQP
from cof.restarts import Stagnation


def default_solver(evolution: Builder[np.float64]) -> Builder[np.float64]:
    """`Auto`, with local searches and this evolution in the background."""
    return (
        evolution.refiner(SQP(), CMA())
        .restart(Stagnation(spread=0.005, growth=1.3))
        .terminator(UNTIL_AGREED)
        .as_auto()
    )
