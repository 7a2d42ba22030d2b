"""What the archive keeps of a sample besides its numbers: named outputs, and why it failed."""

import os
import sys
from collections import ChainMap
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, TypeVar, final

import numpy as np
from attrs import frozen

from cof.core.arrays import Indices
from cof.core.values import Extras, Reasons, Values

Outputs = Mapping[str, object]
_Note = TypeVar("_Note")

_LONGEST_WORD = 200  # of a text that counts as small: a path is, a log is not
_WHOLE_BYTES = 16_000_000
_BYTES_PER_OBJECT = 1_000_000  # a guess, for an object that does not show what it holds
_SMALL = int, float, np.number, np.bool_


def lightened(values: Values) -> Values:
    """The values with only those outputs that are one number or word."""
    if values.extras is None:
        return values
    return values.with_extras([outputs and _small(outputs) for outputs in values.extras])


@final
class Notes:
    """The small outputs and the reason of each row, and all outputs of possible answers."""

    def __init__(self) -> None:
        self._outputs: dict[int, Outputs] = {}
        self._reasons: dict[int, str] = {}
        self._whole: dict[int, Outputs] = {}
        self._bytes, self._allowed = 0, _WHOLE_BYTES

    @property
    def overfull(self) -> bool:
        """Whether it is time for `keep_whole`."""
        return self._bytes > self._allowed

    def add(self, first_id: int, values: Values) -> None:
        """Take the notes of samples that are numbered from `first_id`."""
        self._outputs |= {i: one for i, one in enumerate(values.extras or (), first_id) if one}
        self._reasons |= {i: why for i, why in enumerate(values.reasons or (), first_id) if why}

    def add_whole(self, first_id: int, extras: Extras) -> None:
        """Take all outputs of samples that may become an answer."""
        for sample, outputs in enumerate(extras, first_id):
            if outputs and (size := _bulk(outputs)):
                self._whole[sample] = outputs
                self._bytes += size

    def keep(self, ids: Indices, unsettled: int) -> None:
        """Forget all samples but these and those from `unsettled` on. Snapshots keep theirs."""
        kept = set(ids.tolist()) if self._outputs or self._reasons or self._whole else set()
        self._outputs = {i: one for i, one in self._outputs.items() if i in kept}
        self._reasons = {i: why for i, why in self._reasons.items() if i in kept}
        self.keep_whole([i for i in self._whole if i in kept or i >= unsettled])

    def keep_whole(self, ids: Iterable[int]) -> None:
        """Forget the large outputs of all other samples."""
        self._whole = {i: self._whole[i] for i in ids if i in self._whole}
        self._bytes = sum(map(_bulk, self._whole.values()))
        self._allowed = max(_WHOLE_BYTES, 2 * self._bytes)

    def of(self, ids: Indices) -> tuple[Extras | None, Reasons | None]:
        """The outputs and the reasons of these samples; `None` where no sample has any."""
        outputs = ChainMap(self._whole, self._outputs)
        return (
            _ByRow(outputs, ids) if outputs else None,
            _ByRow(self._reasons, ids) if self._reasons else None,
        )


@final
@frozen(eq=False)
class _ByRow(Sequence[_Note | None]):
    """Notes by row, looked up on demand, since a callback gets a snapshot after every batch."""

    notes: Mapping[int, _Note]
    ids: Indices

    def __len__(self) -> int:
        return len(self.ids)

    # Any: the key decides whether the result is one note or several.
    def __getitem__(self, row: Any) -> Any:
        if isinstance(row, slice):
            return _ByRow(self.notes, self.ids[row])
        return self.notes.get(self.ids.item(row))


def _is_small(output: object) -> bool:
    return isinstance(output, _SMALL) or (isinstance(output, str) and len(output) <= _LONGEST_WORD)


def _small(outputs: Outputs) -> Outputs:
    return {name: output for name, output in outputs.items() if _is_small(output)}


def _bulk(outputs: Outputs) -> int:
    """About how many bytes the outputs take that are not small."""
    return sum(_size(output) for output in outputs.values() if not _is_small(output))


def _size(output: object, depth: int = 2) -> int:
    if isinstance(output, (*_SMALL, np.ndarray, str, bytes, os.PathLike)) or output is None:
        return max(sys.getsizeof(output), getattr(output, "nbytes", 0))
    if depth and isinstance(output, list | tuple | dict):
        items = output.values() if isinstance(output, dict) else output
        return sys.getsizeof(output) + sum(_size(item, depth - 1) for item in items)
    return _BYTES_PER_OBJECT
