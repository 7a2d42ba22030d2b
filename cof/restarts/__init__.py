"""Restart rules: when to draw a new population."""

from cof.restarts.base import Restart
from cof.restarts.stagnation import Stagnation

__all__ = ["Restart", "Stagnation"]
