"""One evaluation of a program: fill its folder, run its steps, read its outputs."""

import functools
import re
from collections.abc import Collection, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple, final

from cof.core.arrays import Floats
from cof.problems.outcome import Failure
from cof.program.expressions import derived, formulas
from cof.program.inputs import Input
from cof.program.outputs import Output, Reading, file_of, reading
from cof.program.printed import Missing
from cof.program.process import MAX_OUTPUT_BYTES, STDOUT, Session
from cof.program.templates import Template
from cof.sheets.encoding import decoded

Outputs = dict[str, float | bool | Floats]
Attempt = tuple[dict[str, Reading], Failure | None]
"""The outputs that were found, and whatever went wrong that may be the point's own fault."""

_COLOURS = re.compile(r"\x1b\[[\d;]*[A-Za-z]")  # for a terminal


class Recipe(NamedTuple):
    """The arguments of `Program`, checked and with their files found."""

    commands: list[list[str]]
    outputs: dict[str, Output]
    templates: list[Input]
    files: list[Input]
    timeout: float | None
    stdin: str | None
    exit_codes: list[int]


@final
class Job:
    """A recipe for variables of these names. Those in `whole` are written without a point."""

    def __init__(self, recipe: Recipe, names: Sequence[str], whole: Collection[str] = ()) -> None:
        self.recipe, self._whole = recipe, whole
        texts = {one.name: one.text() for one in recipe.templates}
        self._encodings = {name: encoding for name, (_, encoding) in texts.items()}
        self._templates = {name: Template(name, text, names) for name, (text, _) in texts.items()}
        self._commands = [
            [Template("the command", word, names) for word in step] for step in recipe.commands
        ]
        computed = {name: one.expression for name, one in recipe.outputs.items() if one.expression}
        self._read = {name: one for name, one in recipe.outputs.items() if not one.expression}
        self.formulas = formulas(computed, [*names, *self._read])
        words = [word for step in self._commands for word in step]
        parts = [one.names for one in (*self._templates.values(), *words)]
        # The names that the placeholders and formulas use.
        self.used = set[str]().union(*parts, *(one.names for one in self.formulas.values()))

    def filled(self, variables: Mapping[str, object]) -> tuple[dict[str, str], list[list[str]]]:
        """The templates and commands for a point. A value that does not fit is a ValueError."""
        values = {
            name: int(value) if name in self._whole and isinstance(value, float) else value
            for name, value in variables.items()
        }
        return (
            {name: template.filled(values) for name, template in self._templates.items()},
            [[word.filled(values) for word in step] for step in self._commands],
        )

    def run(self, folder: Path, variables: Mapping[str, object]) -> Attempt:
        """Fill an empty folder, run the steps in it, and read the outputs."""
        recipe, session = self.recipe, Session(folder, self.recipe.timeout)
        found: dict[str, Reading] = {}
        try:
            texts, commands = self.filled(variables)
            for one in recipe.templates:
                data = texts[one.name].encode(self._encodings[one.name], "surrogateescape")
                one.write(folder, data)
            for one in recipe.files:
                one.write(folder)
            for place, command in enumerate(commands):
                session.run(command, None if place else recipe.stdin, recipe.exit_codes)
            found, missing = self._readings(folder)
            if missing:
                raise session.failure("\n".join(missing))
            values = derived(self.formulas, variables, {k: one.value for k, one in found.items()})
        except Failure as failure:
            return found, failure
        except ValueError as error:  # A value does not fit its format, or an array its formula.
            return found, session.failure(str(error))
        return found | {k: Reading(values[k], one.text) for k, one in self.formulas.items()}, None

    def _readings(self, folder: Path) -> tuple[dict[str, Reading], list[str]]:
        """The outputs that are in the folder, and why the others are not."""
        words = [str(one.after or one.column) for one in self._read.values()]
        text = functools.cache(lambda file: _text(folder / file, words))
        found, missing = {}, []
        for name, output in self._read.items():
            source = output.file or "standard output"
            try:
                value, place = reading(output, text(file_of(output) or STDOUT))
                found[name] = Reading(value, f"{source}, {place}")
            except Missing as cause:
                missing.append(f"the output {name} is missing from {source}: {cause}")
        return found, missing


def _text(path: Path, expected: Sequence[str]) -> str:
    try:
        if path.stat().st_size > MAX_OUTPUT_BYTES:
            raise Missing(f"the file is larger than {MAX_OUTPUT_BYTES // 10**6} MB")
        text = decoded(path.read_bytes(), expected)
    except FileNotFoundError:
        raise Missing("the file was not written") from None
    except OSError as error:
        raise Missing(f"the file cannot be read: {error.strerror}") from None
    return _COLOURS.sub("", text.replace("\r\n", "\n").replace("\r", "\n").replace("\u2212", "-"))
