"""The search for a Pareto front, on models of the outputs."""

from typing import final

from attrs import frozen

from cof.core.context import Context
from cof.searches.base import Abilities, Search, Searcher


@final
@frozen
class FrontSearch(Search):
    """Evaluates the point that models of the outputs expect to add most hypervolume.

    It moves every kind of variable, and is done once the hypervolume has all but stopped growing.
    """

    def start(self, context: Context) -> Searcher:
        from cof.searches.front.searcher import FrontSearcher  # It loads SciPy.

        return FrontSearcher(context)

    @property
    def abilities(self) -> Abilities:
        return Abilities(several_objectives=True, dense_algebra=True, valid_points=True)
