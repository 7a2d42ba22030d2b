"""The regression model, against polynomials that are known."""

import numpy as np
from pytest import approx

from cof.models.regression import Regression


def test_a_cubic_is_found_with_its_derivatives():
    x, y = (points := np.random.default_rng(0).random((60, 2))).T
    outputs = np.column_stack([x**3 - 2 * x * y, 5 + y**2])
    model = Regression(points, outputs, np.array([0.5, 0.4]), np.array([0.5, 0.2]))
    at = model.taylor(np.array([0.3, 0.6]))
    assert at.values == approx([0.027 - 0.36, 5.36], abs=1e-6)
    assert at.jacobian == approx(np.array([[0.27 - 1.2, -0.6], [0, 1.2]]), abs=1e-6)
    assert at.hessian(np.array([1.0, 10.0])) == approx(np.array([[1.8, -2], [-2, 20]]), abs=1e-5)


def test_a_smooth_output_learns_from_afar_while_a_rough_one_stays_near():
    rng, centre = np.random.default_rng(0), np.full(2, 0.5)
    x = np.vstack([rng.random((400, 2)), rng.uniform(0.49, 0.51, (60, 2))])
    true = np.column_stack([3 * x[:, 0] + x[:, 0] * x[:, 1], 10 * np.sin(20 * (x[:, 1] - 0.5))])
    model = Regression(x, true + rng.normal(0, 0.05, true.shape), centre, np.full(2, 0.01))
    slopes = model.taylor(centre).jacobian
    # The near samples alone give a slope to about 1.
    assert slopes[0] == approx([3.5, 0.5], abs=0.1)
    assert slopes[1] == approx([0, 200], abs=8)
