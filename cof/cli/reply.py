"""What a command hands back to be printed."""

import enum
import json
import math
import sys
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np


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


def strict_json(value: object) -> str:
    """JSON with `null` for NaN and infinities, and the `repr` of what JSON has no form for."""
    return json.dumps(_plain(value), allow_nan=False)


def _plain(value: object) -> object:
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    if isinstance(value, Mapping):
        return {str(key): _plain(entry) for key, entry in value.items()}
    if isinstance(value, list | tuple):
        return list(map(_plain, value))
    return value if value is None or isinstance(value, int | str) else repr(value)
