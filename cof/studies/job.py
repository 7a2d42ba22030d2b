"""One run of a study, before it is done."""

import hashlib
import json
import math
import time
from typing import NamedTuple

import numpy as np

from cof.algorithms.algorithm import Algorithm
from cof.core.arrays import Bools, Floats
from cof.core.goals import Several
from cof.core.text import add_note
from cof.problems.base import Problem
from cof.studies.fronts import FrontLog
from cof.studies.trial import Trial


class Job(NamedTuple):
    """Everything that a run depends on. `study_seed` and the names give it its own seed."""

    method_name: str
    algorithm: Algorithm
    problem_name: str
    problem: Problem
    run: int
    study_seed: int
    max_evals: int | None
    target: float | None

    @property
    def seed(self) -> int:
        """48 bits, which a spreadsheet and JavaScript both keep exactly."""
        text = json.dumps([self.study_seed, self.method_name, self.problem_name, self.run])
        return int.from_bytes(hashlib.sha256(text.encode()).digest()[:6])


class Probe(NamedTuple):
    """A point, and the objective and constraint values that the problem gave for it."""

    x: Floats
    outputs: Floats


class Finished(NamedTuple):
    """A trial, with its first and its best point as evidence of which problem it solved."""

    trial: Trial
    probes: tuple[Probe, ...]


def perform(job: Job) -> Finished:
    """Do the run. An exception gets a note on which run it ended."""
    try:
        return _perform(job)
    except Exception as error:
        names = f"{job.method_name!r} on {job.problem_name!r}"
        add_note(error, f"cof was running {names} with seed={job.seed}")
        raise


def _perform(job: Job) -> Finished:
    problem, started = job.problem, time.perf_counter()
    sign = -1.0 if problem.maximize else 1.0
    run = job.algorithm.start(problem, seed=job.seed, max_evals=job.max_evals)
    probes: list[Probe] = []
    first_feasible = to_target = None
    nfev, fronts = 0, FrontLog() if isinstance(problem.goal, Several) else None
    while not run.done:
        points = run.ask()
        values = problem.evaluate(points)
        run.tell(values)
        if not probes:
            probes.append(Probe(points[0].copy(), values.outputs[0].copy()))
        if first_feasible is None:
            first_feasible = _first(values.feasible, nfev)
        if first_feasible is not None and to_target is None and job.target is not None:
            to_target = _first(values.feasible & (values.fun <= sign * job.target), nfev)
        if fronts:
            fronts.add(values)
        nfev += len(points)
    result = run.result
    outputs = np.concatenate([[sign * result.fun], result.ineq, result.eq])
    trial = Trial(
        method=job.method_name,
        problem=job.problem_name,
        run=job.run,
        seed=job.seed,
        maximize=problem.maximize,
        target=job.target,
        x=tuple(result.x.tolist()),
        fun=result.fun if math.isfinite(result.fun) else math.nan,
        violation=result.violation,
        nfev=result.nfev,
        first_feasible=first_feasible,
        to_target=to_target,
        seconds=time.perf_counter() - started,
        history=result.history,
        fronts=fronts.stages() if fronts else (),
    )
    return Finished(trial, (*probes, Probe(result.x, outputs)))


def _first(hits: Bools, before: int) -> int | None:
    index = int(hits.argmax())
    return before + index + 1 if hits[index] else None
