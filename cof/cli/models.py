"""Problems and methods by name: built in, `file.toml` or `file.py:name`."""

import inspect
import runpy
import sys
from pathlib import Path
from typing import final

from cof import problems
from cof.algorithms.algorithm import Algorithm, Builder
from cof.core.checks import brief, choice, suggestion
from cof.methods import PRESETS, Method
from cof.problems import Problem
from cof.program.problem_file import load


@final
class Models:
    """Looks names up. Each file is run once, and not as `__main__`."""

    def __init__(self) -> None:
        self._files: dict[Path, dict[str, object]] = {}

    def problem(self, text: str) -> Problem:
        """The problem that an argument names."""
        if is_problem_file(text):
            return load(text)
        if not _in_file(text):
            return problems.get(text)
        if isinstance(found := self._object(text), Problem):
            return found
        raise _unfit(text, "a problem, such as cof.FunctionProblem(fun, bounds)", found)

    def method(self, text: str) -> Method:
        """The method that an argument names."""
        if not _in_file(text):
            return choice("the method", text, PRESETS)
        if isinstance(found := self._object(text), Algorithm | Builder):
            return found
        raise _unfit(text, "an Algorithm or a Builder, such as cof.presets.conga()", found)

    def _object(self, text: str) -> object:
        file, _, name = text.rpartition(":")
        if text.endswith(".py") or not name:
            raise ValueError(f"say which object of the file to use, as in {text.rstrip(':')}:name")
        path = Path(file).expanduser().resolve()
        if not path.is_file():
            raise ValueError(f"in {text!r}, {file!r} must be a Python file, but there is none")
        if path not in self._files:
            # As for a script, the file's neighbours can be imported.
            sys.path.insert(0, str(path.parent))
            self._files[path] = runpy.run_path(str(path), run_name="__cof_model__")
        names = self._files[path]
        if name not in names:
            raise ValueError(f"{file} defines no {name!r}.{suggestion(name, names)}")
        found = names[name]
        if not callable(found) or isinstance(found, Problem):
            return found
        try:
            inspect.signature(found).bind()
        except (TypeError, ValueError):
            return found
        return found()


def _unfit(text: str, wanted: str, found: object) -> TypeError:
    other = "a function without arguments that returns one"
    return TypeError(f"{text} must be {wanted}, or {other}, got {brief(found)}")


def is_problem_file(text: str) -> bool:
    """Whether an argument names a problem file."""
    return text.lower().endswith(".toml")


def _in_file(text: str) -> bool:
    return ":" in text or text.endswith(".py")
