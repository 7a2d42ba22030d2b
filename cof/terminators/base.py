"""The Terminator role, and its combinations."""

import math
from abc import ABC, abstractmethod
from typing import final

from attrs import frozen

from cof.core.status import Status


class Terminator(ABC):
    """Decides when a run stops. `a | b` stops when either would, `a & b` when both would."""

    @abstractmethod
    def progress(self, status: Status) -> float:
        """From 0 to 1. The run asks after each batch, and stops at 1."""

    def reason(self, status: Status) -> str:
        """Why the run stopped, as a clause for the result's message."""
        return f"{self!r} was met"

    @property
    def max_evals(self) -> float:
        """The evaluations at which this is sure to stop. The run cuts a batch short there."""
        return math.inf

    @property
    def max_time(self) -> float:
        """The seconds at which this is sure to stop. The run cuts a batch short there."""
        return math.inf

    def __or__(self, other: "Terminator") -> "Terminator":
        return _Either(self, other) if isinstance(other, Terminator) else NotImplemented

    def __and__(self, other: "Terminator") -> "Terminator":
        return _Both(self, other) if isinstance(other, Terminator) else NotImplemented


@final
@frozen
class _Either(Terminator):
    first: Terminator
    second: Terminator

    def progress(self, status: Status) -> float:
        return max(self.first.progress(status), self.second.progress(status))

    def reason(self, status: Status) -> str:
        return (self.first if self.first.progress(status) >= 1.0 else self.second).reason(status)

    @property
    def max_evals(self) -> float:
        return min(self.first.max_evals, self.second.max_evals)

    @property
    def max_time(self) -> float:
        return min(self.first.max_time, self.second.max_time)


@final
@frozen
class _Both(Terminator):
    first: Terminator
    second: Terminator

    def progress(self, status: Status) -> float:
        return min(self.first.progress(status), self.second.progress(status))

    def reason(self, status: Status) -> str:
        return f"{self.first.reason(status)} and {self.second.reason(status)}"

    @property
    def max_evals(self) -> float:
        return max(self.first.max_evals, self.second.max_evals)

    @property
    def max_time(self) -> float:
        return max(self.first.max_time, self.second.max_time)


def parts(terminator: Terminator) -> list[Terminator]:
    """The single rules that `|` and `&` have joined into this one."""
    if isinstance(terminator, _Either | _Both):
        return parts(terminator.first) + parts(terminator.second)
    return [terminator]
