"""Variables that the function rounds although they are declared real."""

import numpy as np
import pytest
from pytest import approx

import cof
from cof.core.values import Values
from cof.descents.plateaus import survey


def surveyed(fun, seed):
    """The stairs found along the first of two axes."""
    rng = np.random.default_rng(seed)
    search = survey(rng.random(2), np.array([0]), rng)
    try:
        points = next(search)
        while True:
            assert ((points >= 0) & (points <= 1)).all()
            points = search.send(Values(np.array([float(fun(*point)) for point in points])))
    except StopIteration as end:
        return end.value and [side.item() for side in end.value[1:]]


EVEN = {
    "round": (lambda u: round(20 * u), 21),
    "int, whose last level is the bound alone": (lambda u: int(7 * u), 8),
    "ceil, whose first level is the bound alone": (lambda u: np.ceil(7 * u), 8),
    "a switch": (lambda u: round(u), 2),
    "a switch off centre": (lambda u: u > 0.8, 2),
    "three levels": (lambda u: round(2 * u), 3),
    "hundreds of levels": (lambda u: round(399 * u), 400),
}


@pytest.mark.parametrize("name", EVEN)
def test_the_steps_found_are_the_levels_one_for_one(name):
    level, count = EVEN[name]
    for seed in range(10):
        origin, width, levels = surveyed(lambda u, v: np.exp(level(u) / count) + v, seed)
        middles = (origin + width * (np.arange(levels) + 0.5)).clip(0, 1)
        assert [level(u) for u in middles] == list(range(count))


UNEVEN = {
    "smooth": lambda u, v: u + v,
    "no effect": lambda u, v: v,
    "a hinge": lambda u, v: max(u - 0.7, 0),
    "a hinge near the bound": lambda u, v: max(u - 0.97, 0),
    "a dead zone": lambda u, v: max(abs(u - 0.5) - 0.15, 0),
    "growing steps": lambda u, v: round(12 * u**3),
    "steps as fine as noise": lambda u, v: round(u, 5),
    "failures": lambda u, v: np.nan,
}


@pytest.mark.parametrize("name", UNEVEN)
def test_other_plateaus_are_not_taken_for_a_lattice(name):
    assert [surveyed(UNEVEN[name], seed) for seed in range(10)] == [None] * 10


def test_rounded_variables_with_an_equality_cost_little_more_than_declared_ones():
    def simulate(x):
        whole, real = np.round(x[1:4]), x[4:]
        cost = np.square(whole - [3.3, -7.2, 11.4]).sum() + real @ real
        return cof.Outcome(cost, eq=real.sum() - 0.01 * whole.sum() - x[0])

    # The nearest integers sum to 7, so the two reals share 1.07.
    best = 0.3**2 + 0.2**2 + 0.4**2 + 1.07**2 / 2
    bounds = [(1, 1)] + [(-20, 20)] * 3 + [(-5, 5)] * 2
    limits = {"max_evals": 800, "target": best + 2e-4}
    results = [cof.minimize(simulate, bounds, seed=seed, **limits) for seed in range(5)]
    assert sum(r.feasible and r.fun == approx(best, abs=2e-4) for r in results) >= 4
