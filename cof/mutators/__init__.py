"""Mutators: changed copies of genomes."""

from cof.mutators.base import Mutator
from cof.mutators.bit_flip import BitFlip
from cof.mutators.cauchy import SelfAdaptiveCauchy
from cof.mutators.choice import WeightedChoice
from cof.mutators.differential import Differential, DifferentialRand1
from cof.mutators.gaussian import SelfAdaptiveGaussian
from cof.mutators.mca import Mut1, Mut2
from cof.mutators.permutation import Move, Reverse, Swap
from cof.mutators.polynomial import Polynomial

__all__ = [
    "BitFlip",
    "Differential",
    "DifferentialRand1",
    "Move",
    "Mut1",
    "Mut2",
    "Mutator",
    "Polynomial",
    "Reverse",
    "SelfAdaptiveCauchy",
    "SelfAdaptiveGaussian",
    "Swap",
    "WeightedChoice",
]
