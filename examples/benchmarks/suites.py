"""The suites: their problems, what counts as solved, and their budgets."""

import functools
from collections.abc import Callable, Sequence
from typing import NamedTuple

import basins
import engineering
import numpy as np
import plants
import rough
import set_aside
import simulators
import styrene
from task import Task, from_benchmark

from cof.core.arrays import Bools, Floats
from cof.problems import get


class Suite(NamedTuple):
    problems: Sequence[str]
    task: Callable[[str, int], Task]
    """Sets up the named problem for the run with this seed."""
    budget: int = 20_000
    gaps: Sequence[float] = ()
    """A suite of small budgets is scored by which of these relative gaps to the best value a run
    reaches, and its budget counts in units of n + 1 evaluations for n variables."""


def _cec(name: str, _seed: int) -> Task:
    return from_benchmark(get(name), get(name).best_fun + 1e-4)


def _cec_small(name: str, _seed: int) -> Task:
    best = get(name).best_fun
    return from_benchmark(get(name), best + 0.01 * abs(best))


@functools.cache
def _simulated(name: str) -> Task:
    return (simulators.PROBLEMS | set_aside.PROBLEMS | _PLANTS)[name]().task(min(_GAPS))


def _styrene(name: str, _seed: int) -> Task:
    return styrene.task(name, min(_GAPS))


def _basins(name: str, seed: int) -> Task:
    return basins.task(name, seed, min(_GAPS))


def _six_digits(table: Floats) -> Floats:
    scale = 10.0 ** (5 - np.floor(np.log10(np.abs(table).clip(1e-290, 1e290))))
    return np.rint(table * scale) / scale


def _rounded(name: str, _seed: int) -> Task:
    best = get(name).best_fun
    return from_benchmark(get(name), best + 1e-4 * (1 + abs(best)), _six_digits)


def _feasible(name: str, _seed: int) -> Task:
    return from_benchmark(get(name), np.inf)


def _design(name: str, _seed: int) -> Task:
    problem = engineering.PROBLEMS[name]
    return from_benchmark(problem, problem.best_fun + 1e-4 * abs(problem.best_fun))


@functools.cache
def _coco_suite(dimension: int, instance: int):
    import cocoex

    return cocoex.Suite("bbob-constrained", f"instances:{instance}", f"dimensions:{dimension}")


def _coco(dimension: int, name: str, _seed: int) -> Task:
    """COCO judges: its final target is a point with no constraint above 0, within 1e-8 of the best.

    The feasible starting point that COCO offers is given to no solver.
    """
    function, instance = map(int, name.removeprefix("f").split("-i"))
    suite = _coco_suite(dimension, instance)
    problem = suite.get_problem_by_function_dimension_instance(function, dimension, instance)
    count = problem.number_of_constraints

    def observe(points: Floats) -> tuple[Floats, Bools]:
        table, solved = np.empty((len(points), 1 + count)), np.empty(len(points), dtype=bool)
        for row, point in enumerate(points):
            table[row, 0], table[row, 1:] = problem(point), problem.constraint(point)
            solved[row] = problem.final_target_hit
        return table, solved

    integrality = np.zeros(dimension, dtype=bool)
    return Task(problem.lower_bounds, problem.upper_bounds, integrality, count, 0, observe)


_PLANTS = plants.TUNING | plants.SET_ASIDE
_GAPS = (0.1, 0.01, 0.001)
_CEC = [f"g{number:02}" for number in range(1, 25) if number not in (20, 22)]
_COCO = [f"f{function:02}-i{instance}" for instance in (2, 3, 4) for function in range(1, 55)]

SUITES = {
    "simulators": Suite(list(simulators.PROBLEMS), lambda name, _: _simulated(name), 100, _GAPS),
    "set-aside": Suite(list(set_aside.PROBLEMS), lambda name, _: _simulated(name), 100, _GAPS),
    "plants": Suite(list(_PLANTS), lambda name, _: _simulated(name), 50, _GAPS),
    "styrene": Suite(styrene.REPORTED, _styrene, 50, _GAPS),
    "styrene-tuning": Suite(styrene.TUNING, _styrene, 20, _GAPS),
    "styrene-infeasible": Suite(["infeasible"], _styrene, 10, _GAPS),
    "basins": Suite(list(basins.REPORTED), _basins, 50, _GAPS),
    "basins-tuning": Suite(list(basins.TUNING), _basins, 50, _GAPS),
    "cec-small": Suite(_CEC, _cec_small, 100, [0.01]),
    "cec": Suite(_CEC, _cec, 100_000),
    "rounded": Suite(_CEC, _rounded),
    "coco5": Suite(_COCO, functools.partial(_coco, 5)),
    "coco10": Suite(_COCO, functools.partial(_coco, 10)),
    "g22": Suite(["g22"], _feasible),
    "rough": Suite(list(rough.PROBLEMS), rough.task),
    "designs": Suite(list(engineering.PROBLEMS), _design),
}
