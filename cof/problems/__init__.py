"""Problems: the role, problems from functions, and the built-in test problems."""

from cof.problems.base import Problem
from cof.problems.benchmark import Benchmark
from cof.problems.catalogue import get, names

__all__ = ["Benchmark", "Problem", "get", "names"]
