"""The verdict, influence, alternatives and conflicts, and how they are shown."""

import pickle

import numpy as np
import pytest
from pytest import approx

import cof
from cof import Constraint
from cof.core.dataset import Dataset
from cof.explanation import explain


def at(function, points, bounds, **keywords):
    """The result of evaluating just these points."""
    return cof.minimize(function, bounds, x0=points, max_evals=len(points), method="de", **keywords)


def bowl(x):
    return 3 + (x[0] - 0.5) ** 2 + 10 * (x[1] - 0.25) ** 2


def test_a_converged_run_never_claims_more_than_a_local_optimum():
    why = cof.minimize(bowl, [(0, 1)] * 2, seed=0, max_evals=40).explain()
    assert why.state == "converged" and why.verdict.startswith("Locally converged: the last")
    assert "may exist elsewhere" in why.verdict and "global" not in str(why)
    # At a minimum only the curvature is left: c (1% of the range)^2.
    assert [row["objective"] for row in why.influence.values()] == approx([1e-4, 1e-3], rel=0.05)


@pytest.mark.parametrize("offset", [0, 1e6])
def test_a_long_stall_on_a_slope_is_not_convergence(offset):
    around = np.random.default_rng(0).uniform(0.7, 0.9, (40, 2))
    points = np.vstack([[0.69, 0.69], around])
    why = at(lambda x: offset + bowl(x), points, [(0, 1)] * 2).explain()
    assert why.state == "improving" and "converged" not in why.verdict


def test_points_on_a_line_say_nothing_across_it():
    points = np.column_stack([np.linspace(0, 1, 21)[np.r_[10, 0:10, 11:21]], np.full(21, 0.8)])
    assert at(bowl, points, [(0, 1)] * 2).explain().state == "unknown"


def test_whole_numbers_have_converged_once_their_neighbours_are_tried():
    def cost(x):
        return (x[0] - 3) ** 2 + (x[1] - 3) ** 2 + 1

    bounds, cross = [cof.Integer(0, 9)] * 2, [[3, 3], [2, 3], [4, 3], [3, 2], [3, 4]]
    assert at(cost, cross, bounds).explain().state == "converged"
    assert "1 of the 4 designs one step away" in at(cost, cross[:-1], bounds).explain().verdict


def test_influence_on_a_limit_is_in_its_own_terms():
    limit = Constraint(lambda x: 5 * x["a"] + x["b"], at_least=7, name="strength")
    bounds = {"a": (0, 2), "b": (1, 11), "unread": (0, 1)}
    result = cof.maximize(
        lambda x: -x["a"] - x["b"], bounds, constraints=limit, seed=0, max_evals=40
    )
    assert result.explain().influence == {
        "a": approx({"objective": -0.02, "strength": 0.1}, rel=1e-3),
        "b": approx({"objective": -0.1, "strength": 0.1}, rel=1e-3),
        "unread": {"objective": 0, "strength": 0},
    }


def test_alternatives_are_feasible_distinct_and_nearly_as_good():
    table = {
        0.1: 10.0,
        0.11: 10.01,
        0.3: 10.2,
        0.32: 10.1,
        0.5: 9.0,
        0.7: 11.0,
        0.9: 40.0,
        1.0: 50.0,
    }
    banned = Constraint(lambda x: abs(x[0] - 0.5), at_least=0.1)
    result = at(lambda x: table[x[0]], [[a] for a in table], {"a": (0, 1)}, constraints=banned)
    found = result.explain().alternatives
    assert [(one.variables, one.fun) for one in found] == [({"a": 0.32}, 10.1)]


def test_a_lucky_sample_is_no_alternative():
    points = np.array([[0.1]] * 4 + [[0.5]] * 16 + [[0.9]])
    fun = np.concatenate([10 + np.resize([-0.5, 0.5], 20), [10.0]])
    space, known = cof.Space([cof.Real(0, 1)]), np.zeros(len(points), bool)
    why = explain(Dataset(space, points, cof.Values(fun), known, noisy=True), points[0])
    assert [one.x.tolist() for one in why.alternatives] == [[0.5]]


