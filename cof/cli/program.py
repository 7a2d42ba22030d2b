"""From the command line to a command, and from any error to a message."""

import argparse
import os
import re
import sys
import sysconfig
import traceback
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NoReturn, final

from cof._version import __version__
from cof.cli import ask, check, compare, init, listing, reproduce, show, solve, streams, tell
from cof.cli.reply import Exit, Reply
from cof.core.strict import strict_json
from cof.engine.driver import best_so_far
from cof.journal import JournalError

# Each module has its help as docstring, an `EXAMPLE`, `declare` for its arguments, and `run`.
_COMMANDS = {
    "init": init,
    "check": check,
    "solve": solve,
    "ask": ask,
    "tell": tell,
    "show": show,
    "compare": compare,
    "reproduce": reproduce,
    "list": listing,
}
_CODES = "exit codes: 0 done, 1 no feasible point was found, 2 error, 130 interrupted"
_PACKAGE = str(Path(__file__).parent.parent) + os.sep
# Errors whose message needs no kind before it.
_PLAIN = (ValueError, TypeError, OSError, ImportError, JournalError)


class _UsageError(ValueError):
    """The arguments do not fit the command."""


@final
class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise _UsageError(f"{message}; see {self.prog} --help")

    def _parse_optional(self, arg_string: str) -> Any:
        # Any: what argparse returns here differs between versions of Python.
        # Before Python 3.14 it takes a number such as -1e3 for an option.
        if re.fullmatch(r"-[\d.]+e[-+]?\d+", arg_string, re.IGNORECASE):
            return None
        return super()._parse_optional(arg_string)


def main(argv: Sequence[str] | None = None) -> int:
    """Carry out a command line, and return its exit code."""
    words = list(sys.argv[1:] if argv is None else argv)
    try:
        arguments = _parser().parse_args(words)
    except _UsageError as error:
        reply = _failure(error, json="--json" in words)
    except SystemExit:  # After --help and --version.
        return Exit.OK.value
    else:
        try:
            with streams.output_diverted(), _plain_warnings():
                reply = arguments.run(arguments)
        # A model that calls sys.exit(0) has solved nothing.
        except (Exception, KeyboardInterrupt, SystemExit) as error:
            if arguments.traceback:
                traceback.print_exception(error)
            reply = _failure(error, json=arguments.json)
    if reply.text:
        streams.write(reply.text)
    return reply.code.value


def _parser() -> _Parser:
    about = "Constrained black-box optimisation."
    parser = _Parser(prog="cof", description=about, epilog=_CODES, allow_abbrev=False)
    parser.add_argument("--version", action="version", version=f"cof {__version__}")
    commands = parser.add_subparsers(required=True, title="commands")
    for name, module in _COMMANDS.items():
        command = commands.add_parser(
            name,
            help=module.__doc__,
            description=module.__doc__,
            epilog=f"example: {module.EXAMPLE}\n{_CODES}",
            formatter_class=argparse.RawDescriptionHelpFormatter,
            allow_abbrev=False,
        )
        module.declare(command)
        command.add_argument("--json", action="store_true", help="print one JSON object")
        command.add_argument("--traceback", action="store_true", help="show an error's traceback")
        command.set_defaults(run=module.run)
    return parser


@contextmanager
def _plain_warnings() -> Iterator[None]:
    """Print cof's own warnings as messages, without a line of its source."""
    usual = warnings.formatwarning

    # Any: the line's number and text, which are passed on.
    def formatted(message: Warning | str, kind: type[Warning], file: str, *line: Any) -> str:
        own = file.startswith(_PACKAGE)
        return f"cof: warning: {message}\n" if own else usual(message, kind, file, *line)

    warnings.formatwarning = formatted  # type: ignore[assignment]  # It is called by position.
    try:
        yield
    finally:
        warnings.formatwarning = usual


def _failure(error: BaseException, *, json: bool) -> Reply:
    """Tell of the error on standard error. The best point so far, if any, is still the output."""
    interrupted = isinstance(error, KeyboardInterrupt)
    message = "interrupted" if interrupted else _message(error)
    print(f"cof: {message}" if interrupted else f"cof: error: {message}", file=sys.stderr)
    result = best_so_far(error)
    if json:
        text = strict_json({"error": message, "best_so_far": result and solve.fields(result)})
    else:
        text = "" if result is None else str(result)
    return Reply(text, Exit.INTERRUPTED if interrupted else Exit.ERROR)


def _message(error: BaseException) -> str:
    """The error and its notes, with its kind and line if it arose in the user's own code."""
    libraries = [sysconfig.get_path(name) for name in ("stdlib", "purelib", "platlib")]
    known = ("<", _PACKAGE, *libraries)
    frames = traceback.extract_tb(error.__traceback__)
    own = [frame for frame in frames if not frame.filename.startswith(known)]
    text = str(error)
    if own or not text or not isinstance(error, _PLAIN):
        text = f"{type(error).__name__}: {text}".removesuffix(": ")
    if own:
        text += f" ({own[-1].filename}, line {own[-1].lineno})"
    notes = [note for note in getattr(error, "__notes__", ()) if "best_so_far" not in note]
    return "\n".join([text, *notes])
