"""What a command hands back to be printed."""

import enum
import sys
from typing import NamedTuple


class Exit(enum.IntEnum):
    """The exit codes."""

    OK = 0
    INFEASIBLE = 1
    ERROR = 2
    INTERRUPTED = 130


class Reply(NamedTuple):
    """All of standard output, and the exit code."""

    text: str
    code: Exit = Exit.OK


def remark(text: str) -> None:
    """Say something beside the answer, on standard error."""
    print(f"cof: {text}", file=sys.stderr)
