"""Refiners: local searches that any algorithm can add."""

from cof.refiners.base import Refiner

__all__ = ["Refiner"]
