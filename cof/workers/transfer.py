"""Functions and exceptions on their way between processes."""

import pickle
import traceback
from collections.abc import Callable
from typing import NamedTuple, final

import cloudpickle


def dumps(value: object) -> bytes:
    """A pickle that may hold lambdas, closures and what `__main__` defines."""
    data: bytes = cloudpickle.dumps(value)
    return data


def travels(value: object) -> bool:
    """Whether the value survives being sent to another process."""
    try:
        pickle.loads(dumps(value))
    except Exception:
        return False
    return True


class WorkerTraceback(Exception):
    """Where an exception arose in another process. It is shown as that exception's cause."""


@final
class PackedError(NamedTuple):
    """An exception in a form that always pickles."""

    data: bytes
    trace: str

    @staticmethod
    def of(error: BaseException) -> "PackedError":
        """Pack an exception, leaving out only those of its attributes that cannot be sent."""
        trace = "".join(traceback.format_exception(error)).rstrip()
        for form in (error, _WithoutInit(error)):
            try:
                data = dumps(form)
                copy = pickle.loads(data)
                if type(copy) is type(error) and (form is not error or str(copy) == str(error)):
                    return PackedError(data, trace)
            except Exception:
                continue
        return PackedError(b"", trace)

    def unpack(self) -> BaseException:
        """The exception, with its traceback in the worker as its cause."""
        error: BaseException
        try:
            error = pickle.loads(self.data)
        except Exception:
            last = self.trace.splitlines()[-1]
            error = RuntimeError(f"a worker raised an exception that cannot be sent back: {last}")
        error.__cause__ = WorkerTraceback(f"\n{self.trace}")
        return error


@final
class _WithoutInit:
    """Pickles as the exception. Plain pickling calls `__init__(*args)`, which many do not take."""

    def __init__(self, error: BaseException) -> None:
        self._error = error

    def __reduce__(self) -> tuple[Callable[..., BaseException], tuple[object, ...]]:
        args = tuple(arg if travels(arg) else repr(arg) for arg in self._error.args)
        state = {name: value for name, value in vars(self._error).items() if travels(value)}
        return _rebuilt, (type(self._error), args, state)


def _rebuilt(
    kind: type[BaseException], args: tuple[object, ...], state: dict[str, object]
) -> BaseException:
    error = kind.__new__(kind)
    error.args = args
    vars(error).update(state)
    return error
