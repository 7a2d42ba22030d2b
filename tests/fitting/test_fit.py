"""Standard errors, against SciPy's and against the formulas of linear regression."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from pytest import approx
from scipy import optimize

import cof
from cof.fitting.fit import fit_of
from tests.support import Recorded, slow_if

T = np.linspace(0, 4, 25)
NOISE = np.random.default_rng(0).normal(0, 0.05, len(T))
DECAY, LINE = 2.5 * np.exp(-1.3 * T) + 0.5 + NOISE, 2 * T + 1 + NOISE
BOX = {"size": (0, 10), "rate": (0, 5), "base": (-1, 1)}
LINEAR = {"slope": (-5, 5), "base": (-5, 5)}


def decay(t, size, rate, base):
    return size * np.exp(-rate * t) + base


def fit_decay(model=lambda x: decay(T, *x), data=DECAY, **keywords):
    return cof.least_squares(model, BOX, data=data, **{"max_evals": 80, "seed": 0, **keywords})


def fit_line(model, bounds=LINEAR, **keywords):
    return cof.least_squares(model, bounds, data=LINE, **{"max_evals": 40, "seed": 0, **keywords})


def regression_errors(*columns):
    """Of a linear model with sigma = 0.05."""
    design = np.column_stack(np.broadcast_arrays(*columns, T)[:-1])
    return 0.05 * np.sqrt(np.linalg.inv(design.T @ design).diagonal())


@pytest.mark.parametrize("sigma", [None, 0.02 + 0.02 * T], ids=["unknown", "known"])
def test_the_covariance_is_scipys(sigma):
    x, expected = optimize.curve_fit(decay, T, DECAY, sigma=sigma, absolute_sigma=sigma is not None)
    model = Recorded(lambda x: decay(T, *x))
    result = fit_decay(model, sigma=sigma)
    fit, errors = result.fit, np.sqrt(expected.diagonal())
    assert fit.covariance == approx(expected, rel=0.02)
    assert fit.correlation == approx(expected / np.outer(errors, errors), abs=0.01)
    assert fit.stderr == approx(dict(zip(BOX, errors, strict=True)), rel=0.01)
    assert fit.residuals == approx(decay(T, *x) - DECAY, abs=1e-4)
    assert (fit.dof, fit.notes, model.calls, result.nfev) == (22, (), 80, 80)
    assert "±" in repr(result)


@pytest.mark.parametrize("loss", ["soft_l1", slow_if(True, "huber"), slow_if(True, "cauchy")])
def test_robust_losses_follow_scipy(loss):
    data = DECAY + 2.0 * (np.arange(len(T)) % 9 == 4)
    options = {"loss": loss, "f_scale": 0.1}
    found = optimize.least_squares(lambda x: decay(T, *x) - data, [2.5, 1.3, 0.5], **options)
    expected = np.linalg.inv(found.jac.T @ found.jac) * 2 * found.cost / 22
    fit = fit_decay(data=data, max_evals=120, **options).fit
    assert fit.errors == approx(np.sqrt(expected.diagonal()), rel=0.02)


def test_gaps_and_arrays_keep_their_shapes():
    data = np.where(T[3] == T, np.nan, LINE).reshape(5, 5)
    model, bounds = lambda x: np.polyval(x["c"], T).reshape(5, 5), {"c": cof.Real(-5, 5, shape=2)}
    fit = cof.least_squares(model, bounds, data=data, sigma=0.05, max_evals=40, seed=0).fit
    assert np.argwhere(np.isnan(fit.residuals)).tolist() == [[0, 3]]
    design = np.delete(np.vander(T, 2), 3, axis=0)
    assert fit.stderr["c"] == approx(0.05 * np.linalg.inv(design.T @ design).diagonal() ** 0.5)
    assert (fit.names, fit.dof) == (("c[0]", "c[1]"), 22)


@pytest.mark.parametrize("digits", [17, slow_if(True, 6)])
def test_parameters_that_cannot_be_told_apart_are_named(digits):
    def model(x):
        return np.array([float(f"{v:.{digits}g}") for v in x["a"] * x["b"] * T + x["base"]])

    bounds = {"a": (0.5, 4), "b": (0.5, 4), "base": (-5, 5), "unread": (1, 2)}
    fit = fit_line(model, bounds, sigma=0.05, x0=[1.5, 1.5, 0, 1.5], max_evals=100).fit
    assert fit.stderr["base"] == approx(regression_errors(T, 1)[1], rel=0.02)
    assert not np.isfinite([fit.stderr[name] for name in ("a", "b", "unread")]).any()
    assert fit.states["a"] == fit.states["b"] == "undetermined"
    assert "do not determine a, b" in repr(fit)


def test_a_parameter_on_a_bound_gets_no_error():
    bounds = {"slope": (0, 1.9), "base": (-5, 5)}
    fit = fit_line(lambda x: x[0] * T + x[1], bounds, sigma=0.05).fit
    assert fit.states == {"slope": "on a bound", "base": "estimated"}
    assert fit.errors == approx([np.nan, 0.05 / 5], nan_ok=True)


def test_a_bound_that_happens_to_hold_one_of_two_does_not_tell_them_apart():
    bounds = {"a": (0.5, 4), "b": (0.1, 4), "base": (-5, 5)}
    slope, base = np.polyfit(T, LINE, 1)
    start = [4, slope / 4, base]
    result = fit_line(lambda x: x[0] * x[1] * T + x[2], bounds, x0=start, max_evals=30)
    assert fit_of(result.dataset, 0).states == {
        "a": "on a bound",
        "b": "undetermined",
        "base": "estimated",
    }


def test_an_infinite_slope_on_a_bound_leaves_the_other_errors():
    bounds = {"square": (0, 1), "base": (-5, 5)}
    fit = fit_line(lambda x: x[1] - np.sqrt(x[0]) * T, bounds, sigma=0.05, x0=[0, 1]).fit
    assert fit.errors == approx([np.nan, 0.05 / 5], nan_ok=True)


@pytest.mark.parametrize("guard", [False, slow_if(True, True)])
def test_parameters_on_an_active_limit_get_no_error(guard):
    limits = [
        cof.Constraint(lambda x: x[0], at_most=1.9, keep_feasible=guard),
        cof.Constraint(lambda x: x[1], at_most=4),
    ]
    fit = fit_line(lambda x: x[0] * T + x[1], sigma=0.05, constraints=limits).fit
    assert fit.states == {"slope": "on a limit", "base": "estimated"}
    assert fit.errors == approx([np.nan, 0.05 / 5], rel=0.01, nan_ok=True)


def test_an_equality_ties_errors_together():
    fit = fit_line(lambda x: x[0] * T + x[1], sigma=0.05, eq=lambda x: x[0] + x[1] - 3).fit
    assert fit.errors == approx(regression_errors(T - 1).repeat(2), rel=0.01)
    assert fit.correlation[0, 1] == approx(-1)


def test_choices_and_fixed_variables_are_held():
    bounds = {**LINEAR, "power": cof.Integer(1, 3), "gain": (1, 1)}
    fit = fit_line(lambda x: x[3] * x[0] * T ** x[2] + x[1], bounds, sigma=0.05).fit
    assert list(fit.states.values()) == ["estimated", "estimated", "discrete", "fixed"]
    assert fit.errors[:2] == approx(regression_errors(T, 1), rel=0.01)


def test_without_spare_data_the_errors_need_sigma():
    fit = cof.least_squares(lambda x: [x[0] - 1, x[1] - 2], LINEAR, max_evals=30, seed=0).fit
    assert fit.errors.tolist() == [np.inf, np.inf]
    assert "need sigma" in repr(fit)


@pytest.mark.parametrize("budget", [1, 4, 7, 10])
def test_a_run_that_is_cut_short_gives_no_errors_in_silence(budget):
    result = fit_decay(max_evals=budget, x0=[9, 4, -0.9])
    assert result.nfev == budget
    assert result.fit.notes


@pytest.mark.slow
def test_noise_in_the_model_is_not_taken_for_slope():
    rng = np.random.default_rng(0)
    fit = fit_decay(lambda x: decay(T, *x) + rng.normal(0, 0.02, len(T))).fit
    expected = np.sqrt(optimize.curve_fit(decay, T, DECAY)[1].diagonal())
    assert not (fit.errors < 0.7 * expected).any()


@pytest.mark.slow
def test_other_ways_to_end_and_to_run_give_errors_too():
    expected = np.sqrt(optimize.curve_fit(decay, T, DECAY)[1].diagonal())
    assert fit_decay(patience=20).fit.errors == approx(expected, rel=0.03)
    with ThreadPoolExecutor(3) as workers:
        result = fit_decay(workers=workers, asynchronous=True, max_evals=120)
    assert result.fit.errors == approx(expected, rel=0.03)


def test_only_a_sum_of_squares_has_a_fit():
    with pytest.raises(ValueError, match="least_squares"):
        cof.minimize(lambda x: x[0], [(0, 1)], max_evals=1).fit  # noqa: B018
