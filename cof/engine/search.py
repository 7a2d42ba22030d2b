"""The whole search of a run: the starting points, then evolution with any refinement."""

import numpy as np

from cof.core.arrays import Floats, G
from cof.core.context import Context
from cof.core.search import Search
from cof.engine.evolution import Evolution
from cof.engine.recipe import Recipe


def search(
    recipe: Recipe[G], evolution: Evolution[G], context: Context, x0: Floats | None
) -> Search[None]:
    """Batches of points, for as long as the run goes on."""
    space = context.space
    while not space.dimension:
        yield space.from_unit(np.empty((1, 0)))
    if x0 is not None:
        evolution.admit(x0, (yield x0))
    yield from evolution.search()
