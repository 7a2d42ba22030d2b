"""Replacements: who lives on."""

from cof.replacements.base import Replacement
from cof.replacements.family import BestOfFamily
from cof.replacements.generational import Elitist, ReplaceWorst

__all__ = ["BestOfFamily", "Elitist", "ReplaceWorst", "Replacement"]
