"""Long steps on models of the whole box, for when descents stall."""

from typing import final

from attrs import frozen

from cof.core.context import Context
from cof.searches.base import Abilities, Search, Searcher
from cof.searches.holding import Holding


@final
@frozen
class Exploration(Search):
    """Tries the long step that promises most, by Gaussian processes of all that has been seen.

    In a portfolio it leads for a turn whenever the others stall, buy only digits, or are stuck on a
    pass or fail output, and rests otherwise. It does not polish. It also rests on problems with an
    equality, which it could not meet, and in more than 60 variables.
    """

    abilities = Abilities(interpolates=True, dense_algebra=True, valid_points=True)

    def start(self, context: Context) -> Searcher:
        if not context.space.ordered.all():
            return Holding(self).start(context)
        # Loaded on first use, with SciPy, to keep `import cof` quick.
        from cof.searches.poll import Poll

        return Poll(context)
