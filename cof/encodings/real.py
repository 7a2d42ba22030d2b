"""Genes as real numbers."""

from typing import Literal, final

import numpy as np
from attrs import field, frozen

from cof.core.arrays import Floats
from cof.core.checks import MAX_VARIABLES, choice, whole
from cof.core.space import Space
from cof.encodings.base import Encoding


@final
@frozen
class RealEncoding(Encoding[np.float64]):
    """One gene from 0 to 1 per free variable. Real operators keep genes in that range.

    A `Permutation` has a gene per item, and lists its items in the order of their genes.

    Args:
        strategy_genes: further genes, after those of the variables, for a self-adaptive operator:
            a number, or `"per-variable"`. They start at 1.
    """

    strategy_genes: int | Literal["per-variable"] = field(default=0, kw_only=True)

    @strategy_genes.validator
    def _countable(self, _: object, value: int | str) -> None:
        if isinstance(value, str):
            choice("strategy_genes, unless a number,", value, ("per-variable",))
        else:
            whole("strategy_genes", value, 0, MAX_VARIABLES)

    def sample(self, count: int, space: Space, rng: np.random.Generator) -> Floats:
        return self._with_strategy(rng.random((count, space.dimension)))

    def decode(self, genomes: Floats, space: Space) -> Floats:
        return space.from_unit(genomes[:, : space.dimension] if self.strategy_genes else genomes)

    def encode(self, points: Floats, space: Space) -> Floats:
        return self._with_strategy(space.to_unit(points))

    def _with_strategy(self, unit: Floats) -> Floats:
        if not self.strategy_genes:
            return unit
        genes = unit.shape[1] if self.strategy_genes == "per-variable" else self.strategy_genes
        return np.hstack([unit, np.ones((len(unit), genes))])
