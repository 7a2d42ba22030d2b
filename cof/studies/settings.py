"""A description of all that a run depends on, to tell stored runs apart."""

import contextlib
import enum
import functools
import hashlib
import inspect
import logging
import sys
from collections.abc import Mapping
from types import CodeType, FunctionType

import attrs
import numpy as np

from cof._version import __version__
from cof.journal import identity
from cof.studies.job import Job


def settings(job: Job) -> dict[str, object]:
    """JSON values that are equal for runs that are interchangeable, and not for others."""
    return {
        "cof": __version__,
        "method": job.method_name,
        "algorithm": _described(job.algorithm, {}),
        "problem": job.problem_name,
        "declaration": identity.describe(job.problem),
        "code": list(identity.code_marks(job.problem).values()),
        "program": identity.fingerprint(job.problem),
        "cache": job.problem.cache,
        "run": job.run,
        "seed": job.seed,
        "max_evals": job.max_evals,
        "target": job.target,
    }


def _described(value: object, seen: dict[int, tuple[int, object]]) -> object:
    """Any setting of a component. `seen` numbers the objects met, so that each is walked once."""
    if value is None or isinstance(value, bool | int | str):
        return value
    if isinstance(value, float | complex | bytes | range | enum.Enum | np.generic):
        return repr(value)
    if isinstance(value, np.ndarray) and not value.dtype.hasobject:
        return f"{value.dtype}{value.shape} {hashlib.sha256(value.tobytes()).hexdigest()}"
    if inspect.ismodule(value):
        return value.__name__
    if isinstance(value, logging.Logger):
        return value.name
    if id(value) in seen:
        return f"object {seen[id(value)][0]} again"
    if not isinstance(value, tuple):
        seen[id(value)] = len(seen), value
    describe = functools.partial(_described, seen=seen)
    if isinstance(value, list | tuple | np.ndarray):
        return list(map(describe, value))
    if isinstance(value, set | frozenset):
        return sorted(map(describe, value), key=repr)
    if isinstance(value, Mapping):
        return [[describe(key), describe(entry)] for key, entry in value.items()]
    return {name: describe(part) for name, part in _parts(value).items()}


def _parts(value: object) -> dict[str, object]:
    if isinstance(value, CodeType):
        return {"code": value.co_code.hex(), "constants": value.co_consts, "names": value.co_names}
    if isinstance(value, FunctionType):
        return _function(value)
    if isinstance(value, functools.partial):
        return {"function": value.func, "args": value.args, "keywords": value.keywords}
    if inspect.ismethod(value):
        return {"function": value.__func__, "self": value.__self__}
    if isinstance(value, property):
        return {"function": value.fget}
    if isinstance(value, staticmethod | classmethod):
        return {"function": value.__func__}
    if isinstance(value, type):
        own = [kind for kind in value.__mro__ if not _installed(kind)]
        methods = [
            (name, member)
            for kind in own
            for name, member in vars(kind).items()
            if not name.startswith(("__", "_abc_")) or name == "__call__"
        ]
        return {"class": value.__qualname__} | ({"members": methods} if methods else {})
    slots = [name for kind in type(value).__mro__ for name in _slots(kind)]
    state = {name: getattr(value, name, None) for name in slots} | getattr(value, "__dict__", {})
    kind = type(value)
    if not state and not attrs.has(kind) and kind.__repr__ is not object.__repr__:
        # An object of C, such as a date or a ufunc, shows its state in no other way.
        state = {"repr": repr(value)}
    return {"type": kind.__qualname__ if _installed(kind) else kind, **state}


def _function(function: FunctionType) -> dict[str, object]:
    if _installed(function) and not function.__closure__:
        return {"function": function.__qualname__}
    closure = []
    for cell in function.__closure__ or ():
        with contextlib.suppress(ValueError):  # The variable has no value yet.
            closure.append(cell.cell_contents)
    names = sorted(_names(function.__code__) & function.__globals__.keys())
    return {
        "code": function.__code__,
        "defaults": (function.__defaults__, function.__kwdefaults__),
        "closure": closure,
        "globals": {name: function.__globals__[name] for name in names},
    }


def _names(code: CodeType) -> set[str]:
    inner = [_names(value) for value in code.co_consts if isinstance(value, CodeType)]
    return set(code.co_names).union(*inner)


def _slots(kind: type) -> list[str]:
    return [name for name, member in vars(kind).items() if inspect.ismemberdescriptor(member)]


def _installed(thing: type | FunctionType) -> bool:
    """Whether its name says enough, because it is no part of the user's own code."""
    package = str(thing.__module__).partition(".")[0]
    return package in {"cof", "numpy", "scipy", "attr", "attrs", *sys.stdlib_module_names}
