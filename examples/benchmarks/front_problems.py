"""Problems with several objectives, in three suites, and the reference fronts of the formulas."""

import functools
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import set_aside
import simulators
from simulated import Simulator

import cof
from cof.core.arrays import Bools, Floats
from cof.core.dominance import non_dominated


class Case(NamedTuple):
    """`evaluate(x)` gives the objectives, then the constraints g <= 0; NaN if it fails."""

    evaluate: Callable[[Floats], Floats]
    objectives: int
    lower: Floats
    upper: Floats
    integer: Bools
    x0: Floats | None = None

    def scored(self, row: Floats) -> Floats:
        """The objectives of a feasible evaluation, and else NaN."""
        sound = np.isfinite(row).all() and (row[self.objectives :] <= 0).all()
        return row[: self.objectives] if sound else np.full(self.objectives, np.nan)


def pymoo_problem(name: str, **sizes: int):
    from pymoo.problems import get_problem

    return get_problem(name, **sizes)


def from_pymoo(name: str, **sizes: int) -> Case:
    problem = pymoo_problem(name, **sizes)

    def evaluate(x: Floats) -> Floats:
        with np.errstate(all="ignore"):
            return np.hstack(problem.evaluate(x, return_values_of=["F", "G"]))

    lower, upper = np.array(problem.bounds(), float)
    return Case(evaluate, problem.n_obj, lower, upper, np.zeros(len(lower), bool))


def freeing(make: Callable[[], Simulator], constraint: int) -> Case:
    """A simulator with one of its limits taken away, and that quantity as a second objective."""
    simulator = make()
    others = [1 + column for column in range(simulator.inequalities) if column != constraint]
    lower, upper = np.array([simulator.lower, simulator.upper], float)
    return Case(
        lambda x: simulator.values(x)[[0, 1 + constraint, *others]],
        2,
        lower,
        upper,
        np.full(len(lower), simulator.integer),
        None if simulator.x0 is None else np.array(simulator.x0, float),
    )


def from_catalogue(name: str, constraint: int) -> Case:
    """The same for a problem of the catalogue."""

    def make() -> Simulator:
        problem = cof.problems.get(name)
        space, count = problem.space, len(problem.formulas(np.array(problem.best_x, float))[1])
        integer = [isinstance(variable, cof.Integer) for variable in space.variables]
        model = lambda x: problem.formulas(x)[:2]  # noqa: E731
        return Simulator(model, space.lower, space.upper, count, problem.best_fun, integer=integer)

    return freeing(make, constraint)


_CLASSIC = "bnh", "srn", "tnk", "osy", "welded_beam", "truss2d", "carside"
SUITES: dict[str, dict[str, Callable[[], Case]]] = {
    "pymoo": {
        **{name: functools.partial(from_pymoo, name) for name in _CLASSIC},
        **{name: functools.partial(from_pymoo, name, n_var=8) for name in ("zdt1", "zdt3")},
    },
    # Concave fronts, more objectives, and feasible regions that are a speck of the box.
    "tuning": {
        "zdt2": functools.partial(from_pymoo, "zdt2", n_var=6),
        "kursawe": functools.partial(from_pymoo, "kursawe"),
        "dtlz2": functools.partial(from_pymoo, "dtlz2", n_var=6, n_obj=3),
        "dtlz7": functools.partial(from_pymoo, "dtlz7", n_var=6, n_obj=3),
        "g07": functools.partial(from_catalogue, "g07", 3),
        "g09": functools.partial(from_catalogue, "g09", 0),
        "opamp": functools.partial(freeing, simulators.opamp, 5),
    },
    # Never tuned on. Gain against boom length, power against the brine's last temperature, and
    # losses against fuel.
    "simulators": {
        "yagi": functools.partial(freeing, set_aside.yagi, 2),
        "rankine": functools.partial(freeing, set_aside.rankine, 3),
        "feeder": functools.partial(freeing, set_aside.feeder, 4),
    },
}


def reference_front(name: str) -> Floats:
    """The front of one of the nine problems from pymoo.

    pymoo has formulas for some. The others' are on the network, so they are worked out here: by a
    long run of NSGA-II, whose ends and a sample of whose members SLSQP then pushes onto the front.
    """
    from pymoo.algorithms.moo.nsga2 import NSGA2
    from pymoo.optimize import minimize

    if name in ("zdt1", "zdt3", "bnh", "truss2d"):
        front = pymoo_problem(name).pareto_front()
        return front[non_dominated(front)]
    case = SUITES["pymoo"][name]()
    seen = []

    def keep(algorithm) -> None:
        # A population is too sparse a sample of a surface.
        if case.objectives > 2:
            seen.append(algorithm.pop.get("F")[algorithm.pop.get("feas")])

    options = {"seed": 0, "callback": keep}
    found = minimize(pymoo_problem(name), NSGA2(pop_size=300), ("n_gen", 150), **options)
    span, whole = np.ptp(found.F, axis=0), np.eye(case.objectives)
    # An end is the least of one objective, with the others to break ties.
    ends = [
        _polished(case, x, (weights + 1e-4) / span, np.full(case.objectives, np.inf))
        for weights in whole
        for x in found.X[:: len(found.X) // 10]
    ]
    pushed = [_polished(case, x, 1 / span, f) for x, f in zip(found.X, found.F, strict=True)]
    front = np.vstack([found.F, *seen, *ends, *pushed])
    front = front[np.isfinite(front).all(axis=1)]
    return front[non_dominated(front)]


def _polished(case: Case, x: Floats, weights: Floats, most: Floats) -> Floats:
    """The objectives where their weighted sum is locally least, with none above `most`."""
    from scipy.optimize import minimize

    evaluate = functools.cache(lambda key: case.evaluate(np.array(key)))
    count, capped = case.objectives, np.isfinite(most)

    def slack(x: Floats) -> Floats:
        row = evaluate(tuple(x))
        return np.append(-row[count:] - 1e-7, ((most - row[:count]) * weights)[capped])

    found = minimize(
        lambda x: weights @ evaluate(tuple(x))[:count],
        x,
        method="SLSQP",
        bounds=np.transpose([case.lower, case.upper]),
        constraints={"type": "ineq", "fun": slack},
        options={"ftol": 1e-9, "maxiter": 30},
    )
    return case.scored(case.evaluate(found.x))
