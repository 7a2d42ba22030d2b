"""What operators on real genes do about categories and permutations, which are not numbers."""

import numpy as np

from cof.core.arrays import Floats, Indices
from cof.core.space import Space


def categories(space: Space) -> tuple[Indices, Indices]:
    """The axes that are categories, and the number of labels on each."""
    axes, counts = np.array(list(space.categories.items()), dtype=np.intp).reshape(-1, 2).T
    return axes, counts


def labels(genes: Floats, counts: Indices) -> Indices:
    """The index of the label that each gene stands for."""
    return np.minimum((genes * counts).astype(np.intp), counts - 1)


def relabelled(genes: Floats, counts: Indices, rng: np.random.Generator) -> Floats:
    """For each gene another label, all being equally likely."""
    steps = 1 + (rng.random(genes.shape) * (counts - 1)).astype(np.intp)
    return np.asarray(((labels(genes, counts) + steps) % counts + 0.5) / counts)


def require_numbers(component: object, space: Space) -> None:
    """Refuse a space with an axis that has no order. Two labels are as good as 0 and 1."""
    kinds = {axis: "Categorical" for axis, count in space.categories.items() if count > 2}
    kinds |= {int(axes[0]): "Permutation" for axes in space.permutations}
    if kinds:
        axis = min(kinds)
        column = space.free[axis]
        name = next(block.name for block in space.blocks if block.start <= column < block.stop)
        raise ValueError(
            f"{type(component).__name__} works on ordered numbers, but variable {name!r} is a "
            f"{kinds[axis]}; the methods 'auto' and 'de' take every kind of variable"
        )
