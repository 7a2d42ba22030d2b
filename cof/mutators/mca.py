"""M-CA's mutations."""

from typing import final

import numpy as np
from attrs import field, frozen

from cof.core.arrays import Floats
from cof.core.checks import is_number
from cof.core.context import Context
from cof.core.population import Brood
from cof.mutators.base import Mutator


@final
@frozen
class Mut1(Mutator[np.float64]):
    """M-CA's MUT1: a new random point, whatever the parent was."""

    def mutate(self, brood: Brood[np.float64], context: Context) -> Floats:
        return context.rng.random(brood.genomes.shape)


@final
@frozen
class Mut2(Mutator[np.float64]):
    """M-CA's MUT2, a non-uniform mutation (Gwiazda, figure 3).

    Each gene moves with probability 0.5, towards either bound, by `y r (1 - t/T) ** b`. Here `y` is
    its distance to that bound, `r` is uniform in [0, 1], and `t/T` is the Terminator's progress.
    """

    b: float = field(default=6.0, validator=is_number(0))
    _numbers_only = True

    def mutate(self, brood: Brood[np.float64], context: Context) -> Floats:
        genomes = brood.genomes
        side, r = context.rng.random((2, *genomes.shape))
        room = np.where(side < 0.25, 1.0 - genomes, -genomes) * (side < 0.5)
        return np.asarray(genomes + room * r * (1.0 - context.progress) ** self.b)
