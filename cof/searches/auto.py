"""The default search: which members run on which problem."""

from typing import final

from attrs import field, frozen

from cof.core.context import Context
from cof.core.goals import Several
from cof.core.space import Space
from cof.refiners import SQP
from cof.searches.base import Abilities, Search, Searcher
from cof.searches.bundle import Bundle
from cof.searches.exploration import Exploration
from cof.searches.front import FrontSearch
from cof.searches.nearest_miss import NearestMiss
from cof.searches.neighbourhood import Neighbourhood
from cof.searches.portfolio import Portfolio
from cof.searches.restoration import Restoration
from cof.searches.trust_region import TrustRegion


def _own_searches() -> tuple[Search, ...]:
    """Of those that would lead, the earlier one does. Each rests where it has nothing to offer."""
    return (
        Restoration(),
        NearestMiss(),
        Neighbourhood(SQP()),
        Bundle(),
        Exploration(),
        TrustRegion(),
    )


@final
@frozen
class Auto(Search):
    """Searches on models first, and the builder's local searches and evolution beside them.

    Args:
        background: those local searches, and the evolution.
        searches: what the user has put in the place of the searches on models, if anything.
        stock: whether every component is as `presets.auto()` gave it. Only then can they all give
            way to the search for a front.
    """

    background: tuple[Search, ...]
    searches: tuple[Search, ...] | None
    stock: bool
    _portfolio: Search = field(init=False, eq=False, repr=False)

    @_portfolio.default
    def _combined(self) -> Search:
        searches = (
            *(_own_searches() if self.searches is None else self.searches),
            *self.background,
        )
        return Portfolio(*searches) if len(searches) > 1 else searches[0]

    def start(self, context: Context) -> Searcher:
        several = isinstance(context.archive.goal, Several)
        return (FrontSearch() if several and self.stock else self._portfolio).start(context)

    def check(self, space: Space) -> None:
        self._portfolio.check(space)

    @property
    def encoding(self) -> object:
        # The stock evolution's encoding restricts nothing.
        return None if self.stock else self._portfolio.encoding

    @property
    def abilities(self) -> Abilities:
        if self.searches is None:
            return Abilities(
                several_objectives=self.stock,
                interpolates=True,
                dense_algebra=True,
                valid_points=True,
            )
        return self._portfolio.abilities

    @property
    def members(self) -> tuple[Search, ...]:
        return self.searches or ()
