"""The default solver on pass or fail outputs, failures, many basins and plateaus."""

import numpy as np
import pytest

import cof
from cof.core.context import Context
from cof.core.space import Space
from cof.core.values import Values
from cof.searches.agreement import Agreement
from cof.step.checks import pass_or_fail
from tests.support import seeds

WEIGHTS, TIMES = np.arange(1, 7), np.linspace(0, 10, 50)


def reaches(target, fun, bounds, budget, **settings):
    result = cof.minimize(fun, bounds, max_evals=budget, target=target, **settings)
    return result.feasible and result.fun <= target


@pytest.mark.parametrize("seed", seeds(1, 3))
@pytest.mark.parametrize("start", [0.3, 0.9])
@pytest.mark.parametrize("as_bool", [False, True])
def test_it_follows_a_check_that_has_no_slope(start, as_bool, seed):
    def simulate(x):
        return {"cost": WEIGHTS @ x**2, "ok": bool(x.sum() >= 4.2), "low": float(x.sum() < 4.2)}

    check = cof.Constraint("ok", equal_to=True) if as_bool else cof.Constraint("low", at_most=0)
    settings = {"objective": "cost", "constraints": check, "x0": [start] * 6, "seed": seed}
    assert reaches(1.03 * 8.0947, simulate, [(0, 1)] * 6, 210, **settings)


def test_a_bool_from_an_inequality_is_an_error():
    with pytest.raises((TypeError, ValueError), match="bool"):
        cof.minimize(np.sum, [(0, 1)] * 2, ineq=lambda x: x.sum() < 1, max_evals=5)


@pytest.mark.parametrize("seed", seeds(1, 3))
def test_each_variable_finds_its_better_well(seed):
    def wells(x):
        return np.sum((x**2 - 1) ** 2 + 0.3 * x)

    assert reaches(-1.83257 + 1e-3, wells, [(-1.6, 2)] * 6, 210, seed=seed)


@pytest.mark.parametrize("seed", seeds(1, 3))
def test_a_phase_leaves_its_bound_for_the_other_side(seed):
    def misfit(x):
        return 1 + np.mean((np.sin(x[0] * TIMES + x[1]) - np.sin(3.7 * TIMES + 5.9)) ** 2)

    assert reaches(1.001, misfit, [(0.1, 10), (0, 2 * np.pi)], 150, x0=[3.7, 0.5], seed=seed)


def test_a_limit_on_the_least_variable_is_met_by_all():
    # The median run takes 240 evaluations, and about one in fifteen more than 330.
    settings = {"ineq": lambda x: -20 - x.min(), "x0": [0] * 10}
    solved = [reaches(-198, np.sum, [(-50, 50)] * 10, 330, seed=s, **settings) for s in range(5)]
    assert sum(solved) >= 4


@pytest.mark.parametrize("seed", seeds(1, 3))
@pytest.mark.parametrize("failure", [np.nan, 1e20])
def test_it_finds_the_better_basin_where_most_of_the_box_fails(failure, seed):
    def slab(x):
        wells = ((x[0] - 0.2) * (x[0] - 0.85)) ** 2 * 50 - x[0] + np.square(x[1:] - x[0]).sum()
        return 2 + wells if np.ptp(x) < 0.3 else failure

    assert reaches(1.15, slab, [(0, 1)] * 4, 150, x0=[0.2] * 4, seed=seed)


def test_a_first_design_does_not_make_a_smooth_output_look_like_a_check():
    one_variable, flag = [0.37, 0.37, 0.37, 0.49], [0.0, 1.0, 0.0, 0.0]
    few = np.column_stack([one_variable, flag, [0.0, 1.0, -1.0, 0.0]])
    assert pass_or_fail(few, 3).tolist() == [False, True, False]
    assert pass_or_fail(np.tile(few, (5, 1)), 3).tolist() == [True, True, False]


@pytest.mark.parametrize(
    ("ends", "elsewhere", "count"),
    [
        pytest.param([0.1, 0.2, 0.3, 0.45, 0.6], 9.0, 1, id="plateau"),
        pytest.param([0.1, 0.1, 0.6, 0.6, 0.6], 9.0, 5, id="mirror images"),
        pytest.param([0.1, 0.2, 0.3, 0.45, 0.6], 2.0, 5, id="no objective"),
    ],
)
def test_equal_objectives_agree_only_where_searches_meet(ends, elsewhere, count):
    context = Context(np.random.default_rng(0), Space([cof.Real(0, 1)]), None)
    context.archive.add(np.array([[*ends, 0.9]]).T, Values(np.array([2.0] * 5 + [elsewhere])), 0)
    agreement = Agreement(context)
    for end in ends:
        agreement.add(np.array([0.9]), np.array([end]), (0.0, 2.0))
    assert agreement.count == count
    assert (agreement.evidence is not None) == (count == 5)


@pytest.mark.slow
def test_a_run_on_a_plateau_claims_no_agreement():
    data = np.random.default_rng(0).random(1000) - 10 * (np.arange(1000) < 250)

    def misfit(p):
        return np.sum((np.where(np.arange(1000) < p[0], p[1], p[2]) - data) ** 2)

    result = cof.minimize(misfit, [(1500, 3000), (-20, 20), (-20, 20)], max_evals=1500, seed=0)
    assert "searches" not in result.message
