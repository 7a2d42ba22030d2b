"""Take one mechanism at a time out of the default solver, and see what it costs.

    python examples/benchmarks/ablation.py

Each is tried on the problems that it was written for, and on others. Those of SQP are taken from
SQP running alone, as it does beyond 60 variables, so that no other search can hide the loss.

A cost is the evaluations spent for each solved run, as a geometric mean over the problems and as a
ratio to the whole solver's. A problem that no run solves is charged twice what its runs spent.
"""

import argparse
import functools
from collections import defaultdict
from collections.abc import Sequence
from contextlib import AbstractContextManager, nullcontext
from statistics import geometric_mean
from unittest.mock import patch

import numpy as np
from compare import plan, run
from records import Job, Record
from report import reached, share
from solvers import METHODS
from suites import SUITES
from traps import TRAPS

import cof
from cof.models.interpolant import EXACT_KERNELS
from cof.refiners import SQP
from cof.searches import LocalSearch

SUITES["traps"] = TRAPS
METHODS["sqp"] = cof.Algorithm.of(LocalSearch(SQP()))


def _jobs(suite: str, seeds: int, budget: int, *problems: str) -> list[Job]:
    return plan([suite], ["sqp"], range(1000, 1000 + seeds), problems or ["*"], budget)


# Two functions of each COCO family, on an instance that is neither reported nor tuned on.
_COCO = [Job("coco5", f"f{f:02}-i6", "sqp", 1000, 2000) for f in range(1, 55) if f % 6 in (2, 4)]
SETS = {
    "others": _jobs("designs", 3, 1000) + _COCO,
    "g01, g13, g17": _jobs("cec", 6, 1000, "g01", "g13", "g17"),
    "g03, g05, g11, g13, g15": _jobs("cec", 4, 1000, "g03", "g05", "g11", "g13", "g15"),
    "g07, g09, g10": _jobs("cec", 4, 1000, "g07", "g09", "g10"),
    "g07, g09, g10, rounded": _jobs("rounded", 4, 1000, "g07", "g09", "g10"),
    "g17": _jobs("cec", 8, 1000, "g17"),
    "integers": _jobs("rough", 2, 1000, "integers/*"),
    "hidden integers": _jobs("rough", 2, 2000, "hidden/*"),
    "a narrow ellipsoid": _jobs("traps", 2, 4000, "ellipsoid"),
    "kinks": _jobs("rough", 3, 1000, "kinks/*"),
    "scatter": _jobs("rough", 4, 1000, "noise/*"),
    "failures": _jobs("rough", 4, 1000, "nan/*"),
}
OTHERS, BASINS, CURVED, SMOOTH, ROUNDED, G17, INTEGERS, HIDDEN, *_REST = SETS
ELLIPSOID, KINKS, SCATTER, FAILURES = _REST


def _always(value: object):
    return lambda *_, **__: value


def _at_once(value: object):
    def steps(*_, **__):
        return value
        yield

    return steps


def _set(name: str, value: object) -> AbstractContextManager:
    return patch(f"cof.{name}", value)


def _sqp(name: str, value: object) -> AbstractContextManager:
    return _set(f"descents.sqp.{name}", value)


def _secant(name: str, value: object) -> AbstractContextManager:
    return _set(f"models.secant.{name}", value)


def _steps(*kinds: str) -> AbstractContextManager:
    return _set("descents.long_steps.KINDS", kinds)


def _no_checks(constraints, _size):
    return np.zeros(constraints.shape[1], dtype=bool)


def _kernels(kernels) -> AbstractContextManager:
    return patch.multiple("cof.descents.local_model", KERNELS=kernels, EXACT_KERNELS=kernels)


def _no_walls() -> AbstractContextManager:
    return _set("step.wall.Wall.between", _always(()))


