"""The mutation of evolution strategies."""

import math
from typing import final

import numpy as np
from attrs import field, frozen
from attrs.validators import optional

from cof.core import draws
from cof.core.arrays import Floats
from cof.core.checks import is_number
from cof.core.context import Context
from cof.core.operator import Genetic
from cof.core.population import Brood
from cof.encodings import RealEncoding
from cof.mutators.base import Mutator

# As Runarsson and Yao (2000) draw again for a gene that has left the box.
_RETRIES = 10
# A smaller step would move no gene, and a step of 0 could never grow again.
_LEAST_STEP = float(np.finfo(np.float64).eps)


@final
@frozen(kw_only=True)
class SelfAdaptiveGaussian(Mutator[np.float64]):
    """Normal steps whose sizes are genes, and mutate first, log-normally (Schwefel 1981).

    The encoding needs `strategy_genes="per-variable"`, or 1 for one size in all `n` variables.
    A size is multiplied by `exp(rate (N / sqrt(2 n) + N_j / sqrt(2 sqrt(n))))`, where the normal
    draw `N` is common to a child and `N_j` is the gene's own; a single size by
    `exp(rate N / sqrt(n))`. A gene that leaves the box is drawn again up to ten times, and then
    stays as it was.

    Args:
        max_step: the first and largest step size, as a share of a variable's range. By default
            `1 / sqrt(n)`. A strategy gene is the share of this that is in use.
        rate: how fast the sizes adapt.
        recombine: first average each size with that of a member drawn for it at random (global
            intermediate recombination).
    """

    max_step: float | None = field(default=None, validator=optional(is_number(_LEAST_STEP, 1)))
    rate: float = field(default=1.0, validator=is_number(0, 10))
    recombine: bool = True
    _numbers_only = True

    def check(self, encoding: Genetic[np.float64]) -> None:
        if not isinstance(encoding, RealEncoding):
            raise TypeError(
                f"SelfAdaptiveGaussian needs a RealEncoding, got {type(encoding).__name__}"
            )
        if encoding.strategy_genes not in (1, "per-variable"):
            raise ValueError(
                "SelfAdaptiveGaussian keeps its step sizes in genes: the encoding needs "
                f"strategy_genes='per-variable' or 1, got {encoding.strategy_genes}"
            )

    def mutate(self, brood: Brood[np.float64], context: Context) -> Floats:
        rng, n = context.rng, context.space.dimension
        genes, sizes = brood.genomes[:, :n], self._sizes(brood, n, rng)
        steps = np.broadcast_to(sizes * (self.max_step or 1.0 / math.sqrt(n)), genes.shape)
        moved = genes + steps * rng.standard_normal(genes.shape)
        rows, axes = ((moved < 0.0) | (moved > 1.0)).nonzero()
        if len(rows):
            start = genes[rows, axes]
            tries = start + steps[rows, axes] * rng.standard_normal((_RETRIES + 1, len(rows)))
            tries[-1] = start
            first_inside = ((tries >= 0.0) & (tries <= 1.0)).argmax(axis=0)
            moved[rows, axes] = tries[first_inside, np.arange(len(rows))]
        return np.hstack([moved, sizes])

    def _sizes(self, brood: Brood[np.float64], n: int, rng: np.random.Generator) -> Floats:
        """The children's strategy genes."""
        sizes, members = brood.genomes[:, n:], brood.population.genomes[:, n:]
        if self.recombine:
            donors = draws.indices(len(members), sizes.shape, rng)
            sizes = 0.5 * (sizes + np.take_along_axis(members, donors, axis=0))
        exponent = rng.standard_normal((len(sizes), 1)) / math.sqrt(n)
        if sizes.shape[1] > 1:
            own = rng.standard_normal(sizes.shape) / n**0.25
            exponent = (exponent + own) / math.sqrt(2.0)
        return np.clip(sizes * np.exp(self.rate * exponent), _LEAST_STEP, 1.0)
