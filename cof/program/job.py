"""One evaluation of a program: fill its folder, run its steps, read its outputs."""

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
    """A recipe for variables of these names. Those in `whole` are written without a point.

    Attributes:
        recipe: as given.
        formulas: the outputs that are computed from others.
        used: the names that its placeholders and formulas use.
    """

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

    def run(self, folder: Path, variables: Mapping[str, object]) -> Session:
        """Fill an empty folder, and run the steps in it."""
        recipe = self.recipe
        try:
            texts, commands = self.filled(variables)
            for one in recipe.templates:
                data = texts[one.name].encode(self._encodings[one.name], "surrogateescape")
                one.write(folder, data)
        except ValueError as error:
            raise Failure(str(error)) from None
        for one in recipe.files:
            one.write(folder)
        session = Session(folder, recipe.timeout)
        for place, command in enumerate(commands):
            session.run(command, None if place else recipe.stdin, recipe.exit_codes)
        return session

    def readings(self, folder: Path) -> dict[str, Reading | Missing]:
        """Each output that is read from the folder, or why it is not there."""
        texts: dict[str, str] = {}
        found: dict[str, Reading | Missing] = {}
        for name, output in self._read.items():
            file = file_of(output) or STDOUT
            source = output.file or "standard output"
            try:
                if file not in texts:
                    words = [str(one.after or one.column) for one in self._read.values()]
                    texts[file] = _text(folder / file, words)
                value, place = reading(output, texts[file])
                found[name] = Reading(value, f"{source}, {place}")
            except Missing as missing:
                found[name] = Missing(f"the output {name} is missing from {source}: {missing}")
        return found

    def outputs(self, folder: Path, variables: Mapping[str, object]) -> Outputs:
        """The whole evaluation. Whatever may be the point's own fault is a `Failure`."""
        session, values = self.run(folder, variables), {}
        for name, found in self.readings(folder).items():
            if isinstance(found, Missing):
                raise session.failure(str(found))
            values[name] = found.value
        try:
            return derived(self.formulas, variables, values)
        except ValueError as error:
            raise session.failure(str(error)) from None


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
