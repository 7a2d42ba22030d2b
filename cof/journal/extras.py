"""Extra outputs as JSON that keeps their types, and that runs no code when it is read."""

import base64
import io
import json
import pathlib
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np


def encode(extras: Mapping[str, object]) -> tuple[str, list[str]]:
    """The text of the outputs that can be stored, and the names of those that cannot."""
    pairs, left_out = [], []
    for name, output in extras.items():
        try:
            pairs.append([_plain(name), _plain(output)])
        except (TypeError, ValueError, RecursionError):
            left_out.append(name)
    return json.dumps({"dict": pairs}, separators=(",", ":")), left_out


def decode(text: str) -> dict[str, Any]:  # Any: only the caller knows what was stored.
    """The outputs that `encode` stored."""
    try:
        return dict(json.loads(text, object_hook=_restored))
    # NumPy has many kinds of error for a damaged array.
    except Exception as error:
        raise ValueError("stored outputs are unreadable") from error


def _plain(value: object) -> object:
    """Only exact types pass, since a subclass would come back as something else."""
    kind = type(value)
    if value is None or kind in (bool, int, float, str):
        return value
    if isinstance(value, list | tuple | set) and kind in (list, tuple, set):
        items = [_plain(item) for item in value]
        return items if kind is list else {kind.__name__: items}
    if isinstance(value, dict) and kind is dict:
        return {"dict": [[_plain(key), _plain(item)] for key, item in value.items()]}
    if isinstance(value, np.float64):
        return {"float64": float(value)}
    if isinstance(value, np.generic) or kind is np.ndarray:
        buffer = io.BytesIO()
        np.save(buffer, np.asarray(value), allow_pickle=False)
        return {"array" if kind is np.ndarray else "scalar": _text(buffer.getvalue())}
    if isinstance(value, complex) and kind is complex:
        return {"complex": [value.real, value.imag]}
    if isinstance(value, bytes) and kind is bytes:
        return {"bytes": _text(value)}
    if isinstance(value, pathlib.Path):
        return {"path": str(value)}
    raise TypeError(kind)


def _text(data: bytes) -> str:
    return base64.b64encode(data).decode("ascii")


# Any: an array of any shape and type.
def _array(text: str) -> Any:
    return np.load(io.BytesIO(base64.b64decode(text)), allow_pickle=False)


# Any: each tag has a body of its own form.
_TAGS: dict[str, Callable[[Any], object]] = {
    "tuple": tuple,
    "set": set,
    "dict": dict,
    "float64": np.float64,
    "array": _array,
    "scalar": lambda text: _array(text)[()],
    "complex": lambda parts: complex(*parts),
    "bytes": base64.b64decode,
    "path": pathlib.Path,
}


def _restored(tagged: dict[str, object]) -> object:
    ((tag, body),) = tagged.items()
    return _TAGS[tag](body)
