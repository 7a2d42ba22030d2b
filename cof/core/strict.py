"""JSON that any language can read."""

import json
import math
from collections.abc import Mapping

import numpy as np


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
