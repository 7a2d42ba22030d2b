"""Arithmetic on named values. The text is parsed and interpreted, and never run as Python."""

import ast
import re
from collections.abc import Callable, Iterable, Mapping
from functools import partial
from typing import Any, final

import numpy as np

from cof.core.checks import brief, suggestion

_MAX_CHARACTERS = 2000
_MAX_DEPTH = 200  # of nested operations, well within Python's limit on recursion

# Any, here and below: each takes and gives numbers or arrays.
_Function = Callable[..., Any]
_Term = np.float64 | str | tuple[_Function, list["_Term"]]  # a number, a name, or a call


def _item(array: Any, *places: float) -> Any:
    return array[tuple(map(int, places))]


def _extreme(which: _Function, *parts: Any) -> Any:
    return which(np.concatenate(parts, axis=None))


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
    **{"min": partial(_extreme, np.min), "max": partial(_extreme, np.max)},
}


@final
class Expression:
    """A formula of numbers, names, `+ - * / // % ^`, `pi`, items as in `a[-1]`, and functions.

    The functions are abs, sqrt, exp, log, log10, log2, floor, ceil, round, the trigonometric and
    hyperbolic ones, radians, degrees, and of arrays sum, mean, min and max. A result that does not
    exist, such as `sqrt(-1)`, is NaN.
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
        self.names: set[str] = set()  # those that it uses
        try:
            parsed = ast.parse(" ".join(source.replace("^", "**").split()), mode="eval")
            self._tree = self._term(parsed.body, 0)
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

    def _term(self, node: ast.expr, depth: int) -> _Term:
        if depth > _MAX_DEPTH:
            raise RecursionError

        def call(function: _Function, *parts: ast.expr) -> _Term:
            return function, [self._term(part, depth + 1) for part in parts]

        match node:
            case ast.Constant(int() | float() as number):
                return np.float64(number)
            case ast.Name(name) if name in self._known:
                self.names.add(self._known[name])
                return self._known[name]
            case ast.Name("pi"):
                return np.float64(np.pi)
            case ast.Name(name):
                hint = suggestion(name, self._known.values())
                raise ValueError(f"in {brief(self.text)}, nothing is named {name!r}.{hint}")
            case ast.UnaryOp(operator, operand) if type(operator) in _OPERATORS:
                return call(_OPERATORS[type(operator)], operand)
            case ast.BinOp(left, operator, right) if type(operator) in _OPERATORS:
                return call(_OPERATORS[type(operator)], left, right)
            case ast.Subscript(array, place):
                return call(
                    _item, array, *(place.elts if isinstance(place, ast.Tuple) else [place])
                )
            case ast.Call(ast.Name(name), _, []) if name not in _FUNCTIONS:
                hint = suggestion(name, _FUNCTIONS)
                raise ValueError(f"in {brief(self.text)}, no function is named {name!r}.{hint}")
            case ast.Call(ast.Name(name), [_, *more] as parts, []):
                if more and name not in ("min", "max"):
                    raise ValueError(f"in {brief(self.text)}, {name} takes one argument")
                return call(_FUNCTIONS[name], *parts)
        raise SyntaxError

    def _value(self, term: _Term, values: Mapping[str, Any]) -> Any:
        if isinstance(term, tuple):
            return term[0](*(self._value(part, values) for part in term[1]))
        return np.asarray(values[term], dtype=np.float64) if isinstance(term, str) else term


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
