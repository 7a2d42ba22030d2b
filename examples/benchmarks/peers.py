"""Other libraries' solvers. Each runs, with restarts if it stops, until the counter ends it.

All get an equality as two inequalities, since the best known values use the whole tolerance. Only
SciPy's differential evolution, pycma and NOMAD know about integers; the counter rounds for the
others. The local solvers and pycma start at the problem's `x0`, if it has one.
"""

import contextlib
import itertools
import time
import warnings
from collections.abc import Callable, Iterator

import numpy as np
from counter import Counter, Finished
from scipy import optimize
from task import EQ_TOL, Task

from cof.core.arrays import Floats

# A little inside the tolerance, so that a solver converging from outside ends feasible.
_BAND = 0.9999 * EQ_TOL
_FAILED = 1e20
# COBYLA and COBYQA aim this far inside every limit, or their iterates would all be just outside.
_MARGIN = 1e-6
# Their first and last radius in the unit box. The first is NLopt's default.
_RADII = 0.25, 1e-7
SECONDS = 30.0
"""A run of COBYQA or NOMAD ends once the solver itself has used this much processor time."""


def banded(task: Task, table: Floats) -> Floats:
    """The objective, then inequalities only. A failed point is as bad as can be in all of them."""
    if task.equalities:
        end = 1 + task.inequalities
        table = np.hstack([table[:, :end], table[:, end:] - _BAND, -table[:, end:] - _BAND])
    finite = np.isfinite(table)
    return table if finite.all() else np.where(finite.all(axis=1, keepdims=True), table, _FAILED)


def _box(task: Task) -> tuple[Floats, Floats]:
    """Bounds in which rounding gives an integer's end values as much room as the others."""
    margin = 0.499 * task.integrality
    return task.lower - margin, task.upper + margin


def starts(task: Task, rng: np.random.Generator) -> Iterator[Floats]:
    """Points of the unit box: the problem's own start if it has one, then random ones."""
    lower, upper = _box(task)
    if task.x0 is not None:
        yield (task.x0 - lower) / (upper - lower)
    while True:
        yield rng.random(len(lower))


def _in_unit_box(counter: Counter) -> Callable[[Floats], Floats]:
    """The objective and the inequalities at a point of the unit box. Recent points are free."""
    lower, upper = _box(counter.task)
    return lambda unit: banded(counter.task, counter.recall(lower + unit[None] * (upper - lower)))[
        0
    ]


def cobyla(counter: Counter, seed: int) -> None:
    """NLopt's COBYLA in the unit box."""
    import nlopt

    task, values = counter.task, _in_unit_box(counter)
    calls = itertools.count()

    def objective(unit: Floats, _gradient: Floats) -> float:
        # It can cycle among known points, which are free, so the budget alone would not end it.
        if next(calls) > 10 * counter.budget:
            raise RuntimeError("COBYLA cycles")
        return float(values(unit)[0])

    def constraints(result: Floats, unit: Floats, _gradient: Floats) -> None:
        result[:] = values(unit)[1:] + _MARGIN

    for start in starts(task, np.random.default_rng(seed)):
        solver = nlopt.opt(nlopt.LN_COBYLA, len(start))
        solver.set_lower_bounds(0.0)
        solver.set_upper_bounds(1.0)
        solver.set_min_objective(objective)
        solver.add_inequality_mconstraint(
            constraints, np.zeros(task.inequalities + 2 * task.equalities)
        )
        solver.set_initial_step(_RADII[0])
        solver.set_xtol_abs(_RADII[1])
        solver.set_maxeval(counter.budget)
        with contextlib.suppress(nlopt.RoundoffLimited):
            solver.optimize(start)


