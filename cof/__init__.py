"""Constrained black-box optimisation: minimise f(x) subject to g(x) <= 0 and h(x) = 0."""

from typing import TYPE_CHECKING

from cof import (
    crossovers,
    evaluators,
    mutators,
    presets,
    problems,
    refiners,
    replacements,
    restarts,
    selectors,
    terminators,
)
from cof._version import __version__
from cof.core.context import Context
from cof.core.population import Brood, Pool, Population
from cof.core.ranking import Ranking
from cof.core.space import Space
from cof.core.status import Record, Status
from cof.core.values import Values
from cof.core.variables import Discrete, Integer, Real
from cof.crossovers import Crossover
from cof.encodings import BinaryEncoding, Encoding, GrayEncoding, RealEncoding
from cof.engine.algorithm import Algorithm, Builder
from cof.engine.driver import best_so_far
from cof.engine.recipe import Variation
from cof.engine.run import Run
from cof.evaluators import Evaluator
from cof.journal import Journal, JournalError, read_journal
from cof.mutators import Mutator
from cof.problems import Problem
from cof.problems.constraints import Constraint
from cof.problems.external import ExternalProblem
from cof.problems.functions import FunctionProblem
from cof.problems.outcome import Outcome
from cof.problems.point import Point
from cof.refiners import Refiner
from cof.replacements import Replacement
from cof.restarts import Restart
from cof.result import ConstraintState, Result
from cof.scipy_adapter import scipy_method
from cof.selectors import Selector
from cof.solve import maximize, minimize
from cof.terminators import Terminator

if TYPE_CHECKING:
    from cof import studies
else:
    # Loaded on first use, to keep `import cof` quick.
    def __getattr__(name):
        if name != "studies":
            raise AttributeError(f"module 'cof' has no attribute {name!r}")
        import cof.studies

        return cof.studies

    def __dir__():
        return sorted({*globals(), "studies"})


__all__ = [
    "Algorithm",
    "BinaryEncoding",
    "Brood",
    "Builder",
    "Constraint",
    "ConstraintState",
    "Context",
    "Crossover",
    "Discrete",
    "Encoding",
    "Evaluator",
    "ExternalProblem",
    "FunctionProblem",
    "GrayEncoding",
    "Integer",
    "Journal",
    "JournalError",
    "Mutator",
    "Outcome",
    "Point",
    "Pool",
    "Population",
    "Problem",
    "Ranking",
    "Real",
    "RealEncoding",
    "Record",
    "Refiner",
    "Replacement",
    "Restart",
    "Result",
    "Run",
    "Selector",
    "Space",
    "Status",
    "Terminator",
    "Values",
    "Variation",
    "__version__",
    "best_so_far",
    "crossovers",
    "evaluators",
    "maximize",
    "minimize",
    "mutators",
    "presets",
    "problems",
    "read_journal",
    "refiners",
    "replacements",
    "restarts",
    "scipy_method",
    "selectors",
    "studies",
    "terminators",
]
