"""The ways to declare constraints, brought to one form."""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import Any, final

import attrs
import numpy as np
from attrs import field, frozen
from numpy.typing import ArrayLike

from cof.core.checks import brief, choice, flag
from cof.core.labels import cell_labels, column_labels, places
from cof.core.space import Space
from cof.problems.bands import Band, band, by_variable, linear
from cof.problems.bounds import Interval, sides

# Any: the user may annotate the argument as an array of any shape, or as a `Point`.
Function = Callable[[Any], ArrayLike]
Functions = Function | Sequence[Function] | None


@final
@frozen(eq=False)
class Constraint:
    """A limit on a quantity, written as it is meant. Give exactly one of the four directions.

    Limits may be arrays if the quantity is one. A pandas Series is matched by label with a Series
    that the quantity returns, or else with the variables if it has their names.

    Attributes:
        quantity: a function of the point, the name of one of the simulator's outputs, or a
            DataFrame of linear coefficients with a column per variable.
        name: what results and messages call it; by default the quantity's name.
        at_most: an upper limit.
        at_least: a lower limit.
        between: both, as `(lower, upper)`.
        equal_to: a value to be met within `eq_tol`; or `True` or `False` for a check that gives
            bools, which is then reported as 1 or 0.
        keep_feasible: the function is cheap, and guards the simulator: no other function is
            called at a point that breaks it. Checking it does not count as an evaluation.
    """

    quantity: Function | str
    name: str | None = field(default=None, kw_only=True)
    at_most: ArrayLike | None = field(default=None, kw_only=True)
    at_least: ArrayLike | None = field(default=None, kw_only=True)
    between: tuple[ArrayLike, ArrayLike] | None = field(default=None, kw_only=True)
    equal_to: ArrayLike | None = field(default=None, kw_only=True)
    keep_feasible: bool = field(default=False, kw_only=True)

    def __attrs_post_init__(self) -> None:
        directions = ("at_most", "at_least", "between", "equal_to")
        given = [word for word in directions if getattr(self, word) is not None]
        if len(given) != 1:
            raise TypeError(
                "a Constraint takes exactly one of at_most, at_least, between=(lower, upper) and "
                f"equal_to, got {' and '.join(given) or 'none'}"
            )
        if self.name is not None and not isinstance(self.name, str):
            raise TypeError(f"a Constraint's name must be a string, got {brief(self.name)}")
        if isinstance(self.keep_feasible, str):
            flag("keep_feasible", self.keep_feasible)
        pair = column_labels(self.between) or self.between
        if pair is not None and not (np.iterable(pair) and len(pair) == 2):
            raise TypeError(f"between must be a pair (lower, upper), got {brief(self.between)}")


Constraints = (
    Constraint
    | Interval
    | Mapping[str, object]
    | Sequence[Constraint | Interval | Mapping[str, object]]
    | None
)


def read_constraints(
    ineq: Functions, eq: Functions, constraints: Constraints, space: Space
) -> list[Band]:
    """Every declared constraint, in the order `ineq`, `eq`, `constraints`."""
    bands = []
    for keyword, given, lower in (("ineq", ineq, -math.inf), ("eq", eq, 0.0)):
        for where, function in _each(keyword, given):
            if not callable(function):
                raise TypeError(
                    f"{where} must be a function, got {brief(function)}; "
                    "a Constraint or one of SciPy's forms goes in constraints="
                )
            bands.append(band(where, function, lower, 0.0))
    return bands + [
        by_variable(_flagged(_read(where, entry, space), entry), space)
        for where, entry in _each("constraints", constraints)
    ]


def _flagged(part: Band, entry: object) -> Band:
    """The band with the `keep_feasible` of a Constraint or of one of SciPy's classes."""
    given = getattr(entry, "keep_feasible", False)
    flags = np.ravel(given).astype(np.bool_)
    if not flags.any():
        return part
    if not callable(part.quantity):
        raise TypeError(
            f"{part.where} has keep_feasible, so it is checked before the simulator and needs a "
            f"function of the point, got the output {part.quantity!r}"
        )
    if not flags.all() and part.lower.size not in (1, flags.size):
        raise ValueError(f"{part.where} has {part.lower.size} limits, but {flags.size} flags")
    if part.labels and (labels := cell_labels(given)):
        flags = flags[places(f"the keep_feasible of {part.where}", labels, part.labels, "limit")]
    return attrs.evolve(part, keep_feasible=tuple(flags.tolist()))


def _each(keyword: str, given: object) -> Iterator[tuple[str, object]]:
    if isinstance(given, Iterable) and not (isinstance(given, str | Mapping) or callable(given)):
        yield from ((f"{keyword}[{index}]", entry) for index, entry in enumerate(given))
    elif given is not None:
        yield keyword, given


def _read(where: str, entry: object, space: Space) -> Band:
    if isinstance(entry, Constraint) and isinstance(entry.equal_to, bool | np.bool_):
        limits = (1.0, math.inf) if entry.equal_to else (-math.inf, 0.0)
        return attrs.evolve(band(where, entry.quantity, *limits, entry.name), check=True)
    if isinstance(entry, Constraint):
        lower = next((v for v in (entry.at_least, entry.equal_to) if v is not None), -math.inf)
        upper = next((v for v in (entry.at_most, entry.equal_to) if v is not None), math.inf)
        if entry.between is not None:
            table = column_labels(entry.between) is not None
            lower, upper = sides("between", entry.between) if table else entry.between
        if column_labels(entry.quantity) is not None:
            return linear(where, entry.quantity, lower, upper, entry.name, space)
        return band(where, entry.quantity, lower, upper, entry.name)
    if isinstance(entry, Mapping):
        kind = choice(f"the 'type' of {where}", str(entry.get("type")).lower(), ("ineq", "eq"))
        for key in entry:
            choice(f"each key of {where}", key, ("type", "fun", "jac", "args"))
        args = entry.get("args", ())
        args = tuple(args) if np.iterable(args) else (args,)
        if not callable(entry.get("fun")):
            raise TypeError(
                f"the 'fun' of {where} must be a function, got {brief(entry.get('fun'))}"
            )
        return band(where, entry["fun"], 0.0, math.inf if kind == "ineq" else 0.0, args=args)
    if isinstance(entry, Interval):
        if hasattr(entry, "fun"):
            return band(where, entry.fun, entry.lb, entry.ub)
        matrix = getattr(entry, "A", None)
        if matrix is None:
            return band(where, np.asarray, entry.lb, entry.ub, where)
        return linear(where, matrix, entry.lb, entry.ub, None, space)
    raise TypeError(
        f"{where} must be a Constraint, a SciPy dict, LinearConstraint, NonlinearConstraint or "
        f"Bounds, got {brief(entry)}; a bare function goes in ineq= or eq="
    )
