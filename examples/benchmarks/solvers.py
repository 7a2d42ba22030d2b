"""Every solver by name: cof's methods, then the peers."""

import math
from collections.abc import Callable
from functools import partial

import nomad
import peers
from counter import Counter

import cof
from cof.core.arrays import Floats

Solver = Callable[[Counter, int], None]

METHODS: dict[str, "str | cof.Algorithm"] = {"auto": "auto", "de": "de"}
"""What `cof.minimize` gets as its `method`. Add a variant here to compare it with the rest."""

PEERS: dict[str, Solver] = {
    "cobyla": peers.cobyla,
    "cobyqa": peers.cobyqa,
    "nomad": nomad.solve,
    "nomad-unlimited": partial(nomad.solve, most_seconds=math.inf),
    "optuna-gp": peers.optuna_gp,
    "slsqp": peers.slsqp,
    "slsqp-wide": partial(peers.slsqp, step=1e-4),
    "scipy-de": peers.scipy_de,
    "pymoo-isres": peers.pymoo_isres,
    "pycma": peers.pycma,
    "nlopt-isres": peers.nlopt_isres,
}


def _minimize(counter: Counter, seed: int, method: "str | cof.Algorithm") -> None:
    task = counter.task

    def simulate(points: Floats) -> "cof.Outcome":
        fun, ineq, eq = task.split(counter.evaluate(points))
        return cof.Outcome(fun, ineq=ineq, eq=eq)

    cof.minimize(
        simulate,
        list(zip(task.lower, task.upper, strict=True)),
        x0=task.x0,
        method=method,
        integrality=task.integrality,
        vectorized=True,
        max_evals=counter.budget,
        seed=seed,
    )


def solver(name: str) -> Solver:
    return PEERS[name] if name in PEERS else partial(_minimize, method=METHODS[name])
