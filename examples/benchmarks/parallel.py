"""What workers gain and what a journal costs. Run it on an otherwise idle machine.

    python examples/benchmarks/parallel.py            # about 20 minutes, mostly asleep
    python examples/benchmarks/parallel.py --scale 0.05

It prints the table of docs/long-runs.md. Times are wall-clock, and include starting the workers.
Install with pip, or otherwise compile the bytecode: without it each worker starts much more slowly.
"""

import argparse
import os
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np

import cof

BOUNDS = [(-2.0, 2.0)] * 10


def rosenbrock(x: np.ndarray) -> np.ndarray:
    """For one point or for a row per point."""
    head, tail = x[..., :-1], x[..., 1:]
    return np.asarray((100 * (tail - head**2) ** 2 + (1 - head) ** 2).sum(axis=-1))


def ball(x: np.ndarray) -> np.ndarray:
    return np.asarray((x**2).sum(axis=-1) - 8)


def busy(x: np.ndarray) -> np.ndarray:
    """Takes 20 ms of processor time."""
    end = time.thread_time() + 0.02
    while time.thread_time() < end:
        pass
    return rosenbrock(x)


def sleeping(x: np.ndarray) -> np.ndarray:
    time.sleep(0.05)
    return rosenbrock(x)


def timed(
    fun: Callable[[np.ndarray], np.ndarray],
    evaluations: int,
    *,
    workers: int = 1,
    vectorized: bool = False,
    checkpoint: Path | None = None,
) -> tuple[float, float]:
    """The seconds that a run of the default method takes, and the value that it finds."""
    started = time.perf_counter()
    result = cof.minimize(
        fun,
        BOUNDS,
        ineq=ball,
        seed=1,
        max_evals=evaluations,
        workers=workers,
        vectorized=vectorized,
        checkpoint=checkpoint,
    )
    return time.perf_counter() - started, result.fun


def row(case: str, before: tuple[float, float], after: tuple[float, float], figure: str) -> None:
    if before[1] != after[1]:
        raise SystemExit(f"{case}: the results differ, {before[1]} and {after[1]}")
    print(f"| {case} | {before[0]:.2f} s | {after[0]:.2f} s | {figure} |", flush=True)


def gain(
    fun: Callable[[np.ndarray], np.ndarray], kind: str, evaluations: int, workers: int
) -> tuple[float, float]:
    """Print the row for some workers, and return the run without them."""
    serial, parallel = timed(fun, evaluations), timed(fun, evaluations, workers=workers)
    figure = f"{serial[0] / parallel[0]:.2f} times as fast"
    row(f"{workers} workers, {evaluations:,} evaluations {kind}", serial, parallel, figure)
    return serial


def main() -> None:
    parser = argparse.ArgumentParser(description="Time workers and the journal.")
    parser.add_argument("--scale", type=float, default=1.0, help="a factor on every budget")
    scale = parser.parse_args().scale
    few, many = max(1, round(2000 * scale)), max(1, round(100_000 * scale))

    print(f"{os.cpu_count()} cores\n\n| case | without | with | |\n|---|---|---|---|")
    # The length of a run that ends by itself. This also leaves imports out of the first figure.
    whole = max(1, round(scale * cof.minimize(rosenbrock, BOUNDS, ineq=ball, seed=1).nfev))
    with tempfile.TemporaryDirectory(dir=".") as directory:
        # The default method opens with narrow batches, so the gain depends on the run's length.
        gain(busy, "of 20 ms CPU", whole, workers=2)
        gain(sleeping, "that sleep 50 ms", whole, workers=8)
        serial = gain(busy, "of 20 ms CPU", few, workers=2)
        gain(sleeping, "that sleep 50 ms", few, workers=8)

        journaled = timed(busy, few, checkpoint=Path(directory, "slow.db"))
        cost = f"{journaled[0] / serial[0] - 1:.1%} slower"
        row(f"journal, {few:,} evaluations of 20 ms CPU", serial, journaled, cost)

        for vectorized, kind in ((False, "per point"), (True, "vectorised")):
            path = Path(directory, f"{kind}.db")
            plain = timed(rosenbrock, many, vectorized=vectorized)
            timed(rosenbrock, many, vectorized=vectorized, checkpoint=path)
            replay = timed(rosenbrock, many, vectorized=vectorized, checkpoint=path)
            share = f"{replay[0] / plain[0]:.2f} of the run's time"
            row(f"replay, {many:,} trivial evaluations, {kind}", plain, replay, share)


if __name__ == "__main__":
    main()
