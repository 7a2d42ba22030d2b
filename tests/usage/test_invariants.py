"""What must hold of every run, on random small problems."""

import math

import numpy as np
import pytest

import cof
from tests.support import METHODS, seeds


def random_variable(rng):
    """A variable, and a test of its values that does not rely on the library."""
    low = float(rng.normal() * 10.0 ** rng.integers(-3, 4))
    high = low + float(rng.uniform(1, 6) * 10.0 ** rng.integers(0, 3))
    listed = rng.normal(size=rng.integers(1, 5)).tolist()
    return [
        (cof.Real(low, high), lambda v: low <= v <= high),
        (cof.Real(low, low), lambda v: v == low),
        (cof.Real(1e-5, high - low, log=True), lambda v: 1e-5 <= v <= high - low),
        (cof.Integer(low, high), lambda v: low <= v <= high and v.is_integer()),
        (cof.Integer(1, 50, log=True), lambda v: 1 <= v <= 50 and v.is_integer()),
        (cof.Discrete(listed), lambda v: v in listed),
    ][rng.choice(6, p=[0.4, 0.1, 0.1, 0.2, 0.1, 0.1])]


class Model:
    """Waves for the objective and each constraint, with a region of NaN and a record of calls."""

    def __init__(self, rng, variables):
        self.p, self.q = rng.integers(0, 4), rng.choice([0, 0, 1, 2])
        self.waves = rng.normal(size=(2 + self.p + self.q, variables))
        self.offsets = rng.normal(size=len(self.waves)) * 0.6
        self.scales = 10.0 ** rng.integers(-6, 7, len(self.waves))
        self.scales[1 + self.p :] = 1
        self.sound_below = rng.choice([np.inf, 0.5])
        self.rows = []

    def outputs(self, x):
        *numbers, region = (np.sin(self.waves @ np.arcsinh(x)) + self.offsets) * self.scales
        if region > self.sound_below:
            numbers[int(1000 * region) % len(numbers)] = math.nan
        self.rows.append((x.tolist(), numbers))
        return numbers

    def __call__(self, x):
        out = np.array(self.outputs(x) if x.ndim == 1 else [self.outputs(row) for row in x])
        return cof.Outcome(out[..., 0], ineq=out[..., 1 : 1 + self.p], eq=out[..., 1 + self.p :])

    def violation(self, numbers, eq_tol):
        if any(map(math.isnan, numbers)):
            return math.inf
        return max([0, *numbers[1 : 1 + self.p], *(abs(h) - eq_tol for h in numbers[1 + self.p :])])


@pytest.mark.parametrize("seed", seeds(10, 30))
@pytest.mark.parametrize("method", METHODS)
def test_invariants(method, seed):
    rng = np.random.default_rng([seed, METHODS.index(method)])
    variables, tests = zip(*(random_variable(rng) for _ in range(rng.integers(1, 6))), strict=True)
    model, space = Model(rng, len(variables)), cof.Space(variables)
    sign, eq_tol = rng.choice([1, -1]), float(rng.choice([1e-4, 0.3]))
    budget, vectorized = int(rng.choice([1, 7, 150, 600])), bool(rng.random() < 0.4)
    budget = min(budget, 150) if method == "auto" else budget
    x0 = space.from_unit(rng.random((2, space.dimension))) if rng.random() < 0.3 else None
    # In a space of few points, most of a cached run would be spent on finding nothing new.
    cache = not vectorized and (space.size > 1e4 or space.size < 10)

    result = (cof.minimize if sign > 0 else cof.maximize)(
        model,
        variables,
        method=method,
        seed=seed,
        max_evals=budget,
        eq_tol=eq_tol,
        vectorized=vectorized,
        cache=cache,
        x0=x0,
    )

    points = [point for point, _ in model.rows]
    assert all(test(v) for point in points for test, v in zip(tests, point, strict=True))
    assert 1 <= result.nfev == len(points) <= budget
    assert not cache or len({*map(tuple, points)}) == len(points)
    assert x0 is None or points[0] == x0[0].tolist()

    standings = [(model.violation(row, eq_tol), sign * row[0]) for _, row in model.rows]
    sound = [standing for standing in standings if standing[0] < math.inf]
    assert result.failures == len(standings) - len(sound)
    assert result.success == result.feasible == any(violation == 0 for violation, _ in sound)
    place = points.index(result.x.tolist())
    if sound:
        assert (result.violation, sign * result.fun) == standings[place]
        # With nothing feasible the misses are weighed, so the least violation need not win.
        assert standings[place] == min(sound) or min(sound)[0] > 0
        assert [result.fun, *result.ineq, *result.eq] == model.rows[place][1]
        assert result.feasible == all(row.state != "violated" for row in result.constraints)
        for record in result.history[: None if result.feasible else -1]:
            so_far = [standing for standing in standings[: record.nfev] if standing[0] < math.inf]
            assert not so_far or (record.violation, sign * record.fun) == min(so_far)
    assert (result.history[-1].nfev, result.history[-1].violation) == (
        result.nfev,
        result.violation,
    )
    assert result.message in str(result)
