"""Options that several commands share."""

import argparse
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

from cof.core.checks import whole
from cof.studies.canvas import pyplot
from cof.workers.pools import Workers, dask_client


def count(low: int) -> Callable[[str], int]:
    """A reader of whole numbers, which may be written as `1e5`."""

    def read(text: str) -> int:
        try:
            return whole("it", int(text) if text.isdecimal() else float(text), low)
        except ValueError:
            allowed = f"must be a whole number of at least {low}"
            raise argparse.ArgumentTypeError(f"{allowed}, got {text!r}") from None

    return read


def add_running(parser: argparse.ArgumentParser, *, shared: str) -> None:
    """`--workers` and `--progress`. `shared` says what the workers share out."""
    parser.add_argument(
        "--workers",
        type=lambda text: text if "://" in text else count(1)(text),
        metavar="N",
        help=f"spread the {shared} over N processes, or over the Dask cluster at tcp://HOST:PORT",
    )
    parser.add_argument(
        "--progress",
        action=argparse.BooleanOptionalAction,
        default=sys.stderr.isatty(),
        help="show a progress bar on standard error (default: if that is a terminal)",
    )


def add_study(parser: argparse.ArgumentParser) -> None:
    """The options of commands that do many runs."""
    parser.add_argument(
        "--seed", type=count(0), default=0, help="the source of all runs' seeds (default: 0)"
    )
    parser.add_argument(
        "--checkpoint",
        metavar="DIRECTORY",
        help="keep each finished run there; the same command again does only the rest",
    )
    add_running(parser, shared="runs")
    parser.add_argument(
        "--format",
        choices=("table", "markdown", "csv", "latex"),
        default="table",
        help="the form of the output, unless --json is given (default: table)",
    )


def plots(directory: str) -> Path:
    """The directory of `--plots`. What would keep them from being drawn shows before the runs."""
    pyplot().switch_backend("agg")
    path = Path(directory).expanduser()
    if path.exists() and not path.is_dir():
        raise ValueError(f"--plots must be a directory, got the file {directory!r}")
    path.mkdir(parents=True, exist_ok=True)
    return path


@contextmanager
def workers(given: int | str | None) -> Iterator[Workers]:
    """What `--workers` stands for."""
    if isinstance(given, str):
        with dask_client(given) as client:
            yield client
    else:
        yield given