OF_AUTO = {
    "the bundle method": (KINKS, _set("searches.bundle._Watching.is_due", _always(False))),
    "space dilation": (KINKS, _set("step.region.DILATION", 0.0)),
    "the choice of kernel": (SMOOTH, _kernels(EXACT_KERNELS[:1])),
    "smoothing kernels": (SCATTER, _kernels(EXACT_KERNELS)),
    "walls in descents": (FAILURES, _no_walls()),
    "transforms of outputs": (SMOOTH, _set("models.interpolant.POLE", 1e9)),
    "margins from limits": (SMOOTH, _set("descents.stepper.MARGIN", 0.0)),
}
OF_SQP = {
    "curvature of constraints": (CURVED, _secant("LARGEST_MISPREDICTION", -1.0)),
    "interpolating trials": (SMOOTH, _secant("SecantModel.interpolate", _always(None))),
    "several steps per stencil": (SMOOTH, _sqp("steps.STEPS_PER_JACOBIAN", 1)),
    "second-order corrections": (SMOOTH, _sqp("trial.CORRECTIONS", 0)),
    "SR1 on quadratics": (ELLIPSOID, _secant("is_quadratic", _always(False))),
    "central differences": (ROUNDED, _sqp("gradients.FiniteDifferences.use_central", _always(0))),
    "measuring noise": (ROUNDED, _sqp("gradients.FiniteDifferences.review", _at_once(False))),
    "adaptive differences": (ROUNDED, _sqp("gradients.FiniteDifferences.adapt", _always(None))),
    "ending futile searches": (BASINS, _sqp("progress.Progress.is_futile", _always(False))),
    "hidden bounds": (G17, _sqp("hidden_bounds.HiddenBounds.explain", _at_once(False))),
    "diving": (INTEGERS, _sqp("steps.dive", lambda _problem, step, _space: step)),
    "finding rounded variables": (HIDDEN, _sqp("searches.survey", _at_once(None))),
}

# These are for small budgets, and are judged by the gaps that they reach, on problems not tuned on.
ASIDE = {
    "basins": plan(["basins"], ["auto"], range(1000, 1003), budget=20),
    "ammonia": plan(["plants"], ["auto"], range(1000, 1006), ["ammonia"], 20),
}
FOR_ROUGH = {
    "nothing": (nullcontext(), ASIDE),
    "long steps": (_set("searches.poll.Poll.weight", 0.0), ASIDE),
    "moves of one variable": (_steps("some", "elsewhere"), ASIDE),
    "steps from elsewhere": (_steps("one", "some", "one"), ASIDE),
    "repeating a success": (_set("descents.long_steps.LongSteps.repeat", _always(None)), ASIDE),
    "starts in other basins": (_set("descents.restarts.TURNS", ("far",)), ASIDE),
    "chances of working": (
        _set("models.classifier.Classifier.log_chance", lambda _, points: np.zeros(len(points))),
        ["ammonia"],
    ),
    "walls": (_no_walls(), ["ammonia"]),
    "smoothing": (_kernels(EXACT_KERNELS), ASIDE),
    "checks in descents": (_set("step.checks.pass_or_fail", _no_checks), ["ammonia"]),
}


def _run(name: str, solver: str) -> list[Record]:
    jobs = SETS[name]
    if solver == "auto" and name == OTHERS:
        # Its steps take longer, so it gets fewer of these runs, and the budget that it is for.
        jobs = [job._replace(budget=500) for job in jobs if job.seed == 1000]
    records = [run(job._replace(solver=solver)) for job in jobs]
    for record in records:
        if record.error:
            raise RuntimeError(f"{record.job} ended with {record.error}")
    return records


_whole = functools.cache(_run)


def _cost(records: Sequence[Record]) -> float:
    spent, solved = defaultdict(int), defaultdict(int)
    for record in records:
        spent[record.problem] += record.evaluations
        solved[record.problem] += record.solved
    return geometric_mean(spent[problem] / max(solved[problem], 0.5) for problem in spent)


def _compared(name: str, solver: str, without: AbstractContextManager) -> str:
    """The cost on that set of problems, and the share of runs solved without and with."""
    whole = _whole(name, solver)
    with without:
        records = _run(name, solver)
    return f"{_cost(records) / _cost(whole):.2f} ({share(records):.0%} for {share(whole):.0%})"


def _gaps(name: str, without: AbstractContextManager) -> str:
    with without:
        records = [run(job) for job in ASIDE[name]]
    if errors := [record.error for record in records if record.error]:
        raise RuntimeError(errors[0])
    return f"{reached(records, 10):.0%}, {reached(records, 20):.0%}"


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    mechanisms = OF_AUTO | OF_SQP
    names = [*FOR_ROUGH, *mechanisms]
    parser.add_argument("--only", nargs="+", choices=names, default=names)
    chosen = parser.parse_args().only
    print(f"| without | {' | '.join(ASIDE)} |\n|---|---|---|")
    for mechanism in filter(FOR_ROUGH.__contains__, chosen):
        without, sets = FOR_ROUGH[mechanism]
        shares = (_gaps(name, without) if name in sets else "" for name in ASIDE)
        print(f"| {mechanism} | {' | '.join(shares)} |", flush=True)
    print("\n| without | written for | cost there | cost on others |\n|---|---|---|---|")
    for mechanism in filter(mechanisms.__contains__, chosen):
        (own, without), solver = mechanisms[mechanism], "auto" if mechanism in OF_AUTO else "sqp"
        costs = (_compared(name, solver, without) for name in (own, OTHERS))
        print(f"| {mechanism} | {own} | {' | '.join(costs)} |", flush=True)


if __name__ == "__main__":
    main()
