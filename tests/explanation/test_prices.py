"""Prices, against derivatives of optimal values that are worked out by hand."""

import math

import numpy as np
import pytest
from pytest import approx

import cof
from cof import Constraint
from cof.core.dataset import Dataset
from cof.explanation import explain

SHORT = {"seed": 0, "max_evals": 50}


def area(x):
    return x["a"] * x["b"]


def total(x):
    return x["a"] + x["b"]


def test_a_price_is_in_the_users_units_and_sign():
    # The least a + b with a b >= A is 2 sqrt(A), and the greatest a b with a + b <= S is S^2 / 4.
    bounds, loose = {"a": (0.1, 9), "b": (0.1, 9)}, Constraint(total, at_most=17, name="loose")
    limits = [Constraint(lambda x: 1e6 * area(x), at_least=4e6, name="area"), loose]
    why = cof.minimize(total, bounds, constraints=limits, **SHORT).explain()
    assert why.prices == {"area": approx(0.5e-6, rel=1e-2), "loose": 0, "a": 0, "b": 0}
    assert (why.state, why.reasons, why.conflicts, why.stderr["area"]) == ("converged", {}, {}, 0)
    for limit in ({"at_most": 6}, {"equal_to": 6}, {"between": (1, 6)}):
        result = cof.maximize(area, bounds, constraints=Constraint(total, **limit), **SHORT)
        assert result.explain().prices["total"] == approx(3, rel=1e-2)
    with pytest.raises(KeyError, match="Did you mean 'area'"):
        why.prices["aera"]


@pytest.mark.parametrize(
    "a", [cof.Real(0.1, 1), cof.Real(1e-3, 1, log=True), cof.Real(None, 1)], ids=str
)
def test_a_bound_is_flagged_and_priced(a):
    # With a <= U the optimum is U + A / U: its slopes are 1 - A / U^2 and 1 / U.
    limit = Constraint(area, at_least=4)
    result = cof.minimize(total, {"a": a, "b": (0.1, 9)}, x0=[0.9, 6], constraints=limit, **SHORT)
    lines = str(result).splitlines()
    assert [line.split()[0] for line in lines if "on the upper bound" in line] == ["a"]
    why = result.explain()
    assert why.prices == approx({"a": -3, "area": 1, "b": 0}, rel=2e-2)
    assert "bound <= 1" in str(why)


def test_g07_has_its_eight_multipliers():
    result = cof.presets.auto().build().run(cof.problems.get("g07"), seed=0, max_evals=150)
    prices = result.explain().prices
    # From the exact derivatives at the known optimum, by size.
    expected = [1.71653, 1.37593, 0.47452, 0.31203, 0.28705, 0.02055, 0, 0]
    found = sorted((-prices[f"ineq[{i}]"] for i in range(8)), reverse=True)
    assert found == approx(expected, rel=0.03)


def test_whichever_search_found_the_point():
    limit = Constraint(np.sum, at_least=3)
    settings = {"method": "de", "seed": 0, "max_evals": 1500}
    result = cof.minimize(lambda x: x @ x, [(-2, 2)] * 3, constraints=limit, **settings)
    assert result.explain().prices["sum"] == approx(2, rel=0.02)


def test_integers_and_labels_are_held_and_a_guard_has_a_price():
    def cost(x):
        return total(x) * {"x": 2, "y": 1.5}[x["kind"]] + x["n"]

    bounds = {"a": (1, 9), "b": (1, 9), "n": cof.Integer(3, 6), "kind": cof.Categorical(["x", "y"])}
    guard = Constraint(area, at_least=4, keep_feasible=True)
    result = cof.minimize(cost, bounds, constraints=guard, x0=[3, 3, 3, 1], **SHORT)
    why = result.explain()
    assert result["kind"] == "y" and why.prices["area"] == approx(0.75, rel=0.02)
    assert math.isnan(why.prices["n"]) and "held" in why.reasons["n"]
    assert "with n, kind held" in why.verdict


def test_limits_that_say_the_same_have_a_price_only_together():
    twice = Constraint(lambda x: [total(x)] * 2, at_most=2, name="sum")
    why = cof.maximize(area, {"a": (0, 3), "b": (0, 3)}, constraints=twice, **SHORT).explain()
    assert math.isnan(why.prices["sum[0]"]) and "together" in why.reasons["sum[1]"]
    assert why.prices["sum"] == approx(1, rel=1e-2)


