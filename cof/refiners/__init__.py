"""Refiners: local searches that any algorithm can add."""

from cof.refiners.base import Refiner
from cof.refiners.cma import CMA
from cof.refiners.sqp import SQP

__all__ = ["CMA", "SQP", "Refiner"]
