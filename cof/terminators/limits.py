"""Stopping at a budget."""

from typing import final

from attrs import field, frozen

from cof.core.checks import is_number, is_whole
from cof.core.status import Status
from cof.core.text import counted
from cof.terminators.base import Terminator


@final
@frozen
class Generations(Terminator):
    """Stops after `count` generations, not counting the first population."""

    count: int = field(validator=is_whole(1))

    def progress(self, status: Status) -> float:
        return min(status.nit / self.count, 1.0)

    def reason(self, status: Status) -> str:
        return f"the limit of {counted(self.count, 'generation')} was reached"


@final
@frozen
class Evaluations(Terminator):
    """Stops after exactly `count` evaluated points."""

    count: int = field(validator=is_whole(1))

    def progress(self, status: Status) -> float:
        return min(status.nfev / self.count, 1.0)

    def reason(self, status: Status) -> str:
        return f"the limit of {counted(self.count, 'evaluation')} was reached"

    @property
    def max_evals(self) -> float:
        return self.count


@final
@frozen
class Time(Terminator):
    """Starts no evaluation after that many `seconds`, except the run's first."""

    seconds: float = field(validator=is_number(0))

    def progress(self, status: Status) -> float:
        return 1.0 if status.seconds >= self.seconds else status.seconds / self.seconds

    def reason(self, status: Status) -> str:
        return f"the time limit of {self.seconds:g} s was reached"

    @property
    def max_time(self) -> float:
        return self.seconds
