"""How a run stands, as far as its journal shows."""

import math
import re
import time
from typing import Literal, NamedTuple

import attrs
import numpy as np

from cof.core.arrays import Indices
from cof.core.dataset import Dataset
from cof.core.dominance import front_rows
from cof.core.goals import Several
from cof.core.history import SPACING, History
from cof.engine.report import report
from cof.engine.stored_result import with_answer
from cof.explanation.terms import gains as gains_of, row_of
from cof.journal.claim import is_live
from cof.journal.contents import Contents
from cof.journal.loading import load
from cof.journal.reading import Journal, as_journal
from cof.journal.replay import Replay
from cof.result import Result

State = Literal["running", "finished", "stopped"]


class Moment(NamedTuple):
    """When an evaluation was stored."""

    nfev: int  # the count with this one
    evaluations_since: int
    run_seconds_since: float  # by the run's clock, which stands still between calls
    seconds_ago: float  # by the clock on the wall; NaN in a journal of version 1


class Overview(NamedTuple):
    """A journal, and what follows from it."""

    journal: Journal
    dataset: Dataset
    state: State  # whether a run holds it, has met its rule for stopping, or neither
    result: Result | None  # None without an evaluation, or before a noisy run has an answer
    gains: Indices  # the rows that were better than all before them; none in a noisy run
    has_front: bool  # of several objectives, with a feasible point
    pending: int | None  # handed out and not told, if the run records that
    # Of the best point, or a front's latest design; None if the run is noisy or knew it before.
    last_gain: Moment | None
    latest: Moment | None


def overview(path: str, *, salvage: bool) -> Overview:
    """Read a journal, without disturbing its run."""
    live, stored = is_live(path), load(path, salvage=salvage)
    journal, now = as_journal(stored), time.time()
    dataset = journal.dataset(known=False)
    finished = stored.meta.get("finished") or {}
    state: State = "finished" if finished.get("stored") == len(journal) else "stopped"
    result = _result(stored, dataset, live=live) if len(journal) else None
    if result and stored.known:
        result = attrs.evolve(result, dataset=journal.dataset())

    def moment(row: int) -> Moment:
        since = float(stored.seconds[-1] - stored.seconds[row])
        if live and not math.isnan(stored.times[-1]):
            since += now - stored.times[-1]
        return Moment(row + 1, len(journal) - row - 1, since, float(now - stored.times[row]))

    gains = gains_of(dataset)
    gained = row_of(dataset, result.x) if result and len(gains) else None
    if has_front := isinstance(dataset.goal, Several) and bool(journal.feasible.any()):
        gained = int(front_rows(dataset.values.objectives, journal.violation).max())
    return Overview(
        journal,
        dataset,
        "running" if live else state,
        result,
        gains,
        has_front,
        len(Replay(stored, stored.values.take).pending()) if stored.handouts else None,
        None if gained is None else moment(gained),
        moment(len(journal) - 1) if len(journal) else None,
    )


def _result(stored: Contents, dataset: Dataset, *, live: bool) -> Result | None:
    """The run's own answer, or the best evaluation if that is better and no lucky draw."""
    meta, noisy = stored.meta, dataset.noisy
    result, answer = _best(stored, dataset), meta.get("answer")
    note = " Still running." if live else ""
    if answer and answer["noisy"] == noisy:
        own = with_answer(result, answer, dataset.space)
        if noisy:  # These are of the luckiest draws.
            own = attrs.evolve(own, history=(), extras={})
        if answer["ended"] and answer["stored"] == result.nfev and not live:
            return own
        sign = -1.0 if dataset.maximize else 1.0
        # Of two infeasible points, the one with less violation need not be the nearer miss.
        better = own.feasible and (not result.feasible or sign * own.fun < sign * result.fun)
        if noisy:
            result, note = own, f" This is the answer after {answer['stored']:,} evaluations.{note}"
        elif better:
            result = own
    elif noisy:
        return None
    finding = re.split(r" Still running\.| Stopped because ", result.message)[0]
    return attrs.evolve(result, message=finding + note)


def _best(stored: Contents, dataset: Dataset) -> Result:
    history = History(maximize=dataset.maximize)
    while (start := history.nfev) < len(stored.points):
        rows = np.arange(start, min(max(math.ceil(SPACING * start), start + 1), len(stored.points)))
        history.add(stored.points[rows], stored.values.take(rows))
    seed = stored.meta.get("setting", stored.meta)["seed"]
    result = report(history, dataset.space, nit=0, seed=seed, reason=None, dataset=dataset)
    return attrs.evolve(result, extras=stored.outputs.get(dataset.best(), {}))
