"""What tells one problem from another without calling it."""

import functools
import hashlib
import inspect
import sys
from collections.abc import Iterator, Mapping
from types import CodeType

import numpy as np

from cof.core.checks import brief
from cof.core.choices import Categorical, Permutation, plain
from cof.core.columns import Block
from cof.core.goals import SCALAR, as_goal
from cof.core.variables import Discrete
from cof.journal import goal
from cof.problems.bands import Band
from cof.problems.base import Problem
from cof.problems.benchmark import Benchmark
from cof.problems.declared import DeclaredProblem
from cof.problems.functions import FunctionProblem

_MAX_OBJECTS = 500


def describe(problem: Problem) -> dict[str, object]:
    """The problem's declaration as JSON values; `None` for what this kind of problem hides."""
    bands = problem.reader.declared if isinstance(problem, DeclaredProblem) else None
    own = as_goal(problem.goal)
    description: dict[str, object] = {
        "variables": [entry for block in problem.space.blocks for entry in _columns(block)],
        "direction": "maximize" if problem.maximize else "minimize",
        "eq_tol": _numbers(problem.eq_tol),
        "constraints": None if bands is None else [_constraint(band) for band in bands],
        "benchmark": problem.name if isinstance(problem, Benchmark) else None,
    }
    return description if own == SCALAR else description | {"objective": goal.describe(own)}


def difference(stored: Mapping[str, object], now: Mapping[str, object]) -> str | None:
    """The first thing in which two descriptions differ, as a clause."""
    there, here = (one.get("objective") or goal.describe(SCALAR) for one in (stored, now))
    if isinstance(there, dict) and isinstance(here, dict) and there != here:
        key = next(key for key in here if there.get(key) != here[key])
        if key in ("data", "sigma"):
            return f"its fit has other {key}"
        return f"the objective's {key} is {there.get(key)!r} there and {here[key]!r} here"
    for key in ("benchmark", *now):
        there, here = stored.get(key), now[key]
        if there is None or here is None or there == here:
            continue
        if key != "eq_tol" and isinstance(there, list) and isinstance(here, list):
            if len(there) != len(here):
                return f"it has {len(there)} {key} and this problem has {len(here)}"
            index = next(i for i, entry in enumerate(here) if entry != there[i])
            return f"{key}[{index}] is {there[index]} there and {here[index]} here"
        return f"{key} is {brief(there)} there and {brief(here)} here"
    return None


def fingerprint(problem: Problem) -> dict[str, str]:
    """Digests of what the problem runs besides Python code, by what messages call them."""
    if not isinstance(problem, DeclaredProblem):
        return {}
    return _own_marks(getattr(problem, "fun", None)) | _own_marks(problem)


def _own_marks(thing: object) -> dict[str, str]:
    given = getattr(thing, "fingerprint", None)
    return {str(what): str(mark) for what, mark in given.items()} if isinstance(given, dict) else {}


def code_marks(problem: Problem) -> dict[str, list[str]]:
    """A digest of each Python function that the problem is seen to use, by Python's version.

    Names, comments and line numbers do not count. A wrapper adds its own digest to the others.
    """
    roots: list[object] = [type(problem).evaluate]
    if isinstance(problem, FunctionProblem):
        own = [] if _own_marks(problem.fun) else [problem.fun]
        roots = [*own, *(band.quantity for band in problem.reader.declared)]
    elif isinstance(problem, DeclaredProblem | Benchmark):
        roots = []
    seen: dict[int, object] = {}
    while roots and len(seen) < _MAX_OBJECTS:
        if id(one := roots.pop(0)) not in seen:
            seen[id(one)] = one
            roots += [part for part in _parts(one) if callable(part) and not inspect.isclass(part)]
    digests = {_digest(one.__code__) for one in seen.values() if inspect.isfunction(one)}
    return {str(sys.implementation.cache_tag): sorted(digests)}


def other_code(stored: Mapping[str, list[str]], now: Mapping[str, list[str]]) -> bool:
    """Whether the functions differ by more than a wrapper that was added or taken away."""
    pairs = [(set(stored[python]), set(now[python])) for python in stored.keys() & now.keys()]
    return any(there - here and here - there for there, here in pairs)


def _numbers(values: object) -> list[float]:
    """A flat list, in which one number stands for any repetition of it."""
    flat: list[float] = np.ravel(np.asarray(values, dtype=np.float64)).tolist()
    return flat[:1] if len(set(flat)) == 1 else flat


def _columns(block: Block) -> list[dict[str, object]]:
    """An entry per column. The first of an array's says what they form."""
    variable = block.variable
    entry: dict[str, object] = {"kind": type(variable).__name__}
    if isinstance(variable, Discrete):
        entry["values"] = list(variable.values)
    elif isinstance(variable, Categorical):
        entry["labels"] = plain(variable.labels)
    elif not isinstance(variable, Permutation):
        entry |= {"lower": variable.lower, "upper": variable.upper, "log": bool(variable.log)}
        if variable.step is not None:
            entry["step"] = variable.step
    entries: list[dict[str, object]] = [{"name": name, **entry} for name in block.names()]
    if block.shape:
        entries[0] |= {"array": block.name, "shape": list(block.shape)}
    return entries


def _constraint(band: Band) -> dict[str, object]:
    # A function's name is left out: a wrapper changes it.
    output = {"output": band.quantity} if isinstance(band.quantity, str) else {}
    return {**output, "lower": _numbers(band.lower), "upper": _numbers(band.upper)}


def _parts(one: object) -> Iterator[object]:
    """What a callable holds or names, and may therefore call."""
    if inspect.isfunction(one):
        if one.__module__ and one.__module__.startswith("cof."):
            return
        for cell in one.__closure__ or ():
            try:
                yield cell.cell_contents
            except ValueError:
                continue
        yield from one.__defaults__ or ()
        for name in one.__code__.co_names:
            yield one.__globals__.get(name)
    elif inspect.ismethod(one):
        yield one.__func__
        yield from getattr(one.__self__, "__dict__", {}).values()
    elif isinstance(one, functools.partial):
        yield from (one.func, *one.args, *one.keywords.values())
    else:
        yield inspect.getattr_static(type(one), "__call__", None)
        yield from getattr(one, "__dict__", {}).values()


def _digest(code: CodeType) -> str:
    constants = [
        _digest(value)
        if isinstance(value, CodeType)
        else sorted(map(repr, value))
        if isinstance(value, frozenset)
        else repr(value)
        for value in code.co_consts
    ]
    text = repr((code.co_code, constants, code.co_names))
    return hashlib.sha256(text.encode()).hexdigest()[:16]
