"""What is put into an evaluation's folder, and which programs are run there."""

import hashlib
import os
import shlex
import shutil
import stat
import sys
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from cof.core.checks import brief, suggestion
from cof.sheets.encoding import wide_encoding

StrPath = str | os.PathLike[str]
Command = str | Sequence[StrPath | float] | Sequence[Sequence[StrPath | float]]

# So much is held in memory, and travels to workers that cannot see the files.
CARRIED_BYTES = 20_000_000

_SCRIPTS = (".py", ".sh", ".jl", ".r", ".m", ".pl", ".rb", ".js", ".lua", ".tcl", ".jar", ".awk")
_SHELL_WORDS = {"<", ">", ">>", "2>", "2>&1", "|", "&&", "||"}


class Input(NamedTuple):
    """A file for each evaluation's folder."""

    name: str  # its path there
    source: Path
    data: bytes | None  # None if it is too large to carry
    mode: int

    @property
    def is_file(self) -> bool:
        """Whether it is a file, and not a folder."""
        return not stat.S_ISDIR(self.mode)

    def digest(self) -> str:
        """What changes when the content does."""
        if self.data is not None:
            return digest(self.data)
        with self.source.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()[:16]

    def text(self) -> tuple[str, str]:
        """The content, and an encoding that gives the same bytes back."""
        data = self.source.read_bytes() if self.data is None else self.data
        try:
            return data.decode(encoding := wide_encoding(data) or "utf-8"), encoding
        except UnicodeDecodeError:
            return data.decode("cp1252", "surrogateescape"), "cp1252"

    def write(self, folder: Path, data: bytes | None = None) -> None:
        """Put it there, perhaps with other content."""
        path, data = folder / self.name, self.data if data is None else data
        path.parent.mkdir(parents=True, exist_ok=True)
        if not self.is_file:
            path.mkdir(exist_ok=True)
            return
        if data is None:
            shutil.copyfile(self.source, path)
        else:
            path.write_bytes(data)
        path.chmod(self.mode & 0o777 | 0o600)


def digest(data: bytes) -> str:
    """A short hash, to which the kind of line end makes no difference."""
    return hashlib.sha256(data.replace(b"\r\n", b"\n")).hexdigest()[:16]


def inputs(key: str, paths: StrPath | Iterable[StrPath], base: Path) -> Iterator[Input]:
    """The files at these paths, and those in them if they are folders.

    One below `base` keeps its relative path, and any other only its own name.
    """
    room = CARRIED_BYTES
    for given in [paths] if isinstance(paths, str | os.PathLike) else paths:
        if not isinstance(given, str | os.PathLike):
            raise TypeError(f"{key} must be a list of paths, got {brief(given)}")
        top = located(given, base)
        if not top.exists():
            beside = os.listdir(top.parent) if top.parent.is_dir() else []
            raise ValueError(f"{key}: there is no file {top}.{suggestion(top.name, beside)}")
        if base.is_relative_to(top):
            raise ValueError(f"{key}: {top} holds the whole problem; name what the program needs")
        root = base if top.is_relative_to(base) else top.parent
        for path in [top, *sorted(top.rglob("*"))]:
            status = path.stat()
            carried = path.is_file() and status.st_size <= room
            room -= status.st_size * carried
            data = path.read_bytes() if carried else None if path.is_file() else b""
            yield Input(path.relative_to(root).as_posix(), path, data, status.st_mode)


def located(path: StrPath, base: Path) -> Path:
    """The absolute path of one that is relative to `base`, and may have Windows's separators."""
    text = os.path.expanduser(os.fspath(path))
    if not os.path.exists(base / text):
        text = text.replace("\\", "/")
    return Path(os.path.abspath(base / text))


def steps(command: Command) -> list[list[str]]:
    """The commands, from one or a list of them."""
    if isinstance(command, str):
        command = shlex.split(command.replace("\\", "\\\\"))
    if not isinstance(command, list | tuple) or not command:
        raise TypeError(f"command must be a list of a program and its arguments, got {command!r}")
    if all(isinstance(part, list | tuple) for part in command):
        return [step for part in command for step in steps(part)]
    if not all(isinstance(part, str | os.PathLike | int | float) for part in command):
        raise TypeError(f"command must be a list of words, or of such lists, got {brief(command)}")
    words = list(map(str, command))
    if shell := _SHELL_WORDS.intersection(words):
        raise ValueError(
            f"the command runs without a shell, so {min(shell)!r} would be a plain argument. Use "
            "stdin for an input file, and a list of commands for several steps; what is printed "
            "is kept"
        )
    return [words]


def resolved(step: Sequence[str], base: Path, own: set[str]) -> list[str]:
    """The command with the paths of its program and its script, unless those are `own` files.

    Those are in the evaluation's folder, where the command's `./name` is left for it to find.
    """
    program, *arguments = step
    name = Path(program).as_posix()
    if "{{" in program:
        found: str | None = program
    elif name in own and not (os.path.isabs(program) or (name == program and shutil.which(name))):
        found = f"./{name}"
    else:
        found = None if os.path.dirname(program) else shutil.which(program) and program
        found = found or shutil.which(str(located(program, base)))
        found = found or (sys.executable if program in ("python", "python3") else None)
    if found is None:
        hint = ""
        if located(program, base).is_file():
            hint = " That file is not executable: make it so, or put its interpreter before it."
        elif " " in program:
            hint = " Each argument is an item of its own, and several steps are a list of lists."
        raise ValueError(
            f"command: the program {program!r} is neither on the PATH nor in {base}.{hint}"
        )
    for place, word in enumerate(arguments):
        if "{{" in word or "\n" in word or Path(word).as_posix() in own:
            continue
        script = word.lower().endswith(_SCRIPTS)
        # What `srun` or `mpirun` starts, and what lies outside the folder, is also left in place.
        if os.path.exists(path := located(word, base)):
            if script or word.startswith("../") or ("/" in word and shutil.which(path)):
                arguments[place] = str(path)
        elif script and all(map(_is_switch, arguments[:place])):
            raise ValueError(f"command: there is no script {path}")
    return [found, *arguments]


def _is_switch(word: str) -> bool:
    """Whether it is an interpreter's option such as `-u`, so that the script must come next."""
    return len(word) == 2 and word.startswith("-") and word not in ("-c", "-e", "-o")


def is_script(path: Path, base: Path) -> bool:
    """Whether this file is named like a script, or is the user's own and begins like one."""
    if not (os.path.isfile(path) and os.access(path, os.R_OK)):
        return False
    with path.open("rb") as file:
        own = path.is_relative_to(base) and file.read(2) == b"#!"
    return own or path.name.lower().endswith(_SCRIPTS)