def cobyqa(counter: Counter, seed: int) -> None:
    """SciPy's COBYQA in the unit box."""
    evaluate, deadline = _in_unit_box(counter), time.process_time() + SECONDS

    def values(unit: Floats) -> Floats:
        nonlocal deadline
        if (now := time.process_time()) > deadline:
            raise Finished
        row = evaluate(unit)
        deadline += time.process_time() - now
        return row

    for start in starts(counter.task, np.random.default_rng(seed)):
        optimize.minimize(
            lambda unit: values(unit)[0],
            start,
            method="COBYQA",
            bounds=optimize.Bounds(np.zeros_like(start), np.ones_like(start)),
            constraints=optimize.NonlinearConstraint(lambda u: values(u)[1:], -np.inf, -_MARGIN),
            options={"initial_tr_radius": _RADII[0], "final_tr_radius": _RADII[1]},
        )


def slsqp(counter: Counter, seed: int, step: float = 1.49e-8) -> None:
    """SciPy's SLSQP in the unit box, with forward differences of `step`.

    The objective is divided by its slope at the start, and SLSQP aims just inside each limit.
    Without these two it often ends slightly infeasible, and needs several times the evaluations.
    """
    task, rng = counter.task, np.random.default_rng(seed)
    lower, upper = _box(task)
    last: dict[str, tuple[bytes, Floats]] = {}

    def once(name: str, unit: Floats, compute) -> Floats:
        if name not in last or last[name][0] != unit.tobytes():
            last[name] = unit.tobytes(), compute(unit)
        return last[name][1]

    def table(units: Floats) -> Floats:
        return banded(task, counter.evaluate(lower + units * (upper - lower)))

    def values(unit: Floats) -> Floats:
        return once("values", unit, lambda unit: table(unit[None])[0])

    def differences(unit: Floats) -> Floats:
        steps, here = np.where(unit + step > 1, -step, step), values(unit)
        return (table(unit + np.diag(steps)) - here).T / steps

    def slopes(unit: Floats) -> Floats:
        return once("slopes", unit, differences)

    for start in starts(task, rng):
        if values(start)[0] == _FAILED:
            continue
        scale = max(1.0, np.linalg.norm(slopes(start)[0]))
        optimize.minimize(
            lambda unit, scale: values(unit)[0] / scale,
            start,
            args=(scale,),
            jac=lambda unit, scale: slopes(unit)[0] / scale,
            method="SLSQP",
            bounds=optimize.Bounds(0, 1),
            constraints={
                "type": "ineq",
                "fun": lambda unit: -values(unit)[1:] - 1e-10,
                "jac": lambda unit: -slopes(unit)[1:],
            },
            options={"maxiter": 200, "ftol": 1e-14},
        )


def scipy_de(counter: Counter, seed: int) -> None:
    """SciPy's differential evolution, vectorised, run to full convergence and not polished."""
    task, rng = counter.task, np.random.default_rng(seed)

    def columns(x: Floats) -> Floats:
        if x.size == 0:
            return np.empty((1, 0))
        table = banded(task, counter.recall(np.atleast_2d(x.T))).T
        return table if x.ndim == 2 else table[:, 0]

    while True:
        optimize.differential_evolution(
            lambda x: columns(x)[0],
            optimize.Bounds(task.lower, task.upper),
            constraints=optimize.NonlinearConstraint(lambda x: columns(x)[1:], -np.inf, 0),
            integrality=task.integrality,
            maxiter=counter.budget // (15 * len(task.lower)) + 1,
            tol=1e-12,
            polish=False,
            vectorized=True,
            updating="deferred",
            seed=rng,
        )


def pymoo_isres(counter: Counter, seed: int) -> None:
    """pymoo's ISRES with the settings of its documentation."""
    from pymoo.algorithms.soo.nonconvex.isres import ISRES
    from pymoo.core.problem import Problem
    from pymoo.core.termination import NoTermination
    from pymoo.optimize import minimize

    task = counter.task

    class Counted(Problem):
        def _evaluate(self, x, out, *args, **kwargs):
            table = banded(task, counter.evaluate(x))
            out["F"], out["G"] = table[:, 0], table[:, 1:]

    lower, upper = _box(task)
    constraints = task.inequalities + 2 * task.equalities
    problem = Counted(n_var=len(lower), n_ieq_constr=constraints, xl=lower, xu=upper)
    algorithm = ISRES(n_offsprings=200, rule=1 / 7, gamma=0.85, alpha=0.2)
    minimize(problem, algorithm, NoTermination(), seed=seed)


