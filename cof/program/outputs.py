"""Where a program leaves each of its results."""

import re
from collections import deque
from itertools import islice, pairwise
from pathlib import PureWindowsPath
from typing import NamedTuple, final

import numpy as np
from attrs import frozen

from cof.core.arrays import Floats
from cof.core.checks import brief, whole
from cof.program import printed
from cof.program.printed import Missing
from cof.program.structured import by_column, by_key

_WAYS = ("after", "pattern", "column", "key", "expression")
_REACH, _FIELD = 2000, 200  # characters from a text to its numbers, and that each may take
_TRUTHS = {"true": True, "false": False}
# What a program prints where the number should stand. The next number is another quantity's.
_NO_RESULT = re.compile(r"\b(fail(ed|ure)?|error|undefined|none|null|not|n/a)\b", re.IGNORECASE)
# A unit such as (1/s), whose digit is not the value.
_UNIT = re.compile(r"^[ \t]*[(\[][^()\[\]\n]*[^\W\deE][^()\[\]\n]*[)\]](?=[ \t]*[=:])")


class Reading(NamedTuple):
    """An output's value, and for people the place where it stands."""

    value: float | bool | Floats
    place: str


@final
@frozen(kw_only=True)
class Output:
    """How to find one result of a `Program`. Give at most one of the first five arguments.

    With none of them, it is all the numbers in the text. `1.5D+03` and `1.0-100` are read as
    Fortran means them. `NaN` and the stars of an overflow are NaN.

    Attributes:
        after: the first number after the last place where this text stands as whole words. A space
            in it stands for any number of spaces. A unit in brackets before `=` or `:` is passed
            over. If the value is left out and another name follows, the output is missing.
        pattern: a regular expression. Its last match counts, or that match's groups if it has any.
        column: a column of a table, by its heading or its number from 1, as an array. Commas,
            semicolons, tabs or spaces part the cells.
        key: a path into JSON, as `tip.sag` or `modes[0].frequency`.
        expression: arithmetic on the variables and the other outputs, as `max(stress) / 160`.
        file: a file in the evaluation's folder; by default, standard output.
        count: with `after` or alone, an array of so many numbers.
        every: with `after` or `pattern`, an array from every place and not only the last.
    """

    after: str | None = None
    pattern: str | None = None
    column: str | int | None = None
    key: str | None = None
    expression: str | None = None
    file: str | None = None
    count: int = 1
    every: bool = False

    def __attrs_post_init__(self) -> None:
        ways = [way for way in _WAYS if getattr(self, way) is not None]
        if len(ways) > 1:
            raise ValueError(f"an output takes one of {' and '.join(ways)}, got both")
        for name in ("after", "pattern", "key", "expression", "file"):
            text = getattr(self, name)
            if text is not None and not (isinstance(text, str) and text.strip()):
                raise TypeError(f"an output's {name} must be some text, got {brief(text)}")
        if not isinstance(self.column, str | None):
            whole("column, unless it is a heading,", self.column, 1)
        if whole("count", self.count, 1) > 1 and ways not in ([], ["after"]):
            raise ValueError("count goes with after")
        if self.every and not (self.after or self.pattern):
            raise ValueError("every goes with after or pattern")
        if self.file and ((path := PureWindowsPath(self.file)).anchor or ".." in path.parts):
            raise ValueError(
                f"file must lie in the evaluation's own folder, got {self.file!r}: elsewhere it "
                "could be left from another evaluation"
            )
        try:
            re.compile(self.pattern or "")
        except re.error as error:
            raise ValueError(f"the pattern {self.pattern!r} is not valid: {error}") from None


def file_of(output: Output) -> str | None:
    """The output's file, spelt in one way."""
    return output.file and PureWindowsPath(output.file).as_posix()


