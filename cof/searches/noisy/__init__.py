"""Searching under noise."""

from typing import final

from attrs import frozen

from cof.core.context import Context
from cof.core.space import Space
from cof.noise.answer import Answer
from cof.searches.base import Abilities, Search, Searcher
from cof.searches.noisy.challenges import Challenges
from cof.searches.noisy.race import Race
from cof.searches.wrapper import Wrapper


@final
@frozen
class Regression(Search):
    """What a `TrustRegion` becomes under noise. It nominates its points to `answer`."""

    answer: Answer
    abilities = Abilities(valid_points=True, dense_algebra=True)

    @staticmethod
    def suits(space: Space) -> bool:
        """Whether it can search this space: one with numbers to fit and no permutation."""
        return not space.dimension or (bool(space.ordered.any()) and not space.permutations)

    def start(self, context: Context) -> Searcher:
        self.answer.read_through(context.archive)
        return Challenges(context, self.answer)


@final
@frozen
class Racing(Wrapper):
    """Any search as it always runs, and races among its points, whose winners go to `answer`."""

    answer: Answer

    def start(self, context: Context) -> Searcher:
        self.answer.read_through(context.archive)
        if not context.space.dimension:
            return Challenges(context, self.answer)
        return Race(context, self.answer, self.search.start(context))