def test_a_kink_gives_no_wrong_number():
    # The optimum is -L - 2 sqrt(L), in a corner of the limit.
    corner = Constraint(lambda x: max(x[0], x[1] ** 2), at_most=1, name="corner")
    for seed in range(3):
        settings = {"constraints": corner, "seed": seed, "max_evals": 70}
        why = cof.minimize(lambda x: -x[0] - 2 * x[1], [(0, 3)] * 2, **settings).explain()
        assert "corner" in why.reasons or why.prices["corner"] == approx(-2, rel=0.25)


def test_a_check_that_only_passes_or_fails_has_no_price():
    def checked(x):
        return {"total": total(x), "ok": area(x) >= 4}

    keywords = {"objective": "total", "constraints": Constraint("ok", equal_to=True)}
    result = cof.minimize(checked, {"a": (1, 9), "b": (1, 9)}, **keywords, seed=0, max_evals=80)
    assert result.explain().reasons["ok"] == "it only passes or fails"


def test_outputs_printed_to_four_digits():
    def printed(x):
        return {"total": float(f"{total(x):.4g}"), "area": float(f"{area(x):.4g}")}

    limit, bounds = Constraint("area", at_least=4.3), {"a": (0.1, 9), "b": (0.1, 9)}
    result = cof.minimize(printed, bounds, objective="total", constraints=limit, **SHORT)
    assert result.explain().prices["area"] == approx(4.3**-0.5, rel=0.05)


def test_too_few_points_give_the_reason():
    limit, points = Constraint(total, at_least=1), [[0.5, 0.5], [0.9, 0.8], [0.7, 1]]
    bounds = {"a": (0, 1), "b": (0, 1)}
    why = cof.minimize(area, bounds, constraints=limit, x0=points, max_evals=3).explain()
    assert math.isnan(why.prices["total"]) and "too few" in why.reasons["total"]
    assert why.state == "unknown" and why.verdict.startswith("Too few evaluations to say")


def test_a_worst_case():
    # The items are equal at the optimum, which is 5 / S.
    def loads(x):
        return {"stress": [1 / x["a"], 4 / x["b"], 0.1]}

    keywords = {"objective": cof.Worst("stress"), "constraints": Constraint(total, at_most=2)}
    why = cof.minimize(loads, {"a": (0.1, 3), "b": (0.1, 3)}, **keywords, **SHORT).explain()
    assert why.prices["total"] == approx(-1.25, rel=0.02)
    assert why.influence["a"]["objective"] < 0 and why.influence["b"]["objective"] < 0


@pytest.mark.parametrize("count", [11, 3000])
def test_a_fit_on_a_bound(count):
    # A slope of at most U leaves (2 - U)^2 times the scatter of t.
    t = np.linspace(0, 1, count)
    bounds = {"level": (-3, 3), "slope": (0, 1)}
    result = cof.least_squares(lambda x: x[0] + (x[1] - 2) * t, bounds, seed=0, max_evals=25)
    assert result.explain().prices["slope"] == approx(-2 * count * t.var(), rel=0.01)
    assert "±" in str(result).splitlines()[4] and "on the upper bound" in str(result)


def test_a_design_of_a_front_has_its_rate_of_trade_off():
    def simulate(x):
        return {"mass": x[0] + x[1] ** 2, "life": math.sqrt(x[0])}

    front = cof.pareto(simulate, [(0.2, 4), (-1, 1)], minimize="mass", maximize="life", **SHORT)
    design = front[len(front) // 2]
    assert design.explain().prices["life"] == approx(2 * design["life"], rel=0.03)


def test_under_noise_the_errors_cover_the_truth():
    # Samples on a grid, so that no search's choices are tested. The optimum is 1 + L^2 / 2.
    grid = np.stack(np.meshgrid(*[np.linspace(0.3, 0.7, 5)] * 2), axis=-1).reshape(-1, 2)
    points, scores = np.repeat(grid, 4, axis=0), []
    space = cof.Space([cof.Real(0, 1)] * 2)
    for seed in range(8):
        noise = np.random.default_rng(seed).normal(0, 0.02, (2, len(points)))
        fun, ineq = 1 + (points**2).sum(axis=1) + noise[0], 1 - points.sum(axis=1) + noise[1]
        values = cof.Values(fun, ineq[:, None])
        dataset = Dataset(space, points, values, np.zeros(len(points), bool), noisy=True)
        why = explain(dataset, grid[12], feasible=True)
        assert 0.005 < why.stderr["ineq[0]"] < 0.1 and "±" in str(why)
        scores.append((why.prices["ineq[0]"] + 1) / why.stderr["ineq[0]"])
    assert 0.3 < np.sqrt(np.mean(np.square(scores))) < 2
