"""The bundle method in `auto`, and the probe that calls for it."""

import numpy as np
import pytest

import cof
from cof.core.limits import Limits
from cof.descents.bundle.probe import find_kink
from tests.support import Recorded, sphere, values

# The rows add up to 0, so the largest of their products with a vector is least at 0.
PIECES = np.random.default_rng(0).normal(size=(5, 6))
PIECES -= PIECES.mean(axis=0)
BOX = [(-1, 1)] * 6


def worst_case(x):
    return 1 + (PIECES @ (x - 0.2)).max() + sphere(x - 0.2)


def reached(target, fun, budget, **settings):
    runs = [
        cof.minimize(fun, BOX, max_evals=budget, target=target, seed=seed, **settings)
        for seed in range(4)
    ]
    return sum(run.feasible and run.fun <= target for run in runs)


@pytest.mark.parametrize("digits", [16, 7])
def test_an_objective_that_is_a_maximum(digits):
    assert reached(1.001, lambda x: float(f"{worst_case(x):.{digits}g}"), 300) >= 3


def test_a_constraint_that_is_a_maximum_beside_an_equality():
    # With the last variable at 0.3, the others share 1.2 - 0.3 of the 1-norm: 5 * 0.82**2 + 0.7**2.
    limits = {"ineq": lambda x: np.abs(x).max() + np.abs(x).sum() - 1.5, "eq": lambda x: x[5] - 0.3}
    assert reached(3.856, lambda x: sphere(x - 1), 300, **limits) >= 3


def test_guards_and_integers_hold_at_every_point():
    fun = Recorded(lambda x: worst_case(x[:6]) + (x[6] - 2) ** 2)
    guard = cof.Constraint(lambda x: x[0] - x[1], at_least=0, keep_feasible=True)
    result = cof.minimize(fun, [*BOX, cof.Integer(0, 5)], constraints=guard, max_evals=400, seed=0)
    points = np.array(fun.points)
    assert (points[:, 0] >= points[:, 1]).all()
    assert (points[:, 6] % 1 == 0).all()
    assert result.fun < 1.02


@pytest.mark.parametrize(
    ("function", "found"),
    [
        (lambda t: 5 + abs(t - 0.51), True),
        (lambda t: max(t, 3 * t - 1) + t * t, True),
        (lambda t: np.exp(20 * t), False),
        (lambda t: (t - 0.5) ** 2, False),
        (lambda t: 3 * t, False),
        (lambda t: np.floor(37 * t), False),
        (lambda t: round(abs(t - 0.51), 3), False),
        (lambda t: abs(t - 0.51) + 1e-4 * np.sin(1e9 * t * t), False),
    ],
    ids=["kink", "curved", "steep", "minimum", "line", "steps", "rounded", "noisy"],
)
def test_the_probe_tells_a_kink_that_differences_can_follow(function, found):
    start = values([function(0.5)])
    probe = find_kink(np.array([0.5]), start.outputs[0], np.array([0.06]), Limits.of(start))
    points = next(probe)
    with pytest.raises(StopIteration) as end:
        while True:
            points = probe.send(values([function(t) for t in points[:, 0]]))
    assert (end.value.value is not None) == found
