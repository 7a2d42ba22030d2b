"""Values of recent points, so that none is paid for twice."""

from typing import final

import numpy as np

from cof.core.arrays import Floats, Indices
from cof.core.values import Values

_BYTES = 32_000_000
_BYTES_PER_ENTRY = 150  # a dict slot, a bytes object and an int


@final
class Memory:
    """The most recently evaluated points, in about 32 MB."""

    def __init__(self, variables: int) -> None:
        self._key_bytes = 8 * variables
        self._slots: dict[bytes, int] = {}
        self._keys: list[bytes] = []
        self._model = Values.all_failed(0)
        self._outputs = np.empty((0, 1))
        self._stored = 0

    def __len__(self) -> int:
        return len(self._slots)

    def split(self, points: Floats) -> tuple[Indices, Values, Indices]:
        """The rows that are new, the values of those that are known, and how to put them together.

        The last array gives, for each point, its place among the new rows followed by the known.
        """
        new: dict[bytes, int] = {}
        rows, slots, places = list[int](), list[int](), list[int]()
        for row, key in enumerate(_keys(points)):
            if key in self._slots:
                slots.append(self._slots[key])
                places.append(-len(slots))
                continue
            if key not in new:
                new[key] = len(rows)
                rows.append(row)
            places.append(new[key])
        order = np.array(places) % (len(rows) + len(slots))
        return np.array(rows, dtype=np.intp), self._recall(slots[::-1]), order

    def store(self, points: Floats, values: Values) -> None:
        """Remember new points, forgetting the oldest if there is no room."""
        outputs = values.outputs
        if outputs.shape[1] != self._outputs.shape[1]:
            # Everything so far has failed, before the number of constraints was known.
            self._outputs = np.full((len(self._outputs), outputs.shape[1]), np.nan)
        self._model = values
        room = max(1, _BYTES // (self._key_bytes + outputs[0].nbytes + _BYTES_PER_ENTRY))
        room = max(room, len(self._keys))
        needed = min(self._stored + len(points), room)
        if len(self._outputs) < needed:
            self._outputs = np.resize(self._outputs, (min(2 * needed, room), outputs.shape[1]))
        slots = (self._stored + np.arange(len(points))) % room
        self._outputs[slots] = outputs
        self._stored += len(points)
        for slot, key in zip(slots.tolist(), _keys(points), strict=True):
            if slot < len(self._keys):
                del self._slots[self._keys[slot]]
                self._keys[slot] = key
            else:
                self._keys.append(key)
            self._slots[key] = slot

    def _recall(self, slots: list[int]) -> Values:
        model = self._model
        if not slots:
            return model.take(slots)
        outputs, split = self._outputs[slots], 1 + model.ineq.shape[1]
        fun, ineq, eq = outputs[:, 0], outputs[:, 1:split], outputs[:, split:]
        return Values(fun, ineq, eq, eq_tol=model.eq_tol, labels=model.labels)


def _keys(points: Floats) -> list[bytes]:
    keys: list[bytes] = (
        np.ascontiguousarray(points).view((np.void, points[0].nbytes))[:, 0].tolist()
    )
    return keys
