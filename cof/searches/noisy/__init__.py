"""Searching under noise."""

from typing import final

from attrs import evolve, frozen

from cof.core.context import Context
from cof.core.space import Space
from cof.noise.answer import Answer
from cof.searches.base import Search, Searcher
from cof.searches.noisy.race import Race
from cof.searches.noisy.regression import Challenges
from cof.searches.portfolio import Portfolio
from cof.searches.rescaling import Rescaling
from cof.searches.trust_region import TrustRegion


def under_noise(search: Search, answer: Answer) -> Search:
    """The search as it runs on a noisy problem, nominating its points to `answer`.

    Where a `TrustRegion` would interpolate the noise, regression takes over from the whole search.
    Any other search runs as ever, and its best points race.
    """
    if isinstance(search, Rescaling):
        return evolve(search, search=under_noise(search.search, answer))
    return _UnderNoise(search, answer)


@final
@frozen
class Regression(Search):
    """What a `TrustRegion` becomes under noise. It nominates its points to `answer`."""

    answer: Answer

    @staticmethod
    def suits(space: Space) -> bool:
        """Whether it can search this space: one with numbers to fit and no permutation."""
        return not space.dimension or (bool(space.ordered.any()) and not space.permutations)

    def start(self, context: Context) -> Searcher:
        self.answer.read_through(context.archive)
        return Challenges(context, self.answer)


@final
@frozen
class Racing(Search):
    """Any search as it always runs, and races among its points, whose winners go to `answer`."""

    search: Search
    answer: Answer

    def start(self, context: Context) -> Searcher:
        self.answer.read_through(context.archive)
        if not context.space.dimension:
            return Challenges(context, self.answer)
        return Race(context, self.answer, self.search.start(context))


@final
@frozen
class _UnderNoise(Search):
    _search: Search
    _answer: Answer

    def start(self, context: Context) -> Searcher:
        if _fits_models(self._search) and Regression.suits(context.space):
            return Regression(self._answer).start(context)
        return Racing(self._search, self._answer).start(context)


def _fits_models(search: Search) -> bool:
    if isinstance(search, Portfolio):
        return any(map(_fits_models, search.searches))
    return isinstance(search, TrustRegion)
