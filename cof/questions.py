"""One call from a simulator to its trade-offs."""

import functools
from collections.abc import Sequence
from typing import Any

from cof import solve
from cof.front import Front
from cof.problems.bounds import Bounds
from cof.problems.functions import Simulator
from cof.problems.objectives import Objectives
from cof.result import Result

# The keywords of `minimize` that mean nothing for a front, and what to write instead.
_WITHOUT = {
    "objective": "name the outputs in minimize= and maximize=",
    "target": "put a limit on an objective with a Constraint, and end the run with max_evals",
}


@functools.partial(solve.share_keywords, without=_WITHOUT)
def pareto(
    fun: Simulator,
    bounds: Bounds | None = None,
    *,
    minimize: str | Sequence[str] = (),
    maximize: str | Sequence[str] = (),
    **keywords: Any,  # Any: they are `minimize`'s, which checks each.
) -> Front[Result]:
    """Find the designs that no other beats in every objective.

    It takes the keywords of `cof.minimize`, except `objective`, `target` and `noisy=True`. A
    callback gets a `Result`, whose `front` is the one so far. Without a budget the run ends once
    the front's hypervolume has all but stopped growing.

    Args:
        fun: maps a point to a dict of named outputs.
        bounds: as for `cof.minimize`.
        minimize: the names of the outputs that should be small.
        maximize: those that should be large. The search is made for 2 to about 6 in all, and their
            units do not matter.
        keywords: as for `cof.minimize`.
    """
    for word in _WITHOUT.keys() & keywords.keys():
        raise TypeError(f"pareto() has no argument {word!r}: {_WITHOUT[word]}")
    solve.check_keywords("pareto", keywords, own=("minimize", "maximize"))
    objectives = Objectives(minimize=minimize, maximize=maximize)
    return Front(solve.minimize(fun, bounds, objective=objectives, **keywords))
