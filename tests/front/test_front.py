"""A front of known designs, and the ways to choose from it."""

import pickle

import numpy as np
import pytest
from pytest import approx

import cof
from cof.front.knee import knee

# By name: mass, life, stress. C is beaten by B, and E breaks the limit.
PARTS = {
    "A": (1.0, 10.0, 90.0),
    "B": (2.0, 80.0, 70.0),
    "C": (3.0, 70.0, 10.0),
    "D": (9.0, 100.0, 50.0),
    "E": (0.5, 999.0, 200.0),
    "<F>": (5.0, 90.0, 20.0),
}


def simulate(x):
    mass, life, stress = PARTS[x["part"]]
    return {"mass": mass, "life": life, "stress": stress, "twice": np.full(2, 2 * mass)}


def solved(most=100):
    bounds, limit = {"part": cof.Categorical(list(PARTS))}, cof.Constraint("stress", at_most=most)
    return cof.pareto(simulate, bounds, maximize="life", minimize="mass", constraints=limit, seed=0)


@pytest.fixture(scope="module")
def front():
    return solved()


def test_it_holds_the_feasible_unbeaten_designs_in_the_users_signs(front):
    assert front.names == ("mass", "life")
    assert front.fun.tolist() == [[1, 10], [2, 80], [5, 90], [9, 100]]
    assert [design["part"] for design in front] == ["A", "B", "<F>", "D"]
    assert front.x.tolist() == [[0], [1], [5], [3]]
    assert (front.nfev, front.success, front.nearest) == (6, True, None)


def test_a_design_reads_like_a_result(front):
    design = front[-1]
    assert (design["life"], design["stress"], design.feasible) == (100, 50, True)
    assert design["twice"].tolist() == [18, 18]
    assert design.constraints[0].state == "slack"
    assert [one["mass"] for one in front[1:3]] == [2, 5]
    with pytest.raises(IndexError, match="4 designs"):
        front[4]
    with pytest.raises(TypeError, match="by position"):
        front["mass"]


def test_the_best_within_limits(front):
    assert front.best("life")["part"] == "D"
    assert front.best("life", mass=(None, 5))["part"] == "<F>"
    assert front.best("mass", life=(50, None), stress=(0, 60))["part"] == "<F>"
    assert front.best("mass", part="D")["mass"] == 9
    with pytest.raises(ValueError, match=r"no design.*mass from 1 to 9"):
        front.best("life", mass=(None, 0.9))
    with pytest.raises(ValueError, match="mass"):
        front.best("mas")
    with pytest.raises(KeyError, match="stress"):
        front.best("life", mass=(0, 0), stres=(0, 1))
    with pytest.raises(TypeError, match=r"\(lower, upper\)"):
        front.best("life", mass=(1, 2, 3))


def test_a_bare_number_is_not_mistaken_for_an_upper_limit(front):
    with pytest.raises(TypeError, match=r"mass=\(None, 4"):
        front.best("life", mass=4)


def test_the_knee(front):
    assert front.knee["part"] == "B"
    angles = np.linspace(0, np.pi / 2, 11)
    arc = np.column_stack([np.cos(angles), 1e6 * np.sin(angles)])
    assert knee(arc) == knee(-arc) == 5


def test_hypervolume_is_in_the_users_units(front):
    area = 1 * 10 + 3 * 80 + 4 * 90 + 1 * 100
    assert front.hypervolume([10, 0]) == front.hypervolume({"life": 0, "mass": 10}) == approx(area)
    for wrong in ([10], [10, np.inf], {"mass": 10}):
        with pytest.raises(ValueError, match="finite number for each"):
            front.hypervolume(wrong)


def test_tables(front):
    frame = front.to_dataframe()
    assert list(frame.columns) == ["mass", "life", "part", "stress"]
    assert frame.loc[2].tolist() == [5, 90, "<F>", 20]
    assert repr(front).splitlines()[-3].split() == ["1", "2", "80", "B", "knee"]
    assert "&lt;F&gt;" in front._repr_html_()
    assert repr(pickle.loads(pickle.dumps(front))) == repr(front)


def test_with_nothing_feasible_it_gives_the_nearest_miss():
    front = solved(most=5)
    assert (len(front), front.fun.shape, front.success) == (0, (0, 2), False)
    assert front.nearest["part"] == "C"
    assert "nearest miss" in repr(front)
    assert front.hypervolume([10, 0]) == 0 == len(front.to_dataframe())
    with pytest.raises(ValueError, match=r"front\.nearest"):
        front.knee  # noqa: B018
    with pytest.raises(IndexError, match="empty"):
        front[0]


def test_when_every_evaluation_fails():
    outputs = {"a": np.nan, "b": 0}
    front = cof.pareto(lambda x: outputs, [(0, 1)], minimize=["a", "b"], max_evals=5)
    assert (len(front), front.nearest, front.failures) == (0, None, 5)
    assert "failed" in repr(front)


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"minimize": "a"}, "at least two"),
        ({"noisy": True}, "noisy"),
        ({"target": 1}, "Constraint"),
        ({"objective": "a"}, "minimize="),
        ({"maxfev": 10}, "max_evals"),
        ({"method": "de"}, "several objectives"),
    ],
)
def test_what_makes_no_sense_is_refused_before_any_evaluation(keywords, message):
    with pytest.raises((TypeError, ValueError), match=message):
        cof.pareto(pytest.fail, [(0, 1)], **{"minimize": ["a", "b"], **keywords})
