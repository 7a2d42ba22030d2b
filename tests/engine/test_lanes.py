"""Searches side by side, whose requests are spread over batches."""

import itertools

import numpy as np

from cof.core.values import Values
from cof.engine.lanes import Lanes


def test_each_search_gets_its_own_values_however_its_points_are_spread():
    rng, numbers, answers = np.random.default_rng(0), itertools.count(), []

    def search():
        for size in rng.integers(1, 12, rng.integers(4)):
            asked = [next(numbers) for _ in range(size)]
            values = yield np.array(asked, dtype=float)[:, None]
            answers.append((asked, values.fun.tolist()))

    lanes, handed = Lanes(search), []
    for _ in range(200):
        points = np.concatenate([lanes.ask(rng.integers(1, 9)) for _ in range(rng.integers(1, 4))])
        handed += points[:, 0].tolist()
        lanes.tell(Values(points[:, 0]))
    assert len(answers) > 100
    assert all(asked == told for asked, told in answers)
    assert len(set(handed)) == len(handed)


def test_the_oldest_search_goes_first():
    names = itertools.count()

    def search():
        name = next(names)
        for _ in range(2):
            yield np.full((1, 1), name, dtype=float)

    lanes, batches = Lanes(search), []
    for width in (3, 1, 1, 2):
        points = np.concatenate([lanes.ask() for _ in range(width)])[:, 0]
        batches.append(points.tolist())
        lanes.tell(Values(points))
    assert batches == [[0, 1, 2], [0], [1], [2, 3]]
