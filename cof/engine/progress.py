"""The progress bar of a run."""

import math
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from tqdm import tqdm

from cof.core.display import with_error
from cof.core.goals import Several
from cof.core.text import counted
from cof.engine.assessment import Assessment

_REFRESH_SECONDS = 0.2


@contextmanager
def progress_bar(run: Assessment) -> Iterator[Callable[[], None]]:
    """A function that redraws a bar on standard error, at most five times a second."""
    started, drawn = time.perf_counter(), -math.inf

    def show() -> None:
        nonlocal drawn
        now = time.perf_counter()
        if (now - drawn < _REFRESH_SECONDS and not run.ending) or not run.has_result:
            return
        drawn, result, bar.n = now, run.result(), run.progress()
        left = tqdm.format_interval((now - started) * (1 / bar.n - 1)) if bar.n else "?"
        found = f"best {with_error(result.fun, result.stderr, 8)}"
        if result.feasible and result.dataset and isinstance(result.dataset.goal, Several):
            found = counted(len(result.front), "design")
        bar.set_description_str(
            f"{result.nfev:,} evaluations, {found}, violation {result.violation:.2g}, {left} left"
        )

    with tqdm(total=1.0, bar_format="{percentage:3.0f}%|{bar:12}| {desc}") as bar:
        yield show
