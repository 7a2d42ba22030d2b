"""Replacements: who lives on."""

from cof.replacements.base import Replacement
from cof.replacements.family import BestOfFamily
from cof.replacements.generational import Elitist, ReplaceWorst
from cof.replacements.truncation import Comma, Plus

__all__ = ["BestOfFamily", "Comma", "Elitist", "Plus", "ReplaceWorst", "Replacement"]