def reading(output: Output, text: str) -> Reading:
    """The output in this text, whose lines end with a line feed."""
    if output.key:
        return Reading(by_key(output.key, text), f"key {output.key}")
    if output.column is not None:
        values, line = by_column(output.column, text)
        return Reading(np.array(values), f"column {output.column}, from line {line}")
    if output.after or output.pattern:
        matches = re.finditer(output.pattern or _words(output.after or ""), text, re.MULTILINE)
        if not (places := deque(matches, None if output.every else 1)):
            raise Missing(f"{output.after or output.pattern!r} is not there")
        values = [
            one
            for match in places
            for one in (_following(match, output.count) if output.after else _captured(match))
        ]
        start = places[-1].start()
    elif not (values := [printed.value(match) for match in printed.found(text)]):
        raise Missing("there is no number")
    elif output.count not in (1, len(values)):
        raise Missing(f"there are {len(values)} numbers, and not {output.count}")
    else:
        start = next(printed.found(text)).start()
    shown = text[text.rfind("\n", 0, start) + 1 :][:200].partition("\n")[0].strip()
    place = f"line {text.count(chr(10), 0, start) + 1}: {shown}"
    return Reading(np.array(values) if len(values) > 1 or output.every else values[0], place)


def _words(text: str) -> str:
    """A pattern for the text, by which `mass` is found in neither `biomass` nor `mass_flow`."""
    words = text.split()
    body = "".join(
        (r"[ \t]+" if before[-1].isalnum() and word[0].isalnum() else r"[ \t]*") + re.escape(word)
        for before, word in pairwise(words)
    )
    first, last = words[0][0].isalnum(), words[-1][-1]
    # A number in fixed columns may touch the word before it.
    end = r"(?!\d)" if last.isdigit() else r"(?![^\W\d]|\d+(?![\d.]))" * last.isalpha()
    return r"(?<!\w)" * first + re.escape(words[0]) + body + end


def _following(match: re.Match[str], count: int) -> list[float]:
    end = match.string.find("\n", match.end() + _REACH + _FIELD * int(count))
    text = _UNIT.sub("", match.string[match.end() : end if end > 0 else None])
    numbers = list(islice(printed.found(text), int(count)))
    if len(numbers) < count:
        raise Missing(f"{len(numbers)} of {count} numbers follow {match[0]!r}")
    own, _, below = text[: numbers[0].start()].partition("\n")
    line = text[:200].partition("\n")[0].rstrip()
    if _unanswered(match, own, below) or _NO_RESULT.search(own) or line.endswith("failed!"):
        raise Missing(f"no value follows in {(match[0] + line)!r}")
    if count == 1:
        _refuse_comma(text[numbers[0].start() :][:50])
    values = [printed.value(one) for one in numbers]
    if not below and re.search(r"[=:][ \t]*- +$", match[0] + own):
        values[0] = -values[0]
    return values


def _unanswered(match: re.Match[str], own: str, below: str) -> bool:
    """Whether the name lacks its value, and the next number has a name of its own below.

    After a colon, a line that is indented further still belongs to the name.
    """
    if not re.search("[a-zA-Z]", below):
        return False
    lines = match.string[match.string.rfind("\n", 0, match.start()) + 1 : match.end()], below
    first, second = (len(one) - len(one.lstrip()) for one in lines)
    named = ":" in match[0] + own and ":" in below
    return "=" in match[0] + own or (named and second <= first)


def _refuse_comma(text: str) -> None:
    if match := re.match(r"[-+]?\d+,\d[\d.,]*", text):
        raise Missing(f"{match[0]} could be one number or two; have it printed with a point alone")


def _captured(match: re.Match[str]) -> list[float | bool]:
    values: list[float | bool] = []
    for group in [group for group in match.groups() or [match[0]] if group is not None]:
        _refuse_comma(group)
        numbers = [printed.value(one) for one in printed.found(group)]
        if not numbers and group.lower() not in _TRUTHS:
            raise Missing(f"the pattern gives {brief(group)}, which is no number")
        values += numbers or [_TRUTHS[group.lower()]]
    if not values:
        raise Missing("none of the pattern's groups matches")
    return values
