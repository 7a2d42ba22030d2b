"""What `workers` may be, described without importing any of it: `import cof` must stay quick."""

from typing import Any, Protocol


class AnyExecutor(Protocol):
    """A `concurrent.futures.Executor`."""

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = False) -> None: ...


class DaskClient(Protocol):
    """A `distributed.Client`."""

    # Any: Dask does not annotate these methods.
    def get_executor(self, **kwargs: Any) -> Any: ...

    # Any: as above.
    def nthreads(self) -> Any: ...


Workers = int | AnyExecutor | DaskClient | None
