"""Problems and replies on their way between processes."""

import copyreg
import pickle
import warnings
from collections.abc import Callable, Mapping
from typing import final

import numpy as np

from cof.core.values import Values
from cof.problems.base import Problem
from cof.workers.reply import Reply
from cof.workers.transfer import PackedError, dumps, travels

_Short = tuple[bytes, bool, float]


@final
class ReplyCodec:
    """The replies of one worker, as bare numbers where all else is as in the last whole reply.

    Pickling a reply costs several times as much. Each end of a connection has one of these.
    """

    def __init__(self) -> None:
        self._model = Values.all_failed(0)

    def pack(self, reply: Reply) -> Reply | _Short:
        values, model = reply.values, self._model
        if (
            reply.error is None
            and not reply.suspect
            and values.extras is None
            and values.reasons is None
            and len(values)
            and (values.ends, values.labels) == (model.ends, model.labels)
            and values.eq_tol is model.eq_tol
        ):
            return values.table.tobytes(), values.sound, reply.seconds
        self._model = values.take([])
        return reply

    def unpack(self, packed: Reply | _Short) -> Reply:
        if isinstance(packed, Reply):
            self._model = packed.values.take([])
            return packed
        data, sound, seconds = packed
        table = np.frombuffer(bytearray(data)).reshape(len(self._model.table), -1)
        return Reply(self._model.holding(table, None, sound), seconds=seconds)


def _reduced(reply: Reply) -> tuple[Callable[..., Reply], tuple[object, ...]]:
    """Executors use plain pickle and break on what it cannot take, so they are given bytes."""
    values = reply.values
    try:
        data = dumps(values)
    except Exception:
        values = values.take(range(len(values)))
        values.extras = [_sendable(extras or {}) for extras in values.extras or ()]
        data = dumps(values)
    error = None if reply.error is None else PackedError.of(reply.error)
    return _received, (data, error, reply.seconds, reply.suspect, reply.sigterm)


def _received(data: bytes, error: PackedError | None, seconds: float, *signs: bool) -> Reply:
    return Reply(pickle.loads(data), None if error is None else error.unpack(), seconds, *signs)


copyreg.pickle(Reply, _reduced)


def _sendable(extras: Mapping[str, object]) -> dict[str, object]:
    kept = {name: output for name, output in extras.items() if travels(output)}
    for name in extras.keys() - kept.keys():
        warnings.warn(
            f"the extra output {name!r} cannot be pickled, so workers leave it out", stacklevel=1
        )
    return kept


def pickled(problem: Problem) -> bytes:
    """The problem, ready to be sent to another process."""
    try:
        return dumps(problem)
    except Exception as error:
        raise TypeError(
            f"with workers or timeout the functions must be sent to another process, but: {error}. "
            "Create such an object inside the function, or pass workers=ThreadPoolExecutor(n)"
        ) from error
