"""Arithmetic on named values. The text is parsed and interpreted, and never run as Python."""

import ast
import functools
import math
import re
from collections.abc import Callable, Iterable, Mapping
from typing import Any, final

import numpy as np

from cof.core.checks import brief, suggestion

_MAX_CHARACTERS = 2000
_MAX_DEPTH = 200  # of nested operations, well within Python's limit on recursion

# Any, here and below: each takes and gives numbers or arrays.
_Function = Callable[..., Any]
_OPERATORS: dict[type[ast.AST], _Function] = {
    ast.Add: np.add,
    ast.Sub: np.subtract,
    ast.Mult: np.multiply,
    ast.Div: np.divide,
    ast.FloorDiv: np.floor_divide,
    ast.Mod: np.mod,
    ast.Pow: np.power,
    ast.UAdd: np.positive,
    ast.USub: np.negative,
}
_OF_ONE = (
    *("abs", "sqrt", "exp", "log", "log10", "log2", "floor", "ceil", "round", "sum", "mean"),
    *("sin", "cos", "tan", "sinh", "cosh", "tanh", "radians", "degrees"),
)
_FUNCTIONS: dict[str, _Function] = {
    **{name: getattr(np, name) for name in _OF_ONE},
    **{"asin": np.arcsin, "acos": np.arccos, "atan": np.arctan},
    "min": lambda *parts: np.hstack([np.ravel(part) for part in parts]).min(),
    "max": lambda *parts: np.hstack([np.ravel(part) for part in parts]).max(),
}


@final
class Expression:
    """A formula of numbers, names, `+ - * / // % ^`, `pi`, items as in `a[-1]`, and functions.

    The functions are abs, sqrt, exp, log, log10, log2, floor, ceil, round, the trigonometric and
    hyperbolic ones, radians, degrees, and of arrays sum, mean, min and max. A result that does not
    exist, such as `sqrt(-1)`, is NaN.

    Attributes:
        text: the formula as given.
        names: the names that it uses.
    """

    def __init__(self, text: str, names: Iterable[str]) -> None:
        self.text = text
        if len(text) > _MAX_CHARACTERS:
            raise ValueError(f"an expression may have {_MAX_CHARACTERS:,} characters")
        # Names become `_0`, `_1` and so on, since `yield` or `dry mass` would not parse.
        known = sorted(names, key=len, reverse=True)
        self._known = {f"_{place}": name for place, name in enumerate(known)}
        aliases = {name: alias for alias, name in self._known.items()}
        words = "|".join(map(re.escape, known)) or "(?!)"
        source = re.sub(rf"(?<![\w.])({words})(?!\w| *\()", lambda m: aliases[m[1]], text)
        self.names: set[str] = set()
        try:
            self._tree = ast.parse(" ".join(source.replace("^", "**").split()), mode="eval").body
            self._check(self._tree, 0)
        except (SyntaxError, RecursionError, MemoryError, OverflowError):
            raise ValueError(
                f"{brief(text)} must be arithmetic: numbers, names, + - * / ^ and functions such "
                "as sqrt"
            ) from None

    # Any: `values` may be a `Point`, and the result is a number or an array.
    def __call__(self, values: Any) -> Any:
        try:
            with np.errstate(all="ignore"):
                result = self._value(self._tree, values)
        except (IndexError, TypeError, ValueError) as error:
            raise ValueError(f"{self.text!r} cannot be computed: {error}") from None
        return result if np.ndim(result) else float(result)

    def _check(self, node: ast.expr, depth: int) -> None:
        if depth > _MAX_DEPTH:
            raise RecursionError
        check = functools.partial(self._check, depth=depth + 1)
        match node:
            case ast.Constant(int() | float() as number):
                float(number)
            case ast.Name(name) if name in self._known:
                self.names.add(self._known[name])
            case ast.Name(name) if name != "pi":
                hint = suggestion(name, self._known.values())
                raise ValueError(f"in {brief(self.text)}, nothing is named {name!r}.{hint}")
            case ast.Name():
                pass
            case ast.UnaryOp(operator, operand) if type(operator) in _OPERATORS:
                check(operand)
            case ast.BinOp(left, operator, right) if type(operator) in _OPERATORS:
                check(left)
                check(right)
            case ast.Subscript(array, place):
                for part in (array, *(place.elts if isinstance(place, ast.Tuple) else [place])):
                    check(part)
            case ast.Call(ast.Name(name), _, []) if name not in _FUNCTIONS:
                hint = suggestion(name, _FUNCTIONS)
                raise ValueError(f"in {brief(self.text)}, no function is named {name!r}.{hint}")
            case ast.Call(ast.Name(name), [_, *more] as parts, []):
                if more and name not in ("min", "max"):
                    raise ValueError(f"in {brief(self.text)}, {name} takes one argument")
                for part in parts:
                    check(part)
            case _:
                raise SyntaxError

    # Any: as above.
    def _value(self, node: ast.expr, values: Mapping[str, Any]) -> Any:
        value = functools.partial(self._value, values=values)
        match node:
            case ast.Constant(int() | float() as number):
                return np.float64(number)
            case ast.Name(name) if name in self._known:
                return np.asarray(values[self._known[name]], dtype=np.float64)
            case ast.UnaryOp(operator, operand):
                return _OPERATORS[type(operator)](value(operand))
            case ast.BinOp(left, operator, right):
                return _OPERATORS[type(operator)](value(left), value(right))
            case ast.Subscript(array, place):
                places = place.elts if isinstance(place, ast.Tuple) else [place]
                return value(array)[tuple(int(value(part)) for part in places)]
            case ast.Call(ast.Name(name), parts):
                return _FUNCTIONS[name](*map(value, parts))
        return math.pi


def formulas(texts: Mapping[str, str], given: Iterable[str]) -> dict[str, Expression]:
    """Named expressions, each of the given names and the expressions before it."""
    known, parsed = list(given), {}
    for name, text in texts.items():
        try:
            parsed[name] = Expression(text, known)
        except ValueError as error:
            raise ValueError(f"the output {name!r}: {error}") from None
        known.append(name)
    return parsed


# Any: outputs are numbers, truth values or arrays.
def derived(
    parsed: Mapping[str, Expression], variables: Mapping[str, object], outputs: Mapping[str, Any]
) -> dict[str, Any]:
    """The outputs, and the values of the `formulas`."""
    values = {**variables, **outputs}
    for name, expression in parsed.items():
        values[name] = expression(values)
    return {name: values[name] for name in (*outputs, *parsed)}
