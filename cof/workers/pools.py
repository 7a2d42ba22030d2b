"""From the argument `workers` to something with `submit`, and its cleaning up."""

import functools
import importlib.util
import numbers
import pickle
import sys
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, Future
from contextlib import ExitStack, contextmanager
from typing import Any, TypeVar, final

from cof.core.checks import brief, whole
from cof.workers.kinds import DaskClient, Workers as Workers

_T = TypeVar("_T")

_MAX_PROCESSES = 1024
_INSTALL_DASK = 'python -m pip install "distributed>=2024.8"'


def checked(workers: object) -> int | Executor:
    """A number of processes, where 1 means this process alone, or the user's executor."""
    if workers is None:
        return 1
    if isinstance(workers, Executor):
        return workers
    # Whoever holds a Client has imported Dask.
    if (dask := sys.modules.get("distributed")) and isinstance(workers, dask.Client):
        # Dask would otherwise take two calls with equal arguments for one.
        executor: Executor = workers.get_executor(pure=False)
        return executor
    if isinstance(workers, numbers.Real):
        return whole("workers", workers, 1, _MAX_PROCESSES)
    hint = ""
    if isinstance(workers, str):
        hint = "; for a Dask cluster pass distributed.Client(address)"
        if not importlib.util.find_spec("distributed"):
            hint += f", after installing it: {_INSTALL_DASK}"
    raise TypeError(
        "workers must be a number of processes, a concurrent.futures.Executor or a Dask Client, "
        f"got {brief(workers)}{hint}"
    )


def width(executor: Executor) -> int | None:
    """How many tasks the executor runs at once just now, if it shows that."""
    # The standard says nothing of this. Dask, the standard pools and loky keep it privately.
    if client := _dask_behind(executor):
        return int(sum(client.nthreads().values()))
    for name in ("max_workers", "_max_workers"):
        if isinstance(count := getattr(executor, name, None), int) and count > 0:
            return count
    return None


def submit(executor: Executor, function: Callable[..., _T], /, *args: object) -> "Future[_T]":
    """`executor.submit`. Dask's scheduler unpickles tasks, and need not have cof or NumPy."""
    if not _dask_behind(executor):
        return executor.submit(function, *args)
    from cof.workers.transfer import dumps

    # A local function is pickled by value, and this one names only the standard library. Its
    # annotation is quoted for that.
    def cof_task(call: bytes) -> "_T":
        import pickle

        result: _T = pickle.loads(call)()
        return result

    return executor.submit(cof_task, dumps(functools.partial(function, *args)))


# Any: Dask is optional, and has no types here.
def _dask_behind(executor: Executor) -> Any:
    """The executor's Dask client, or `None`."""
    dask, client = sys.modules.get("distributed"), getattr(executor, "_client", None)
    return client if dask and isinstance(client, dask.Client) else None


@contextmanager
def dask_client(address: str) -> Iterator[DaskClient]:
    """A connection to the Dask scheduler at this address."""
    try:
        dask = importlib.import_module("distributed")
    except ImportError as error:
        raise ImportError(f"a cluster needs Dask; install it with: {_INSTALL_DASK}") from error
    with dask.Client(address, set_as_default=False) as client:
        yield client


@final
class TaskRunner(ExitStack):
    """Runs calls on `workers`, until the end of its `with` block.

    Leaving the block cancels the calls that have not started, and ends the processes that the
    runner started. A user's executor is never shut down.
    """

    def __init__(self, workers: Workers) -> None:
        super().__init__()
        given = checked(workers)
        if isinstance(given, int):
            from cof.workers.process_executor import ProcessExecutor

            given = self.enter_context(ProcessExecutor(given))
        self._executor = given

    def submit(self, function: Callable[..., _T], /, *args: object) -> "Future[_T]":
        """Start `function(*args)`, which may hold lambdas.

        With a number of processes, the death of one fails only its own call, with a RuntimeError.
        """
        future = submit(self._executor, _Call(function, *args))
        self.callback(future.cancel)
        return future


@final
class _Call(functools.partial[_T]):
    """A call that plain `pickle` can send, whatever it holds. Threads get it uncopied."""

    def __reduce__(self) -> tuple[object, ...]:
        from cof.workers.transfer import dumps

        return functools.partial, (_run, dumps(functools.partial(self.func, *self.args)))


def _run(call: bytes) -> object:
    return pickle.loads(call)()
