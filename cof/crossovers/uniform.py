"""Crossover gene by gene."""

from typing import final

import numpy as np
from attrs import frozen
from numpy.typing import NDArray

from cof.core.arrays import G
from cof.core.context import Context
from cof.core.population import Brood
from cof.crossovers.base import Crossover


@final
@frozen
class Uniform(Crossover[G]):
    """Takes each whole gene from either parent with equal chance. It fits reals and bits."""

    def cross(self, brood: Brood[G], mates: NDArray[G], context: Context) -> NDArray[G]:
        return np.where(context.rng.random(mates.shape) < 0.5, mates, brood.genomes)