@pytest.mark.parametrize("hertz", [1, 1e-6])
def test_the_limits_that_conflict_are_named_in_any_units(hertz):
    limits = [
        Constraint(lambda x: x[0], at_most=2, name="innocent"),
        Constraint(lambda x: 40e6 * hertz * x[0], at_least=30e6 * hertz, name="bandwidth"),
        Constraint(lambda x: 90 * (1 - x[0]), at_least=60, name="phase"),
        Constraint(lambda x: 1e-3 * (1 + 50 * x[0] ** 2), at_most=5e-3, name="power"),
    ]
    why = cof.minimize(lambda x: x[0], [(0, 1)], constraints=limits, seed=0, max_evals=60).explain()
    # The bandwidth needs a >= 0.75; the phase a <= 1 / 3; the power a <= sqrt(0.08).
    assert why.conflicts in (
        approx({"bandwidth": hertz * (30e6 - 40e6 / 3), "phase": 37.5}, rel=0.02),
        approx({"bandwidth": hertz * (30e6 - 40e6 * 0.08**0.5), "power": 0.024125}, rel=0.02),
    )
    assert why.state != "converged" and not why.alternatives
    assert np.isnan(why.prices["bandwidth"]) and "must give" in str(why)


def test_a_limit_that_could_be_met_alone_is_not_blamed_alone():
    def beam(x):
        return {"mass": x[0] * x[1], "sag": 1e3 / (x[0] ** 3 * x[1])}

    limits = [Constraint("sag", at_most=1), Constraint("mass", at_most=2)]
    for seed in range(3):
        settings = {"constraints": limits, "seed": seed, "max_evals": 40}
        why = cof.minimize(beam, [(2, 10), (0.2, 2)], objective="mass", **settings).explain()
        # At the greatest depth of 10, the sag is 10 over the mass.
        assert why.conflicts["sag"] == approx(4, rel=0.25) and why.conflicts["mass"] > 6
        assert str(why).split("variable")[-1].splitlines()[0].split() == ["mass", "sag"]


def test_a_guard_is_named_though_no_evaluation_breaks_it():
    limits = [
        Constraint(lambda x: x.sum(), at_most=1, name="room", keep_feasible=True),
        Constraint(lambda x: x[0] + 2 * x[1], at_least=2.5, name="load"),
    ]
    result = cof.minimize(lambda x: x[0], [(0, 2)] * 2, constraints=limits, seed=0, max_evals=40)
    assert result.explain().conflicts == approx({"room": 0.25, "load": 0.5}, rel=0.02)


def test_a_run_that_only_failed():
    why = cof.minimize(lambda x: np.nan, [(0, 1)], seed=0, max_evals=5).explain()
    assert (why.state, why.prices) == ("unknown", {}) and "none has given values" in str(why)


def test_a_journal_explains_as_its_result_does_and_nothing_is_evaluated(tmp_path):
    def counted(x):
        calls.append(x)
        return bowl(x)

    calls, path = [], tmp_path / "run.db"
    result = cof.minimize(counted, [(0.6, 1), (0, 1)], seed=0, max_evals=30, checkpoint=path)
    why = result.explain()
    assert why.prices["x[0]"] == approx(0.2, rel=0.01)
    assert str(cof.read_journal(path).explain()) == str(why) and len(calls) == 30
    assert pickle.loads(pickle.dumps(result)).explain().prices == why.prices
    assert str(pickle.loads(pickle.dumps(why))) == str(why)


def test_a_notebook_shows_tables_in_which_names_stay_text():
    result = cof.minimize(lambda x: x[0], {"<b>a</b>": (1, 2)}, seed=0, max_evals=15)
    for shown in (result._repr_html_(), result.explain()._repr_html_()):
        assert "<table>" in shown and "&lt;b&gt;a&lt;/b&gt;" in shown and "<b>" not in shown


def test_only_bounds_that_tell_something_are_flagged():
    bounds = {
        "sizes": cof.Real(0, 1, shape=3),
        "tiny": (0, None),
        "wide": (0, 1e12),
        "fixed": (2, 2),
        "switch": cof.Integer(0, 1),
        "label": cof.Categorical(["a", "b"]),
    }
    text = str(at(lambda x: 1.0, [[0, 0, 1, 1e-27, 5, 2, 0, 0]], bounds))
    assert [line.split("  ")[-1] for line in text.splitlines() if " bound" in line] == [
        "2 on the lower bound, 1 on the upper bound"
    ]
