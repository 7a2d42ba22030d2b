"""The Encoding role."""

from abc import ABC, abstractmethod

import numpy as np
from numpy.typing import NDArray

from cof.core.arrays import Floats, G
from cof.core.operator import Genetic
from cof.core.space import Space


class Encoding(Genetic[G], ABC):
    """Writes points as genomes, arrays `(k, genes)` of gene type `G`. Inputs stay unchanged.

    It binds every search beside it, whose points pass through `decode(encode(points))`. If that is
    seen to break a rule that all genomes obey, such as a permutation's fixed sum, the other search
    is refused. Bit encodings of 20 bits or more stand for the reals, and bind nothing.
    """

    @abstractmethod
    def sample(self, count: int, space: Space, rng: np.random.Generator) -> NDArray[G]:
        """`count` random genomes."""

    @abstractmethod
    def decode(self, genomes: NDArray[G], space: Space) -> Floats:
        """The points `(k, variables)` of genomes. Each is a valid point of the space."""

    @abstractmethod
    def encode(self, points: Floats, space: Space) -> NDArray[G]:
        """The genomes that decode to these valid points, or as near to them as possible."""
