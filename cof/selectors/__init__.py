"""Selectors: who breeds, and with whom."""

from cof.selectors.base import Selector
from cof.selectors.each_once import EachOnce
from cof.selectors.roulette import Roulette
from cof.selectors.tournament import DominanceTournament, ParentMatching, Tournament

__all__ = [
    "DominanceTournament",
    "EachOnce",
    "ParentMatching",
    "Roulette",
    "Selector",
    "Tournament",
]
