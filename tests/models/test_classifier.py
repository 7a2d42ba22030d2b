"""The classifier of passes and failures."""

import numpy as np
import pytest

from cof.models.classifier import Classifier

REGIONS = {
    "half": lambda x: x @ [1, 2, -1] < 1,
    "ball": lambda x: np.square(x - 0.4).sum(axis=1) < 0.16,
}


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("region", REGIONS)
def test_it_learns_a_region_and_knows_where_it_is_sure(region, seed):
    x, new = np.random.default_rng(seed).random((2, 120, 3))
    chance = np.exp(Classifier(x, REGIONS[region](x)).log_chance(new))
    right = (chance > 0.5) == REGIONS[region](new)
    assert right.mean() > 0.88
    assert right[np.abs(chance - 0.5) > 0.4].mean() > 0.95


def test_points_that_contradict_each_other_leave_even_odds():
    chance = Classifier(np.full((4, 2), 0.5), np.arange(4) < 2).log_chance(np.full((1, 2), 0.5))
    assert np.exp(chance) == pytest.approx(0.5, abs=0.05)
