"""The built-in problems by name."""

import functools

from cof.core.checks import choice
from cof.problems.benchmark import Benchmark


@functools.cache
def _all() -> dict[str, Benchmark]:
    # Built on first use, to keep `import cof` quick.
    from cof.problems.cec2006 import CEC2006
    from cof.problems.designs import DESIGNS

    return {problem.name: problem for problem in (*CEC2006, *DESIGNS)}


def names() -> tuple[str, ...]:
    """The names that `get` takes: `"g01"` to `"g24"` of CEC 2006, and some design problems."""
    return tuple(_all())


def get(name: str) -> Benchmark:
    """The built-in problem with this name. All are minimisations."""
    return _all()[choice("the problem's name", name, names())]
