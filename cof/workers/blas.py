"""One BLAS thread for the solver's own algebra, and the usual number for the user's code.

The solver's matrices are small. Beside one busy core, as beside a simulator, threads that spin
while they wait for each other made runs 4 to 15 times as slow.

Depending on the library, the number of threads belongs to the process or to the calling thread. So
it is lowered only while no thread is in a run's other work, which may be a function or a callback
of the user's, and a thread that has lowered it always restores it itself.
"""

import os
import sys
import threading
from typing import TYPE_CHECKING, final

if TYPE_CHECKING:
    from threadpoolctl import LibController


@final
class _Process:
    """What each thread is doing, and the limit that follows from that."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        # For each thread its nested blocks, true for the solver's. The innermost counts.
        self._blocks: dict[int, list[bool]] = {}
        self._usual: list[tuple[LibController, int]] = []
        self._lowering: set[int] = set()
        self._libraries: list[LibController] = []
        self._with_scipy: bool | None = None

    def enter(self, solver: bool) -> None:
        with self._lock:
            self._blocks.setdefault(threading.get_ident(), []).append(solver)
            self._settle()

    def leave(self) -> None:
        with self._lock:
            if blocks := self._blocks.get(thread := threading.get_ident()):
                blocks.pop()
            if not blocks:
                self._blocks.pop(thread, None)
            self._settle()

    def forked(self) -> None:
        """In a child, the other threads are gone, and one of them may have held the lock."""
        self._lock, self._blocks = threading.Lock(), {}
        self._settle()
        self._lowering.clear()

    def _settle(self) -> None:
        thread = threading.get_ident()
        if thread in self._blocks and all(own and own[-1] for own in self._blocks.values()):
            if not self._lowering:
                counts = [(library, library.get_num_threads()) for library in self._loaded()]
                self._usual = [(library, count) for library, count in counts if count and count > 1]
            self._lowering.add(thread)
            for library, _ in self._usual:
                library.set_num_threads(1)
        elif self._lowering:
            self._lowering.discard(thread)
            for library, count in self._usual:
                library.set_num_threads(count)

    def _loaded(self) -> "list[LibController]":
        """The BLAS libraries. Finding them takes milliseconds, and SciPy brings one of its own."""
        if self._with_scipy != (with_scipy := "scipy.linalg" in sys.modules):
            from threadpoolctl import ThreadpoolController

            self._libraries = ThreadpoolController().select(user_api="blas").lib_controllers
            self._with_scipy = with_scipy
        return self._libraries


_PROCESS = _Process()
if sys.platform != "win32":
    os.register_at_fork(after_in_child=_PROCESS.forked)


@final
class _Block:
    def __init__(self, *, solver: bool) -> None:
        self._solver = solver

    def __enter__(self) -> None:
        _PROCESS.enter(self._solver)

    def __exit__(self, *_: object) -> None:
        _PROCESS.leave()


SOLVER = _Block(solver=True)
"""The `with` block of the solver's own algebra."""

USER = _Block(solver=False)
"""The `with` block of anything that may call the user's code."""
