"""Options that several commands share."""

import argparse
import math
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from cof.workers.pools import Workers, dask_client


def count(low: int) -> Callable[[str], int]:
    """A reader of whole numbers, which may be written as `1e5`."""

    def read(text: str) -> int:
        try:
            value = int(text) if text.isdecimal() else float(text)
        except ValueError:
            value = math.nan
        if not low <= value < math.inf or value % 1:
            raise argparse.ArgumentTypeError(
                f"must be a whole number of at least {low}, got {text!r}"
            )
        return int(value)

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


@contextmanager
def workers(given: int | str | None) -> Iterator[Workers]:
    """What `--workers` stands for."""
    if isinstance(given, str):
        with dask_client(given) as client:
            yield client
    else:
        yield given
