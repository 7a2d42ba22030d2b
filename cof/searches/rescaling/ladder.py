"""The trial scales of one variable, and the one that the outputs' responses point to."""

import math
from typing import final

import numpy as np

from cof.core.arrays import Floats

RUNG = 100.0
"""The factor from one trial scale to the next."""

_RUNGS, _RUNGS_TO_ONE = 15, 5
# A probe matters if it changes an output by this share. A window whose scale is that far off is
# still an ordinary box to the searches.
_FAINT = 1e-4
# A probe that changes the objective by this share may have jumped over all that there is to see,
# as over a narrow peak far from 0. It is shortened until it has the second.
_STRONG, _MILD = 0.3, 0.1
# The same two later in a run, when the objective is small by nature.
_OVERWHELMING, _AMPLE = 1e6, 10.0


@final
class Ladder:
    """Goes up from a scale to which nothing responds, and down from one that is too coarse.

    Args:
        scale: the first to try.
        one: that of a value of 1.
        finest: the least that is allowed.
        widest: the variable's range.
        wary: whether to look into a response that is merely strong.
        bold: whether to go on beyond 1 while no response has shown.

    Attributes:
        scale: the one to try next, and in the end the one to use.
    """

    def __init__(
        self, scale: float, one: float, finest: float, widest: float, wary: bool, bold: bool
    ) -> None:
        self.scale, self._one, self._finest, self._widest = scale, one, finest, widest
        self._too_much, self._wanted = (_STRONG, _MILD) if wary else (_OVERWHELMING, _AMPLE)
        self._bold = bold
        self._scales: list[float] = []
        self._responses: list[Floats] = []

    def climb(self, response: Floats) -> bool:
        """Take each output's relative response to a probe at `scale`. True if another is due."""
        self._scales.append(self.scale)
        self._responses.append(response)
        first = self._responses[0][0]
        coarse = self._too_much < first < math.inf
        following = self._down() if coarse else self._up()
        if following is not None and len(self._scales) <= _RUNGS:
            self.scale = following
            return True
        self.scale = self._fine_enough() if coarse else self._wide_enough()
        return False

    def _down(self) -> float | None:
        if not self._responses[-1][0] > max(_STRONG, self._wanted):
            return None
        # A value of 1e9 may matter to the second decimal, so later rungs are twice as long.
        scale = max(self.scale / RUNG ** min(len(self._scales), 2), self._finest)
        return scale if scale < 0.5 * self.scale else None

    def _fine_enough(self) -> float:
        scales, responses = self._scales, [float(row[0]) for row in self._responses]
        if len(scales) < 2 or not responses[-1] < 0.5 * max(responses):
            return scales[0]  # A cliff, which has no scale.
        (coarser, finer), (stronger, weaker) = scales[-2:], responses[-2:]
        # The coarser probe's response may have levelled off, and then the finer one's slope holds.
        along_slope = finer * self._wanted / weaker if weaker else math.inf
        return min(along_slope, _between(finer, coarser, weaker, stronger, self._wanted))

    def _up(self) -> float | None:
        scales, responses, one = self._scales, self._responses, self._one
        matters = ~(responses[-1] <= _FAINT)
        if matters[0] or self.scale * RUNG >= self._widest:
            return None
        # A constraint alone cannot stop a tiny step, since any change is large to an active one.
        if self.scale < 0.5 * one:
            # From a value that is only rounding noise, get to 1 in a few rungs.
            return min(self.scale * max(RUNG, (one / scales[0]) ** (1 / _RUNGS_TO_ONE)), one)
        growing = len(scales) == 1 or (responses[-1] > 2.0 * responses[-2]).any()
        goes_on = not matters.any() and (growing if responses[-1].any() else self._bold)
        return self.scale * RUNG if goes_on else None

    def _wide_enough(self) -> float:
        scales, responses = self._scales, np.array(self._responses)
        failed = np.isnan(responses[:, 0])
        # A step matters by a share of the objective, or of the most that any does to an output.
        responses = np.nan_to_num(responses, posinf=1.0)
        largest = responses.max(axis=0)
        largest[0] = 1.0 if largest[0] > _FAINT else largest[0]
        shares = (responses / np.where(largest > 0.0, largest, 1.0)).max(axis=1)
        shares[failed] = math.inf
        if not (shares > _FAINT).any():
            return max(scales[0], self._one)
        if not (rung := int((shares > _FAINT).argmax())):
            return scales[0]
        scale = _between(scales[rung - 1], scales[rung], shares[rung - 1], shares[rung], _FAINT)
        if scale < math.sqrt(RUNG) * scales[0]:
            return scales[0]
        # The value stood for zero. Near an optimum it takes a step this long to double the output.
        return max(scale, min(scale / math.sqrt(10 * _FAINT), self._one))


def _between(finer: float, coarser: float, weaker: float, stronger: float, wanted: float) -> float:
    """The scale between two at which a power law through their responses gives the wanted one."""
    if not 0.0 < weaker < stronger < math.inf:
        return coarser if weaker == 0.0 else finer
    share = math.log(wanted / weaker) / math.log(stronger / weaker)
    return float(finer * (coarser / finer) ** min(max(share, 0.0), 1.0))
