"""A goal as a journal stores it: a short description, and apart from it any data and sigmas."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from cof.core.arrays import Floats
from cof.core.goals import LOSSES, SCALAR, Goal, Largest, Scalar, Several, Squares
from cof.journal import extras
from cof.journal.setting import digest

# Any: JSON values, whose form depends on the key.
Entry = Mapping[str, Any]


def describe(goal: Goal) -> dict[str, object]:
    """The goal as JSON values, with digests in place of arrays."""
    match goal:
        case Scalar():
            return {"kind": "scalar", "output": goal.name}
        case Largest():
            return {"kind": "worst", "output": goal.name}
        case Several():
            return {"kind": "front", "outputs": list(goal.names), "signs": list(goal.signs)}
    marks = {"data": _digest(goal.data), "sigma": _digest(goal.sigma)}
    return {"kind": "squares", "output": goal.name, "loss": goal.loss, "scale": goal.scale, **marks}


def arrays(goal: Goal) -> str | None:
    """The text of a fit's data and sigmas, if it has any."""
    if not isinstance(goal, Squares) or (goal.data is None and goal.sigma is None):
        return None
    return extras.encode({"data": goal.data, "sigma": goal.sigma})[0]


def restored(entry: Entry | None, text: str | None) -> Goal:
    """The goal of a description. Without the `text` of its arrays, a fit has terms only."""
    if entry is None:
        return SCALAR
    if entry["kind"] == "front":
        return Several(tuple(entry["outputs"]), tuple(entry["signs"]))
    if entry["kind"] == "scalar":
        return Scalar(entry["output"])
    if entry["kind"] == "worst":
        return Largest(entry["output"])
    stored = {} if text is None else extras.decode(text)
    data, sigma = stored.get("data"), stored.get("sigma")
    intact = not stored or [_digest(data), _digest(sigma)] == [entry["data"], entry["sigma"]]
    if not intact or entry["loss"] not in LOSSES:
        raise ValueError("the data of its fit fail their checksum")
    return Squares(entry["loss"], entry["scale"], name=entry["output"], data=data, sigma=sigma)


def _digest(array: Floats | None) -> str | None:
    if array is None:
        return None
    # NaN has many bit patterns, and platforms differ in theirs. No datum is infinite.
    return digest(array.shape, np.where(np.isnan(array), np.inf, array).astype("<f8"))
