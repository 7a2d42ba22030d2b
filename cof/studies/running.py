"""Doing the runs of a study, or finding them done."""

from collections.abc import Callable, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, wait

from cof.journal.reading import StrPath
from cof.studies.job import Finished, Job, perform
from cof.studies.store import Shelf, opened
from cof.studies.trial import Trial
from cof.workers.pools import TaskRunner, Workers, checked

_BAR = "{percentage:3.0f}%|{bar:12}| {n} of {total} runs, {remaining} left"


def run_all(
    jobs: Sequence[Job], *, workers: Workers, checkpoint: StrPath | None, progress: bool
) -> list[Trial]:
    """The trials, in the order of the jobs. Each is stored as soon as it has finished."""
    from tqdm import tqdm

    workers = checked(workers)
    shelves: list[Shelf] = []
    if checkpoint is not None:
        directory = opened(checkpoint)
        shelves = [Shelf(directory, job) for job in jobs]
    trials = {index: trial for index, shelf in enumerate(shelves) if (trial := shelf.load())}
    waiting = {index: job for index, job in enumerate(jobs) if index not in trials}

    with tqdm(
        total=len(jobs), initial=len(trials), bar_format=_BAR, smoothing=0.05, disable=not progress
    ) as bar:

        def keep(index: int, finished: Finished) -> None:
            if shelves:
                shelves[index].save(finished)
            trials[index] = finished.trial
            bar.update()

        if workers == 1:
            for index, job in waiting.items():
                keep(index, perform(job))
        elif waiting:
            with TaskRunner(workers) as runner:
                _collect({runner.submit(perform, job): i for i, job in waiting.items()}, keep)
    return [trials[index] for index in range(len(jobs))]


def _collect(futures: dict[Future[Finished], int], keep: Callable[[int, Finished], None]) -> None:
    while futures:
        # The timeout lets Ctrl-C through on every platform.
        done, _ = wait(futures, timeout=1.0, return_when=FIRST_COMPLETED)
        for future in sorted(done, key=lambda one: one.exception() is not None):
            keep(futures.pop(future), future.result())
