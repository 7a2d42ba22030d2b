"""The spaces, values and populations that components are tried on."""

from collections.abc import Iterator
from functools import partial

import numpy as np
from numpy.typing import NDArray

from cof.core.arrays import G, Indices
from cof.core.context import Context
from cof.core.population import Pool, Population
from cof.core.space import Space
from cof.core.values import Values
from cof.core.variables import Discrete, Integer, Real
from cof.encodings import RealEncoding
from cof.evaluators import FeasibilityRules
from cof.evaluators.base import rank_all

_MIXED = (
    Real(-3, 5),
    Real(2, 2),
    Integer(-2, 7),
    Discrete([0.5, 1, 4]),
    Real(1e-3, 10, log=True),
)


def spaces(given: Space | None = None) -> dict[str, Space]:
    """The given space alone, or a few that hold every kind of variable."""
    if given is not None:
        if not isinstance(given, Space):
            raise TypeError(f"space must be a cof.Space, such as problem.space, got {given!r}")
        return {"the given space": given}
    return {
        "one real variable": Space([Real(0.2, 0.9)]),
        "six real variables": Space([Real(-1, 1)] * 6),
        "variables of every kind": Space(_MIXED),
    }


def generations(
    rng: np.random.Generator, space: Space | None = None, encoding: object = None
) -> Iterator[Context]:
    """The context of a new run: at its start, in the middle, and just before its end."""
    done = 0.0
    space = space or Space([Real(-1, 1)] * 3)
    context = Context(rng, space, encoding or RealEncoding(), lambda: done)
    for context.generation in range(3):
        done = 0.499 * context.generation
        yield context


_SOUND = (
    "some points feasible",
    "all points feasible",
    "no point feasible",
    "no constraints",
    "negative objectives",
    "objectives of 0",
    "all points alike",
    "many ties",
    "values near 1e100",
    "values near 1e-100",
)
_FAILING = ("some points failed", "all points failed")


def situations(*, failures: bool) -> tuple[str, ...]:
    """The kinds of values that `values` draws."""
    return _SOUND + _FAILING * failures


def values(situation: str, count: int, rng: np.random.Generator) -> Values:
    """Random values with two inequalities and an equality, unless there are no constraints."""
    table = rng.normal(size=(count, 4))
    table[rng.random(count) < 0.5, 1:] = -1.0, 0.0, 0.0
    match situation:
        case "all points feasible":
            table[:, 1:] = -np.abs(table[:, 1:]) * (1.0, 1.0, 0.0)
        case "no point feasible":
            table[:, 1] = np.abs(table[:, 1]) + 0.1
        case "no constraints":
            return Values(table[:, 0])
        case "negative objectives":
            table[:, 0] -= 100.0
        case "objectives of 0":
            table[:, 0] = 0.0
        case "all points alike":
            table[:] = 1.0
        case "many ties":
            table = np.rint(table)
        case "values near 1e100":
            table *= 1e100
        case "values near 1e-100":
            table *= 1e-100
        case "some points failed":
            table[::2] = np.nan
        case "all points failed":
            table[:] = np.nan
    return Values(table[:, 0], table[:, 1:3], table[:, 3:])


def population(genomes: NDArray[G], situation: str, context: Context) -> Population[G]:
    """These genomes with random values, ranked by the feasibility rules."""
    own = values(situation, len(genomes), context.rng)
    return Population(genomes, own, rank_all(FeasibilityRules(), context, own))


def pool(members: Population[G], parents: Indices, situation: str, context: Context) -> Pool:
    """The members, and a child with random values for each of `parents`."""
    children = values(situation, len(parents), context.rng)
    crossed = context.rng.random(len(parents)) < 0.5
    return Pool(members, children, parents, crossed, partial(rank_all, FeasibilityRules(), context))
