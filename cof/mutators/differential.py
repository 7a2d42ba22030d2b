"""The mutations of differential evolution."""

from typing import final

import numpy as np
from attrs import define, field, frozen
from attrs.validators import optional

from cof.core import draws, orders, unordered
from cof.core.arrays import Floats, Indices
from cof.core.checks import is_number
from cof.core.context import Context
from cof.core.population import Brood, Pool
from cof.core.success_history import SuccessHistory
from cof.mutators.base import Mutator


@define
class _Archive:
    genomes: Floats | None = None


@final
@frozen
class Differential(Mutator[np.float64]):
    """`x + F (p - x) + F (a - b)`: current-to-pbest/1 with an archive (Zhang and Sanderson 2009).

    `p` is one of the best members, `a` is another member than `x`, and `b` is a member or a parent
    that a child has beaten. A gene that leaves the box goes halfway from `x` to the bound.

    Categories and permutations have no differences. A category takes the label of `p` with
    probability `F`, and where `a` and `b` disagree that of `a` with probability `F / 2`; it also
    strays to a random label with probability 0.5 over the number of genes. A permutation is
    crossed with that of `p` with probability `F`, and then makes one move.

    Args:
        weight: `F`. With `None`, each child draws it from a Cauchy distribution of scale 0.1
            around weights that have recently succeeded (SHADE, Tanabe and Fukunaga 2013).
        best_share: the share of the population from which `p` is drawn.
    """

    weight: float | None = field(default=None, validator=optional(is_number(0, 2)))
    best_share: float = field(default=0.2, validator=is_number(0, 1))

    def mutate(self, brood: Brood[np.float64], context: Context) -> Floats:
        rng, x, count = context.rng, brood.genomes, len(brood)
        members, size = brood.population.genomes, len(brood.population)
        archive = context.state(self, _Archive).genomes
        donors = members if archive is None else np.concatenate([members, archive])
        leaders = max(2, round(self.best_share * size))
        p = brood.population.ranking.order[draws.indices(leaders, count, rng)]
        a = draws.others(brood.parents, size, rng)
        b = draws.others(a, len(donors), rng)
        weights = self._weights(brood, context)[:, None]
        moved = _inside(x + weights * (members[p] - x + members[a] - donors[b]), x)
        if context.space.categories:
            axes, counts = unordered.categories(context.space)
            own, best, one, other = (g[:, axes] for g in (x, members[p], members[a], donors[b]))
            follows, borrows, strays = rng.random((3, *own.shape))
            differ = unordered.labels(one, counts) != unordered.labels(other, counts)
            own = np.where(follows < weights, best, own)
            own = np.where(differ & (borrows < 0.5 * weights), one, own)
            others = unordered.relabelled(own, counts, rng)
            moved[:, axes] = np.where(strays * x.shape[1] < 0.5, others, own)
        for axes in context.space.permutations:
            crossed = orders.crossed(x[:, axes], members[p][:, axes], rng)
            keys = np.where(rng.random((count, 1)) < weights, crossed, x[:, axes])
            moved[:, axes] = orders.rearranged(keys, rng)
        return moved

    def learn(self, pool: Pool, context: Context) -> None:
        context.state(self, SuccessHistory).learn(pool.gains)
        archive = context.state(self, _Archive)
        beaten = np.asarray(pool.population.genomes[pool.gains > 0.0], dtype=np.float64)
        kept = beaten if archive.genomes is None else np.concatenate([archive.genomes, beaten])
        if len(kept) > len(pool.population):
            kept = kept[context.rng.permutation(len(kept))[: len(pool.population)]]
        archive.genomes = kept

    def _weights(self, brood: Brood[np.float64], context: Context) -> Floats:
        if self.weight is not None:
            return np.full(len(brood), self.weight)
        history = context.state(self, SuccessHistory)
        centres = history.centres(len(brood), context.rng)
        # The inverse distribution function draws from the positive part alone, without retries.
        lowest = np.arctan(-10.0 * centres)
        angles = lowest + (0.5 * np.pi - lowest) * context.rng.random(len(brood))
        weights: Floats = np.minimum(centres + 0.1 * np.tan(angles), 1.0)
        history.tried(brood.parents, weights)
        return weights


@final
@frozen
class DifferentialRand1(Mutator[np.float64]):
    """`a + F (b - c)`: the classic DE/rand/1 (Storn and Price 1997).

    `a`, `b`, `c` and the parent are four different members, if the population has that many.
    A gene that leaves the box goes halfway from the parent's to the bound.

    Args:
        weight: `F`.
    """

    weight: float = field(default=0.5, validator=is_number(0, 2))
    _numbers_only = True

    def mutate(self, brood: Brood[np.float64], context: Context) -> Floats:
        members = brood.population.genomes
        a, b, c = members[_three_others(brood.parents, len(members), context.rng)]
        return _inside(a + self.weight * (b - c), brood.genomes)


def _three_others(parents: Indices, size: int, rng: np.random.Generator) -> Indices:
    """`(3, len(parents))` members. Each is drawn from those not yet taken, while there are any."""
    taken = [parents]
    for _ in range(3):
        barred = taken[1 - size :]
        pick = draws.indices(size - len(barred), len(parents), rng)
        for member in np.sort(barred, axis=0):
            pick += pick >= member
        taken.append(pick)
    return np.array(taken[1:])


def _inside(moved: Floats, x: Floats) -> Floats:
    return np.where(moved < 0.0, 0.5 * x, np.where(moved > 1.0, 0.5 * (x + 1.0), moved))
