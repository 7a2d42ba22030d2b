"""Standard output, kept for the command's own answer."""

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout, suppress


@contextmanager
def output_diverted() -> Iterator[None]:
    """Send to standard error what a model prints: from Python, C, a worker or a program."""
    sys.stdout.flush()
    original = os.dup(1)
    os.dup2(2, 1)
    try:
        with redirect_stdout(sys.stderr):
            yield
    finally:
        sys.stdout.flush()
        _flush_c()
        os.dup2(original, 1)
        os.close(original)


def write(text: str) -> None:
    """Print the answer, whatever the terminal's encoding and whether or not anyone still reads."""
    encoding = sys.stdout.encoding or "utf-8"
    try:
        print(text.rstrip("\n").encode(encoding, "backslashreplace").decode(encoding), flush=True)
    except BrokenPipeError:
        # Python would try the flush again at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def _flush_c() -> None:
    if os.name == "posix":
        with suppress(ImportError, OSError, AttributeError):
            import ctypes

            ctypes.CDLL(None).fflush(None)
