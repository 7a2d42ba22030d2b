"""Searches: ways to choose points. `Algorithm.of` runs one, and a `Portfolio` combines them."""

from cof.searches.base import Abilities, Proposal, Search, Searcher
from cof.searches.coroutines import Generational
from cof.searches.local import LocalSearch
from cof.searches.neighbourhood import Neighbourhood
from cof.searches.portfolio import Portfolio
from cof.searches.trust_region import TrustRegion

__all__ = [
    "Abilities",
    "Generational",
    "LocalSearch",
    "Neighbourhood",
    "Portfolio",
    "Proposal",
    "Search",
    "Searcher",
    "TrustRegion",
]
