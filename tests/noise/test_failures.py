"""Samples that fail at random, or because they are the worst, and samples that are rare."""

import math

import numpy as np
import pytest
from scipy import stats

import cof

# The noise of a load, and which of its draws make the simulator fail.
CENSORED = {
    "the worst tenth": (stats.norm(), lambda share: share > 0.9),
    "the worst third": (stats.norm(), lambda share: share > 2 / 3),
    "the worst tenth of a long tail": (stats.expon(-1), lambda share: share > 0.9),
    "a fifth, whatever their value": (stats.norm(), lambda share: share * 1000 % 1 < 0.2),
}


@pytest.mark.parametrize("kind", CENSORED)
def test_the_claim_of_feasibility_allows_for_failed_samples(kind):
    noise, fails = CENSORED[kind]

    def solve(seed):
        shares = np.random.default_rng(seed).random(600)
        draws = iter(np.where(fails(shares), math.nan, 0.1 * noise.ppf(shares)))

        def model(x):
            return cof.Outcome(-x[0], ineq=x[0] - 1 + next(draws))

        return cof.minimize(model, [(0, 3)], noisy=True, max_evals=600, seed=seed)

    results = [solve(seed) for seed in range(5)]
    assert not any(result.feasible and result.x[0] > 1 for result in results)
    assert sum(result.feasible and result.x[0] > 0.8 for result in results) >= 4


@pytest.mark.parametrize(("chance", "drop"), [(0.02, 5.0), (0.005, 20.0), (0.05, 1.0)])
def test_rare_large_values_are_safe_in_batches_as_the_manual_advises(chance, drop):
    rng = np.random.default_rng(0)

    def strength(x):
        trials = round(5 / chance)
        return np.mean(x[0] + 0.05 * rng.normal(size=trials) - drop * (rng.random(trials) < chance))

    limit = cof.Constraint(strength, at_least=1)
    for seed in range(2):
        result = cof.minimize(
            sum, [(0, 3)], constraints=limit, noisy=True, max_evals=120, seed=seed
        )
        assert result.feasible
        assert 1 <= result.x[0] - chance * drop < 1.1
