"""Several searches, sharing the evaluations by what each has gained."""

import math
from functools import partial
from typing import final

import numpy as np
from attrs import frozen

from cof.core.arrays import Floats, Indices
from cof.core.context import Context
from cof.core.roles import check_role
from cof.core.space import Space
from cof.core.values import Values
from cof.searches.base import Abilities, Proposal, Search, Searcher, nothing
from cof.searches.confined import Confined
from cof.searches.multiplex import Multiplex

# No search is starved: its claim is at least this share, before its own weight counts.
_LEAST_SHARE = 0.1
# A search's claim halves over this many evaluations without a gain, plus so many per variable.
_PATIENCE, _PATIENCE_PER_VARIABLE = 50, 10
# Unless one search leads alone, batches are multiples of this, to keep a desktop's cores busy.
_ROUND = 8
# A search with more than this share has its batches to itself too.
_MAJORITY = 0.5
# Turns go by the credit that each will have this many evaluations on. It is about a population, so
# a search with a small share saves up for its batch and does not borrow it.
_LOOKAHEAD = 30
# A smaller relative gain is rounding, and earns nothing.
_GAIN = 1e-10


@final
@frozen(init=False)
class Portfolio(Search):
    """Any searches side by side, each seeing the others' points in the archive.

    A search's share of the evaluations is its own `weight` times a claim that falls with what it
    has spent since it last improved on the run's best. Shares depend on neither budget nor workers.
    If one search has an encoding, the others are held to its points.
    """

    searches: tuple[Search, ...]

    def __init__(self, *searches: Search) -> None:
        for search in searches:
            check_role("each search of a Portfolio", search, Search)
        if not searches:
            raise TypeError("a Portfolio needs at least one search")
        for encoding in [search.encoding for search in searches]:
            searches = tuple(Confined.of(search, encoding) for search in searches)
        object.__setattr__(self, "searches", searches)

    def start(self, context: Context) -> Searcher:
        return _Sharing(self.searches, context.child(encoding=self.encoding))

    def check(self, space: Space) -> None:
        for search in self.searches:
            search.check(space)

    @property
    def encoding(self) -> object:
        return next((one.encoding for one in self.searches if one.encoding is not None), None)

    @property
    def abilities(self) -> Abilities:
        each = [search.abilities for search in self.searches]
        return Abilities(
            several_objectives=all(one.several_objectives for one in each),
            interpolates=any(one.interpolates for one in each),
            dense_algebra=any(one.dense_algebra for one in each),
            valid_points=True,
        )

    @property
    def members(self) -> tuple[Search, ...]:
        return self.searches


@final
class _Member:
    """A search in a portfolio, and the points that it has proposed ahead of its turn."""

    def __init__(self, search: Search, context: Context) -> None:
        self._asker = context.archive.new_asker()
        self.searcher = search.start(context.child(asker=self._asker))
        self._backlog = nothing(context.space)

    def take(self, count: int, *, whole: bool) -> Proposal:
        """Up to `count` points, or if `whole` all that it wants evaluated together."""
        if not len(self._backlog.ids):
            points, ids, askers = self.searcher.ask(count)
            askers = np.full(len(ids), self._asker) if askers is None else askers
            self._backlog = Proposal(points, ids, askers)
        end = len(self._backlog.ids) if whole else count
        taken = self._backlog.take(slice(end))
        self._backlog = self._backlog.take(slice(end, None))
        return taken

    @property
    def has_backlog(self) -> bool:
        return bool(len(self._backlog.ids))


