"""NOMAD 4 with its defaults. Each start has a process of its own, as two in one can crash it."""

import contextlib
import multiprocessing
import time
from multiprocessing.connection import Connection

import numpy as np
from counter import Counter
from peers import SECONDS, banded, starts
from task import Task

from cof.core.arrays import Floats


def _search(pipe: Connection, task: Task, start: Floats, seed: int) -> None:
    """Send each point with the processor time so far, and receive its values."""
    import PyNomad

    def blackbox(point) -> int:
        pipe.send(([point.get_coord(i) for i in range(point.size())], time.process_time()))
        values = pipe.recv()
        if values is not None:
            point.setBBO(" ".join(map(repr, values)).encode())
        return int(values is not None)

    kinds = " ".join("I" if integer else "R" for integer in task.integrality)
    settings = [
        "BB_OUTPUT_TYPE OBJ" + " PB" * (task.inequalities + 2 * task.equalities),
        f"BB_INPUT_TYPE ( {kinds} )",
        "DISPLAY_DEGREE 0",
        f"SEED {seed}",
    ]
    PyNomad.optimize(blackbox, start.tolist(), task.lower.tolist(), task.upper.tolist(), settings)


def solve(counter: Counter, seed: int, most_seconds: float = SECONDS) -> None:
    task, used = counter.task, 0.0
    for unit in starts(task, np.random.default_rng(seed)):
        start = task.lower + unit * (task.upper - task.lower)
        start = np.where(task.integrality, np.rint(start), start)
        ours, theirs = multiprocessing.Pipe()
        arguments = theirs, task, start, seed
        child = multiprocessing.get_context("fork").Process(target=_search, args=arguments)
        child.start()
        theirs.close()
        seconds, before = 0.0, counter.evaluations
        try:
            with contextlib.suppress(EOFError):
                while used + seconds < most_seconds:
                    point, seconds = ours.recv()
                    table = counter.evaluate(np.array([point]))
                    ours.send(banded(task, table)[0].tolist() if np.isfinite(table).all() else None)
        finally:
            child.kill()
            child.join()
            ours.close()
        if counter.evaluations == before:
            raise RuntimeError("NOMAD ended before its first evaluation")
        used += seconds
        if used >= most_seconds:
            return
