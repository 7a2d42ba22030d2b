"""The Gaussian process: what it predicts, and whether its errors can be believed."""

import numpy as np
import pytest

from cof.models.gaussian_process import GaussianProcess, spread_out


def outputs(x):
    wells = np.sin(12 * x).sum(axis=1)
    return np.column_stack([wells, 1e6 * np.exp(x[:, 0] * x[:, 1]), np.full(len(x), 7.0)])


@pytest.mark.parametrize("seed", range(3))
def test_it_predicts_outputs_of_any_size_within_its_errors(seed):
    x, new = np.random.default_rng(seed).random((2, 100, 3))
    mean, error = GaussianProcess(x, outputs(x)).predict(new)
    missed = np.abs(mean - outputs(new))
    assert (missed.mean(axis=0) <= 0.1 * outputs(new).std(axis=0)).all()
    assert ((missed <= 3 * error).mean(axis=0) > 0.9).all()


def test_without_noise_it_interpolates_even_repeated_points():
    x = np.random.default_rng(0).random((20, 2))[[*range(20), 0, 0]]
    process = GaussianProcess(x, outputs(x), noise=False)
    assert process.values(x) == pytest.approx(outputs(x), rel=1e-3, abs=1e-3)


def test_it_learns_noise_and_averages_it_out():
    rng = np.random.default_rng(0)
    x = rng.random((150, 2))
    truth = np.square(x - 0.3).sum(axis=1, keepdims=True)
    process = GaussianProcess(x, truth + rng.normal(0, 0.1, truth.shape))
    assert np.std(process.values(x) - truth) < 0.04
    assert process.left_out.std() == pytest.approx(0.1, rel=0.25)
    assert process.left_out_error.mean() == pytest.approx(0.1, rel=0.25)


def test_later_fits_find_the_variables_that_matter():
    x, process = np.random.default_rng(0).random((80, 5)), None
    for _ in range(15):
        process = GaussianProcess(x, np.sin(9 * x[:, :1] * x[:, 1:2]), before=process)
    assert process.relevance[:2].min() > process.relevance[2:].max() + 1


def test_a_choice_of_points_keeps_the_first_and_the_remote():
    x = np.random.default_rng(0).random((500, 2)) * 0.01
    x[[300, 499]] = [1, 0], [1, 1]
    rows = spread_out(x, 12)
    assert len(set(rows)) == 12
    assert {0, 1, 2, 300, 499} <= set(rows)


def test_draws_have_the_predicted_errors_and_move_together():
    rng = np.random.default_rng(0)
    x, new = rng.random((12, 2)), np.array([[0.5, 0.5], [0.5, 0.501], [1.0, 0.0]])
    process = GaussianProcess(x, outputs(x))
    draws, (mean, error) = process.draws(new, 2000, rng), process.predict(new)
    assert draws.std(axis=0) == pytest.approx(error, rel=0.1)
    assert (np.abs(draws.mean(axis=0) - mean) <= 0.1 * error).all()
    assert np.corrcoef(draws[:, 0, 0], draws[:, 1, 0])[0, 1] > 0.99
