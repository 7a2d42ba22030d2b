"""Constrained black-box optimisation: minimise f(x) subject to g(x) <= 0 and h(x) = 0."""

from importlib import import_module as _import
from typing import TYPE_CHECKING

from cof._version import __version__ as __version__

if TYPE_CHECKING:
    from cof import (
        crossovers as crossovers,
        evaluators as evaluators,
        mutators as mutators,
        presets as presets,
        problems as problems,
        refiners as refiners,
        replacements as replacements,
        restarts as restarts,
        searches as searches,
        selectors as selectors,
        studies as studies,
        terminators as terminators,
    )
    from cof.algorithms.algorithm import Algorithm as Algorithm, Builder as Builder
    from cof.core.archive import Archive as Archive
    from cof.core.choices import Categorical as Categorical, Permutation as Permutation
    from cof.core.context import Context as Context
    from cof.core.population import Brood as Brood, Pool as Pool, Population as Population
    from cof.core.ranking import Ranking as Ranking
    from cof.core.space import Space as Space
    from cof.core.status import Record as Record, Status as Status
    from cof.core.values import Values as Values
    from cof.core.variables import Discrete as Discrete, Integer as Integer, Real as Real
    from cof.crossovers import Crossover as Crossover
    from cof.encodings import (
        BinaryEncoding as BinaryEncoding,
        Encoding as Encoding,
        GrayEncoding as GrayEncoding,
        RealEncoding as RealEncoding,
    )
    from cof.engine.driver import best_so_far as best_so_far
    from cof.engine.run import Run as Run
    from cof.evaluators import Evaluator as Evaluator
    from cof.explanation import Explanation as Explanation
    from cof.fitting import Fit as Fit
    from cof.front import Front as Front
    from cof.journal import (
        Journal as Journal,
        JournalError as JournalError,
        read_journal as read_journal,
    )
    from cof.mutators import Mutator as Mutator
    from cof.problems import Problem as Problem
    from cof.problems.constraints import Constraint as Constraint
    from cof.problems.external import ExternalProblem as ExternalProblem
    from cof.problems.functions import FunctionProblem as FunctionProblem
    from cof.problems.objectives import (
        Objectives as Objectives,
        SumOfSquares as SumOfSquares,
        Worst as Worst,
    )
    from cof.problems.outcome import Failure as Failure, Outcome as Outcome
    from cof.problems.point import Point as Point
    from cof.program.outputs import Output as Output
    from cof.program.problem_file import load as load
    from cof.program.program import Program as Program
    from cof.refiners import Refiner as Refiner
    from cof.replacements import Replacement as Replacement
    from cof.restarts import Restart as Restart
    from cof.result import ConstraintState as ConstraintState, Result as Result
    from cof.scipy_adapter import scipy_method as scipy_method
    from cof.searches import Proposal as Proposal, Search as Search, Searcher as Searcher
    from cof.searches.evolution.recipe import Variation as Variation
    from cof.selectors import Selector as Selector
    from cof.solve import (
        least_squares as least_squares,
        maximize as maximize,
        minimize as minimize,
        pareto as pareto,
    )
    from cof.terminators import Terminator as Terminator
else:
    # Names load on first use, so a model file or a worker pays only for those that it needs.
    _MODULES = (
        "crossovers",
        "evaluators",
        "mutators",
        "presets",
        "problems",
        "refiners",
        "replacements",
        "restarts",
        "searches",
        "selectors",
        "studies",
        "terminators",
    )
    _NAMES = {
        "algorithms.algorithm": ["Algorithm", "Builder"],
        "core.archive": ["Archive"],
        "core.choices": ["Categorical", "Permutation"],
        "core.context": ["Context"],
        "core.population": ["Brood", "Pool", "Population"],
        "core.ranking": ["Ranking"],
        "core.space": ["Space"],
        "core.status": ["Record", "Status"],
        "core.values": ["Values"],
        "core.variables": ["Discrete", "Integer", "Real"],
        "crossovers": ["Crossover"],
        "encodings": ["BinaryEncoding", "Encoding", "GrayEncoding", "RealEncoding"],
        "engine.driver": ["best_so_far"],
        "engine.run": ["Run"],
        "evaluators": ["Evaluator"],
        "explanation": ["Explanation"],
        "fitting": ["Fit"],
        "front": ["Front"],
        "journal": ["Journal", "JournalError", "read_journal"],
        "mutators": ["Mutator"],
        "problems": ["Problem"],
        "problems.constraints": ["Constraint"],
        "problems.external": ["ExternalProblem"],
        "problems.functions": ["FunctionProblem"],
        "problems.objectives": ["Objectives", "SumOfSquares", "Worst"],
        "problems.outcome": ["Failure", "Outcome"],
        "problems.point": ["Point"],
        "program.outputs": ["Output"],
        "program.problem_file": ["load"],
        "program.program": ["Program"],
        "refiners": ["Refiner"],
        "replacements": ["Replacement"],
        "restarts": ["Restart"],
        "result": ["ConstraintState", "Result"],
        "scipy_adapter": ["scipy_method"],
        "searches": ["Proposal", "Search", "Searcher"],
        "searches.evolution.recipe": ["Variation"],
        "selectors": ["Selector"],
        "solve": ["least_squares", "maximize", "minimize", "pareto"],
        "terminators": ["Terminator"],
    }
    _HOMES = {name: f"cof.{module}" for module, names in _NAMES.items() for name in names}
    __all__ = sorted(["__version__", *_MODULES, *_HOMES])

    def __getattr__(name):
        if name in _MODULES:
            return _import(f"cof.{name}")
        if name not in _HOMES:
            raise AttributeError(f"module 'cof' has no attribute {name!r}")
        globals()[name] = getattr(_import(_HOMES[name]), name)
        return globals()[name]

    def __dir__():
        return sorted({*globals(), *__all__})
