"""A trust-region search on models of the archive."""

from typing import final

from attrs import frozen

from cof.core.context import Context
from cof.searches.base import Abilities, Search, Searcher
from cof.searches.holding import Holding


@final
@frozen
class TrustRegion(Search):
    """Steps to the best point of models that are fitted to the evaluations so far.

    It has one model per output, uses every point in the archive, and usually pays one evaluation
    for a step. When a descent ends, another begins elsewhere. In a portfolio it opens the run and
    later fades. Categories and permutations keep the values of the best point.
    """

    abilities = Abilities(interpolates=True, dense_algebra=True, valid_points=True)

    def start(self, context: Context) -> Searcher:
        if not context.space.ordered.all():
            return Holding(self).start(context)
        # Loaded on first use, with SciPy and the QP solver, to keep `import cof` quick.
        from cof.searches.staircase import Staircase

        return Staircase(context)
