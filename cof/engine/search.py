"""The whole search of a run: the starting points, then evolution with any refinement."""

import numpy as np

from cof.core.arrays import Floats, G
from cof.core.context import Context
from cof.core.search import Search
from cof.engine.evolution import Evolution
from cof.engine.recipe import Recipe
from cof.engine.sharing import Sharing
from cof.engine.starts import Start

# Of a large set of starting points, the rest are left to evolution.
_GIVEN_STARTS = 10


def search(
    recipe: Recipe[G], evolution: Evolution[G], context: Context, x0: Floats | None
) -> Search[None]:
    """Batches of points, for as long as the run goes on."""
    space = context.space
    while not space.dimension:
        yield space.from_unit(np.empty((1, 0)))
    given: list[Start] = []
    if x0 is not None:
        values = yield x0
        evolution.admit(x0, values)
        worst_first = sorted(range(len(x0)), key=values.standing, reverse=True)
        given = [Start(x0[row], values.take([row])) for row in worst_first[-_GIVEN_STARTS:]]
    if recipe.refiners:
        yield from Sharing(recipe, evolution, context, given).search()
    else:
        yield from evolution.search()
