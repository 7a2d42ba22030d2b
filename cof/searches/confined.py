"""Holding a search to the points that the space, and any encoding, allow."""

from typing import Any, final

import numpy as np
from attrs import evolve, frozen

from cof.core.arrays import Floats, Indices
from cof.core.checks import brief
from cof.core.context import Context
from cof.core.space import Space
from cof.core.values import Values
from cof.core.variables import Integer
from cof.encodings import Encoding, RealEncoding
from cof.encodings.bits import BitEncoding
from cof.searches.base import Abilities, Proposal, Search, Searcher, nothing
from cof.searches.wrapper import Wrapper

# With this many bits a gene stands for any real number. Its grid is then a matter of precision
# and no restriction, so a local search may go between its points.
_FINE_BITS = 20
_TRIAL_SPACE = Space([Integer(0, 7)] * 8)
_MOST_TRIED = 300  # variables, since the trial takes their cube


@final
@frozen
class Confined(Wrapper):
    """A search whose proposals are checked, and moved to the nearest points of an encoding."""

    # Any: only points pass, so the gene type does not matter.
    within: Encoding[Any] | None

    @staticmethod
    def of(search: Search, encoding: object = None) -> Search:
        """The search, confined unless its points are valid and only the space restricts it."""
        free = isinstance(encoding, RealEncoding) or (
            isinstance(encoding, BitEncoding) and encoding.bits >= _FINE_BITS
        )
        if isinstance(encoding, Encoding) and not free and search.encoding != encoding:
            return Confined(search, encoding)
        return search if search.abilities.valid_points else Confined(search, None)

    def __attrs_post_init__(self) -> None:
        try:
            leaks = self._leaks(_TRIAL_SPACE)
        except Exception:  # The encoding is for other variables. It is tried on the run's own.
            return
        if leaks:
            raise self._refusal()

    def start(self, context: Context) -> Searcher:
        searcher = self.search.start(context)
        if not isinstance(searcher, Searcher):
            raise TypeError(f"{self._name}.start must return a cof.Searcher, got {brief(searcher)}")
        return _Checked(searcher, self._name, context.space, self.within)

    def check(self, space: Space) -> None:
        self.search.check(space)
        if self._leaks(space):
            raise self._refusal()

    @property
    def abilities(self) -> Abilities:
        own = self.search.abilities
        # Regression could not take its place within an encoding.
        interpolates = own.interpolates and self.within is None
        return evolve(own, valid_points=True, interpolates=interpolates)

    @property
    def members(self) -> tuple[Search, ...]:
        return (self.search,)

    @property
    def _name(self) -> str:
        return type(self.search).__name__

    def _leaks(self, space: Space) -> bool:
        """Whether all genomes obey a linear rule, such as a fixed sum, that encoded points break.

        Then the encoding has no genome near an arbitrary point, and cannot confine a search.
        """
        encoding, size = self.within, len(space.names)
        if encoding is None or size > _MOST_TRIED:
            return False
        rng, count = np.random.default_rng(0), 4 * size + 50
        own = encoding.decode(encoding.sample(count, space, rng), space)
        arbitrary = space.from_unit(rng.random((count, space.dimension)))
        nearest = encoding.decode(encoding.encode(arbitrary, space), space)
        both = np.vstack([own, nearest]) - own[0]
        both /= np.abs(both).max(axis=0, initial=1e-300)
        if not np.isfinite(both).all():
            return True
        return bool(np.linalg.matrix_rank(both, 1e-6) > np.linalg.matrix_rank(both[:count], 1e-6))

    def _refusal(self) -> ValueError:
        return ValueError(
            f"{self.search!r} cannot run beside {type(self.within).__name__}: it moves each "
            "variable freely, and that encoding's encode() does not bring an arbitrary point back "
            "to a valid genome. Leave it out, or make encode() return the nearest valid genome"
        )


@final
class _Checked(Searcher):
    # Any: as above.
    def __init__(
        self, searcher: Searcher, name: str, space: Space, encoding: Encoding[Any] | None
    ) -> None:
        self._searcher, self._name, self._space, self._encoding = searcher, name, space, encoding

    def ask(self, count: int) -> Proposal:
        proposal, space = self._searcher.ask(count), self._space
        where = f"what {self._name} proposed"
        if not isinstance(proposal, Proposal):
            raise TypeError(f"{where} must be a cof.Proposal(points, ids), got {brief(proposal)}")
        ids = np.array(proposal.ids)
        if not len(proposal.points) and not ids.size:
            return nothing(space)
        points = space.checked(where, proposal.points)
        if ids.shape != (len(points),) or ids.dtype.kind not in "iu" or ids.min() < 0:
            raise ValueError(f"{where} must have one id from 0 for each point, got {brief(ids)}")
        if self._encoding is not None:
            points = self._encoding.decode(self._encoding.encode(points, space), space)
        return Proposal(points, ids.astype(np.intp), proposal.askers)

    def tell(self, ids: Indices, points: Floats, values: Values) -> None:
        self._searcher.tell(ids, points.copy(), values)

    @property
    def weight(self) -> float:
        return self._searcher.weight

    @property
    def evidence(self) -> str | None:
        return self._searcher.evidence

    @property
    def generations(self) -> int:
        return self._searcher.generations