def pycma(counter: Counter, seed: int) -> None:
    """pycma with its augmented Lagrangian, restarted with a doubled population."""
    with warnings.catch_warnings(action="ignore"):
        import cma

    task, rng = counter.task, np.random.default_rng(seed)
    lower, upper = _box(task)
    # Reals are scaled to the unit box. Integers keep their own scale, as pycma needs.
    origin = np.where(task.integrality, 0.0, lower)
    scale = np.where(task.integrality, 1.0, upper - lower)
    low, high = (lower - origin) / scale, (upper - origin) / scale
    known: dict[bytes, Floats] = {}

    def learn(points: list[Floats]) -> Floats:
        table = banded(task, counter.evaluate(origin + np.array(points) * scale))
        known.update(zip((point.tobytes() for point in points), table, strict=True))
        return table

    def row(point: Floats) -> Floats:
        values = known[point.tobytes()] if point.tobytes() in known else learn([point])[0]
        return values if values[0] < _FAILED else np.full_like(values, np.nan)

    for restart, start in enumerate(starts(task, rng)):
        options = {
            "bounds": [low, high],
            "CMA_stds": high - low,
            "integer_variables": np.flatnonzero(task.integrality).tolist(),
            "popsize": int(4 + 3 * np.log(len(low))) * 2 ** min(restart, 6),
            "seed": int(rng.integers(1, 2**31)),
            "tolstagnation": 0,
            "verbose": -9,
        }
        search = cma.CMAEvolutionStrategy(low + start * (high - low), 0.25, options)
        lagrangian = cma.ConstrainedFitnessAL(
            lambda x: row(x)[0], lambda x: row(x)[1:].tolist(), logging=0, archives=False
        )
        while not search.stop():
            known.clear()
            points = search.ask()
            usable = learn(points)[:, 0] < _FAILED
            # Failed points rank last, in random order, and stay out of the multipliers.
            fitness = [
                lagrangian(point) if ok else _FAILED * (1 + rng.random())
                for point, ok in zip(points, usable, strict=True)
            ]
            search.tell(points, fitness)
            if usable.sum() > 1:
                lagrangian.update(search)


def nlopt_isres(counter: Counter, seed: int) -> None:
    """NLopt's ISRES with its defaults."""
    import nlopt

    task = counter.task
    lower, upper = _box(task)
    latest = np.empty(0)

    def objective(x: Floats, _gradient: Floats) -> float:
        nonlocal latest
        latest = banded(task, counter.evaluate(x[None]))[0]
        return float(latest[0])

    def constraints(result: Floats, _x: Floats, _gradient: Floats) -> None:
        # ISRES asks for a point's constraints straight after its objective.
        result[:] = latest[1:]

    nlopt.srand(seed)
    solver = nlopt.opt(nlopt.GN_ISRES, len(lower))
    solver.set_lower_bounds(lower)
    solver.set_upper_bounds(upper)
    solver.set_min_objective(objective)
    solver.add_inequality_mconstraint(
        constraints, np.zeros(task.inequalities + 2 * task.equalities)
    )
    solver.optimize(np.random.default_rng(seed).uniform(lower, upper))


def optuna_gp(counter: Counter, seed: int) -> None:
    """Optuna's GPSampler for a deterministic objective, on a problem without constraints."""
    import optuna

    task = counter.task
    if task.inequalities or task.equalities:
        raise ValueError("this peer is set up for bounds alone")
    optuna.logging.set_verbosity(optuna.logging.ERROR)
    sampler = optuna.samplers.GPSampler(seed=seed, deterministic_objective=True)
    study = optuna.create_study(sampler=sampler)
    while True:
        trial, bounds = study.ask(), enumerate(zip(task.lower, task.upper, strict=True))
        x = [trial.suggest_float(f"x{axis}", low, high) for axis, (low, high) in bounds]
        study.tell(trial, counter.evaluate(np.array([x]))[0, 0])
