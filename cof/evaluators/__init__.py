"""Evaluators: constraint handling, from raw values to a ranking."""

from cof.evaluators.base import Evaluator
from cof.evaluators.conga import CongaPreferences
from cof.evaluators.epsilon import EpsilonLevel
from cof.evaluators.feasibility import FeasibilityRules
from cof.evaluators.non_dominated import NonDominatedSorting
from cof.evaluators.penalty import StaticPenalty
from cof.evaluators.self_adaptive import SelfAdaptiveFitness
from cof.evaluators.stochastic import StochasticRanking

__all__ = [
    "CongaPreferences",
    "EpsilonLevel",
    "Evaluator",
    "FeasibilityRules",
    "NonDominatedSorting",
    "SelfAdaptiveFitness",
    "StaticPenalty",
    "StochasticRanking",
]
