"""A search around another, which declares what that one does."""

from attrs import frozen

from cof.core.space import Space
from cof.searches.base import Abilities, Search


@frozen
class Wrapper(Search):
    """A subclass says how `search` is started."""

    search: Search

    def check(self, space: Space) -> None:
        self.search.check(space)

    @property
    def encoding(self) -> object:
        return self.search.encoding

    @property
    def abilities(self) -> Abilities:
        return self.search.abilities
