"""Terminators: when to stop. Combine them with `|` and `&`."""

from cof.terminators.base import Terminator
from cof.terminators.limits import Evaluations, Generations, Time
from cof.terminators.quality import Stall, Target

__all__ = ["Evaluations", "Generations", "Stall", "Target", "Terminator", "Time"]
