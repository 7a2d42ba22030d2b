"""Several searchers' ids in one range, for a search that is made of others."""

from collections.abc import Iterator
from typing import final

import numpy as np
from attrs import frozen

from cof.core.arrays import Floats, Indices
from cof.core.values import Values
from cof.searches.base import Proposal


@final
@frozen
class Multiplex:
    """A shared id is a searcher's own id times the number of `channels`, plus its channel."""

    channels: int

    def tagged(self, channel: int, proposal: Proposal) -> Proposal:
        """A channel's proposal, under shared ids."""
        return Proposal(proposal.points, proposal.ids * self.channels + channel, proposal.askers)

    def split(
        self, ids: Indices, points: Floats, values: Values
    ) -> Iterator[tuple[int, Indices, Floats, Values]]:
        """Each channel that is told something, with its own ids, its points and their values."""
        own, channels = np.divmod(ids, self.channels)
        for channel in dict.fromkeys(channels.tolist()):
            rows = (channels == channel).nonzero()[0]
            part = values if len(rows) == len(ids) else values.take(rows)
            yield channel, own[rows], points[rows], part