@final
class _Sharing(Searcher):
    def __init__(self, searches: tuple[Search, ...], context: Context) -> None:
        self._context = context
        self._members = [_Member(search, context) for search in searches]
        self._modelling = np.array([search.abilities.dense_algebra for search in searches])
        self._ids = Multiplex(len(searches))
        self._since_gain = np.zeros(len(searches))
        # The evaluations that each was due by its shares, less those that it has had.
        self._credit = np.zeros(len(searches))
        self._record = context.best

    def ask(self, count: int) -> Proposal:
        shares, leader = self._shares()
        order = self._order(shares, leader)
        if self._context.asynchronous:
            return self._joined(self._one_by_one(count, shares, leader))
        parts: list[Proposal] = []
        while order and not parts:
            if len((part := self._take(order[0], count, shares, whole=True)).ids):
                parts.append(part)
            order = order[1:] + order[:1] if parts else order[1:]
        if not parts or (count == 1 and (leader is not None or shares.max() > _MAJORITY)):
            return self._joined(parts)
        size = count if count > 1 else _ROUND
        for place in order[-1:] + order[:-1] if count > 1 else order:
            if gap := -sum(len(part.ids) for part in parts) % size:
                parts.append(self._take(place, gap, shares, whole=False))
        return self._joined(parts)

    def tell(self, ids: Indices, points: Floats, values: Values) -> None:
        for place, own_ids, own_points, own in self._ids.split(ids, points, values):
            self._since_gain[place] += len(own_ids)
            standing = own.standing(own.best())
            close = partial(math.isclose, rel_tol=_GAIN)
            if standing < self._record and not all(map(close, standing, self._record)):
                self._record, self._since_gain[place] = standing, 0.0
            self._members[place].searcher.tell(own_ids, own_points, own)

    @property
    def weight(self) -> float:
        return max(member.searcher.weight for member in self._members)

    @property
    def evidence(self) -> str | None:
        return next(filter(None, (member.searcher.evidence for member in self._members)), None)

    @property
    def generations(self) -> int:
        return sum([member.searcher.generations for member in self._members])

    def _shares(self) -> tuple[Floats, int | None]:
        """Each member's share, and the place of the one that leads alone, if one does."""
        weights = np.array([member.searcher.weight for member in self._members], dtype=np.float64)
        if self._used_up():
            weights[self._modelling] = 0.0
        leading = np.isinf(weights)
        weights[leading] = 1.0
        patience = _PATIENCE + _PATIENCE_PER_VARIABLE * self._context.space.dimension
        claims = (weights > 0.0) / (patience + self._since_gain)
        shares = weights * np.maximum(claims / (claims.sum() or 1.0), _LEAST_SHARE)
        return shares / (shares.sum() or 1.0), int(leading.argmax()) if leading.any() else None

    def _used_up(self) -> bool:
        """Whether every point is known, so that a run without a cache can only repeat them."""
        archive, size = self._context.archive, self._context.space.size
        return archive.nfev >= size and not self._context.noisy and archive.distinct() >= size

    def _order(self, shares: Floats, leader: int | None) -> list[int]:
        """The members from the one that is due most. One that rests only finishes its batch."""
        order: list[int] = (-self._credit - _LOOKAHEAD * shares).argsort(kind="stable").tolist()
        active = [place for place in order if shares[place] or self._members[place].has_backlog]
        return sorted(active or order, key=lambda place: place != leader)

    def _one_by_one(self, count: int, shares: Floats, leader: int | None) -> list[Proposal]:
        parts: list[Proposal] = []
        declined: set[int] = set()
        while count and (order := [p for p in self._order(shares, leader) if p not in declined]):
            place = order[0]
            wanted = count if place == leader else max(int(count * shares[place]), 1)
            parts.append(self._take(place, wanted, shares, whole=False))
            count -= len(parts[-1].ids)
            if not len(parts[-1].ids):
                declined.add(place)
        return parts

    def _take(self, place: int, count: int, shares: Floats, *, whole: bool) -> Proposal:
        member = self._members[place]
        leads = math.isinf(member.searcher.weight)
        proposal = member.take(count, whole=whole)
        if not leads:
            self._credit += len(proposal.ids) * shares
            self._credit[place] -= len(proposal.ids)
        return self._ids.tagged(place, proposal)

    def _joined(self, parts: list[Proposal]) -> Proposal:
        if len(parts) < 2:
            return parts[0] if parts else nothing(self._context.space)
        return Proposal(*map(np.concatenate, zip(*parts, strict=True)))
