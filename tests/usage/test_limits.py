"""Sizes beyond the supported ones are refused before memory is taken."""

import itertools
import tracemalloc

import numpy as np
import pytest

import cof
from tests.support import METHODS, sphere

DE = cof.presets.de()


def solve(bounds=((0, 1),), **settings):
    return cof.minimize(sphere, bounds, **settings)


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: DE.population(1e9), "population must be .* to 1,000,000"),
        (lambda: solve(method=DE.population(lambda free: 10**9)), "to 1,000,000"),
        (lambda: solve([(0, 1)] * 100, method=DE.population(10**6)), "times variables.*50,000,000"),
        (lambda: cof.GrayEncoding(200), "bits must be .* 1 to 52, got 200"),
        (lambda: cof.presets.mca(k=10**9), "k must be"),
        (lambda: solve(np.broadcast_to([0.0, 1], (10**9, 2))), "100,000, got 1000000000"),
        (lambda: solve(itertools.repeat((0, 1))), "variables in bounds .* 100,000"),
        (lambda: solve(max_evals=0), "max_evals must be a whole number of at least 1, got 0"),
        (lambda: solve(max_evals=10**400), "max_evals must be"),
        (lambda: solve(max_evals=True), "max_evals must be"),
        (lambda: solve(max_time=-1), "max_time must be"),
        (lambda: solve(target=np.nan), "target must be"),
        (lambda: solve(seed=-1), "seed must be"),
        (lambda: solve(seed=np.random.default_rng(0)), "seed must be a whole number"),
        (lambda: solve(on_error="ignore"), "on_error must be one of 'raise', 'skip'"),
    ],
)
def test_refusals(make, words):
    tracemalloc.start()
    try:
        with pytest.raises((TypeError, ValueError), match=words):
            make()
        assert tracemalloc.get_traced_memory()[1] < 50e6
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize("method", METHODS)
def test_thousands_of_variables(method):
    budget = 3000 if method == "auto" else 450  # Its first point is central, and hard to beat.
    result = solve([(0, 1)] * 2000, method=method, max_evals=budget, seed=0)
    assert result.nfev == budget
    assert result.fun < result.history[0].fun
    assert len(str(result).splitlines()) < 40


def test_auto_beats_evolution_beyond_a_thousand_variables():
    bounds = [(0, 1)] * 1001
    auto = [solve(bounds, max_evals=3000, seed=seed).fun for seed in range(3)]
    de = [solve(bounds, method="de", max_evals=2000, seed=seed).fun for seed in range(3)]
    assert np.mean(auto) < np.mean(de)
