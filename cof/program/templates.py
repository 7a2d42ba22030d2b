"""Text with places for the variables."""

import re
from collections.abc import Iterable, Mapping
from typing import final

import numpy as np

from cof.core.checks import brief, suggestion
from cof.program.expressions import Expression

# Braces around numbers alone are an array in C or Mathematica, and stay.
_PLACEHOLDER = re.compile(r'\{\{(?: *"(\{\{)" *|(?=[^{}\n]*[^\W\deE]|\s*[eE])([^{}\n]+))\}\}')
_WIDTH = re.compile(r"(?:.?[<>=^])?[-+ ]?#?0?(\d*)")


@final
class Template:
    """A text in which each `{{name}}` stands for a variable's value.

    `Program` describes the arithmetic and the formats that the braces may hold.
    """

    def __init__(self, where: str, text: str, variables: Iterable[str]) -> None:
        self._text, self._where = text, where
        self._fields: dict[str, tuple[str | Expression, str]] = {}
        self.names: set[str] = set()  # the variables that it uses
        known = list(variables)
        for match in _PLACEHOLDER.finditer(text):
            if match[2] and match[0] not in self._fields:
                try:
                    self._fields[match[0]] = self._field(match[2].strip(), known)
                except ValueError as error:
                    raise ValueError(f"{self._place(match)}: {error}") from None

    def filled(self, values: Mapping[str, object]) -> str:
        """The text for these values. One that does not fit its format is a ValueError."""

        def written(match: re.Match[str]) -> str:
            if match[1]:
                return match[1]
            source, style = self._fields[match[0]]
            try:
                value = values[source] if isinstance(source, str) else _computed(source, values)
                items = value.ravel().tolist() if isinstance(value, np.ndarray) else [value]
                parting = "" if _width(style) else " "
                return parting.join(_formatted(item, style) for item in items)
            except (TypeError, ValueError) as error:
                raise ValueError(f"{self._place(match)}: {error}") from None

        return _PLACEHOLDER.sub(written, self._text)

    def _field(self, text: str, known: list[str]) -> tuple[str | Expression, str]:
        body, _, style = (text, "", "") if text in known else text.partition(":")
        if (body := body.strip()) in known:
            self.names.add(body)
            return body, style
        if body.isidentifier():
            raise ValueError(f"no variable is named {body!r}.{suggestion(body, known)}")
        expression = Expression(body, known)
        self.names |= expression.names
        return expression, style

    def _place(self, match: re.Match[str]) -> str:
        line = self._text.count("\n", 0, match.start()) + 1
        return self._where + f", line {line}" * ("\n" in self._text) + f", {match[0]}"


def _computed(expression: Expression, values: Mapping[str, object]) -> object:
    """The expression's value: an int if it is whole and made of integers, as a count must be."""
    value = expression(values)
    if not np.isfinite(value).all():
        raise ValueError(f"it gives {brief(value)}")
    of_integers = all(np.asarray(values[name]).dtype.kind == "i" for name in expression.names)
    rounded = expression.text.startswith(("round", "floor", "ceil"))
    whole = isinstance(value, float) and value.is_integer()
    return int(value) if whole and (of_integers or rounded) else value


def _width(style: str) -> int:
    return int(_WIDTH.findall(style)[0] or 0)


def _formatted(value: object, style: str) -> str:
    value, width = str(value).lower() if isinstance(value, bool) else value, _width(style)
    if isinstance(value, float) and value.is_integer() and style.endswith("d"):
        value = int(value)
    fitted = style.isdecimal() and isinstance(value, float) and _fitted(value, width)
    if len(text := fitted or format(value, style)) > width > 0:
        raise ValueError(f"{text} is wider than its {width} columns, and would shift the next")
    return text


def _fitted(value: float, width: int) -> str:
    """The nearest text with a decimal point that is no wider, if there is any."""
    texts = [repr(value), *(f"{value:#.{n}{kind}}" for kind in "fE" for n in range(width))]
    fitting = [text for text in texts if len(text) <= width and (float(text) or not value)]
    return min(fitting or texts[:1], key=lambda text: abs(float(text) - value)).rjust(width)
