"""Runs with several objectives: their fronts over time, and the hypervolume that compares them."""

from collections.abc import Sequence
from typing import final

import attrs
import numpy as np

from cof.core import dominance
from cof.core.arrays import Floats
from cof.core.status import Record
from cof.core.values import Values
from cof.studies.trial import Stage, Trial

# A front is noted whenever the evaluations have grown by this factor: six times a decade.
_GROWTH = 1.5
# With the ideal point at 0 and the nadir at 1, a reference beyond 1 lets the ends count.
_REFERENCE = 1.1


@final
class FrontLog:
    """Follows the front of a run, from the values that it is told."""

    def __init__(self) -> None:
        self._stages: list[Stage] = []
        self._candidates: list[Floats] = []
        self._nfev = 0

    def add(self, values: Values) -> None:
        """Take the next batch."""
        self._nfev += len(values)
        if values.feasible.any():
            self._candidates.append(values.objectives[values.feasible])
        if not self._stages or self._nfev >= _GROWTH * self._stages[-1][0]:
            self._stages.append(self._stage())

    def stages(self) -> tuple[Stage, ...]:
        """The fronts noted so far, and last the present one."""
        return *(stage for stage in self._stages if stage[0] < self._nfev), self._stage()

    def _stage(self) -> Stage:
        if not self._candidates:
            return self._nfev, ()
        self._candidates = [_front(self._candidates)]
        return self._nfev, tuple(map(tuple, self._candidates[0].tolist()))


def scored(trials: Sequence[Trial]) -> list[Trial]:
    """The trials, with a share of the hypervolume as the objective of those that have fronts."""
    finals: dict[str, list[Floats]] = {}
    for trial in trials:
        if trial.fronts and trial.fronts[-1][1]:
            finals.setdefault(trial.problem, []).append(np.array(trial.fronts[-1][1]))
    scales = {problem: _Scale(_front(fronts)) for problem, fronts in finals.items()}
    return [_scored(one, scales.get(one.problem)) if one.fronts else one for one in trials]


class _Scale:
    """Measures fronts against the best one known, whatever the objectives' units."""

    def __init__(self, best: Floats) -> None:
        self._ideal, span = best.min(axis=0), np.ptp(best, axis=0)
        # An objective in which the best front has no extent is measured by its own size.
        self._span = np.where(span > 0, span, np.where(self._ideal, np.abs(self._ideal), 1.0))
        self._whole = self._volume(best)

    def share(self, front: Floats) -> float:
        return self._volume(front) / self._whole

    def _volume(self, front: Floats) -> float:
        reference = np.full(len(self._ideal), _REFERENCE)
        return dominance.hypervolume((front - self._ideal) / self._span, reference)


def _scored(trial: Trial, scale: _Scale | None) -> Trial:
    counts, history = [record.nfev for record in trial.history], []
    for nfev, rows in trial.fronts:
        latest = trial.history[max(int(np.searchsorted(counts, nfev, "right")) - 1, 0)]
        share = scale.share(np.array(rows)) if scale and rows else 0.0
        history.append(
            Record(nfev, share, 0.0 if rows else latest.violation, latest.feasible_share)
        )
    return attrs.evolve(trial, fun=history[-1].fun, maximize=True, history=tuple(history))


def _front(parts: Sequence[Floats]) -> Floats:
    objectives = np.concatenate(parts)
    return objectives[dominance.non_dominated(objectives)]
