"""Dominance, against its definitions written out as loops."""

import itertools

import numpy as np
import pytest

from cof.core.dominance import crowding, front_rows, hypervolume, non_dominated, ranks


def dominates(a, b):
    return (a <= b).all() and (a < b).any()


@pytest.mark.parametrize("width", [2, 3, 6])
def test_the_front_is_what_no_feasible_point_dominates(width):
    rng = np.random.default_rng(width)
    objectives = rng.integers(4, size=(60, width)).astype(float)
    violation = rng.choice([0, 0, 1, np.inf], 60)
    objectives[np.isinf(violation)] = np.nan
    feasible = np.flatnonzero(violation == 0)
    expected = [
        row
        for row in feasible
        if not any(dominates(objectives[other], objectives[row]) for other in feasible)
        and not any((objectives[o] == objectives[row]).all() for o in feasible[feasible < row])
    ]
    assert front_rows(objectives, violation).tolist() == expected


def test_layers_put_feasible_fronts_before_violations():
    objectives = np.array([[1, 2], [2, 3], [1, 2], [0, 0], [np.nan, np.nan], [0, 0], [2, 1]])
    violation = np.array([0, 0, 0, 2, np.inf, 1, 0])
    assert ranks(objectives, violation).tolist() == [0, 1, 0, 3, 4, 2, 0]
    assert ranks(objectives[3:6], violation[3:6]).tolist() == [1, 2, 0]


def test_crowding_is_measured_within_each_layer():
    objectives = np.array([[1, 3], [9, 9], [0, 4], [4, 0], [3, 2], [8, 10.0]])
    distance = crowding(objectives, np.array([0, 1, 0, 0, 0, 1]))
    assert distance.tolist() == [(3 + 2) / 8, np.inf, np.inf, np.inf, (3 + 3) / 8, np.inf]


def test_hypervolume_counts_the_dominated_cells():
    points = np.random.default_rng(0).integers(7, size=(12, 3)).astype(float)
    cells = sum(
        (points <= cell).all(axis=1).any() for cell in itertools.product(range(5), repeat=3)
    )
    assert hypervolume(points, np.full(3, 5.0)) == cells > 0


def test_no_points_make_an_empty_front():
    none = np.empty((0, 2))
    assert len(non_dominated(none)) == len(ranks(none, np.empty(0))) == 0
    assert len(crowding(none, np.empty(0, dtype=np.intp))) == 0
    assert hypervolume(none, np.ones(2)) == 0
