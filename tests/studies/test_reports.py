"""Summaries, the rank test and the four forms of output."""

import csv
import io
import json
import math
import re

import pytest
from pytest import approx

from cof.studies import Study
from tests.studies.trials import trial

MIXED = [
    trial(1.0, target=1.5, first_feasible=10, to_target=70),
    trial(2.0, target=1.5, first_feasible=20),
    trial(9.0, target=1.5, first_feasible=90),
    trial(-50.0, 0.5, target=1.5),
]
NAMES = [
    "=1+1",
    "+a",
    "-a",
    " @SUM(A1)",
    "a|b",
    "a\nb",
    "\x1b[31m",
    '<b>*x*</b> [l](u) `$y$` \\", &lt;',
]


def test_statistics_cover_the_feasible_runs_and_success_covers_all():
    one = Study(MIXED).summary("a", "p")
    assert (one.runs, one.feasible, one.success_rate) == (4, 3, 0.25)
    assert (one.best, one.median, one.mean, one.worst) == (1, 2, 4, 9)
    assert one.deviation == approx(math.sqrt((9 + 4 + 25) / 2))
    assert (one.first_feasible, one.to_target) == (20, 70)


def test_the_best_of_a_maximisation_is_the_largest():
    (one,) = Study(trial(fun, maximize=True) for fun in (2.0, 5.0, 3.0)).summaries
    assert (one.best, one.worst, one.success_rate) == (5, 2, None)


def test_without_a_feasible_run_there_are_no_figures():
    study = Study([trial(math.nan, math.inf)])
    assert study.table().splitlines()[1].split() == ["p", "a", "0/1", *"--------"]
    document = json.loads(study.json(), parse_constant=pytest.fail)
    assert document["summaries"][0]["mean"] is document["trials"][0]["fun"] is None
    (back,) = Study.from_json(study.json()).trials
    assert math.isnan(back.fun)
    assert back.violation == back.history[0].violation == math.inf


def contest(first, second):
    return Study([*first, *second]).rank_test("a", "b", "p")


@pytest.mark.parametrize("maximize", [False, True])
def test_separate_samples_have_the_exact_p_value(maximize):
    low = [trial(fun, maximize=maximize) for fun in (1.0, 2.0, 3.0, 4.0)]
    high = [trial(fun, maximize=maximize, method="b") for fun in (5.0, 6.0, 7.0, 8.0)]
    test = contest(low, high)
    # Two of the 70 ways to deal eight ranks are this far apart.
    assert test.p_value == approx(2 / 70)
    assert (test.superiority, test.winner) == ((0, "b") if maximize else (1, "a"))


def test_mixed_and_equal_samples_have_no_winner():
    test = contest([trial(1.0), trial(3.0)], [trial(2.0, method="b"), trial(4.0, method="b")])
    assert (test.p_value, test.superiority, test.winner) == (approx(4 / 6), 0.75, None)
    test = contest([trial(1.0)] * 5, [trial(1.0, method="b")] * 5)
    assert (test.p_value, test.superiority, test.winner) == (1, 0.5, None)


@pytest.mark.parametrize(
    ("better", "worse"),
    [
        ({"fun": 9.0}, {"fun": 1.0, "violation": 0.1}),
        ({"fun": 9.0, "violation": 0.1}, {"fun": 1.0, "violation": 0.2}),
        ({"fun": 1.0, "to_target": 50}, {"fun": 0.9, "to_target": 60}),
        ({"fun": 1.0, "to_target": 99}, {"fun": 1.1}),
        ({"fun": 1.0, "violation": 5.0}, {"fun": math.nan, "violation": math.inf}),
    ],
)
def test_the_order_of_runs(better, worse):
    assert contest([trial(**better)], [trial(**worse, method="b")]).superiority == 1


def test_the_forms_show_the_same_figures():
    study = Study(MIXED)
    shown = ["p", "a", "3/4", "1", "2", "4", "9", "4.4", "25%", "20", "70"]
    assert str(study).splitlines()[1].split() == shown
    assert study.markdown().splitlines()[2] == f"| {' | '.join(shown)} |"
    (row,) = csv.DictReader(io.StringIO(study.csv()))
    assert (row["method"], row["feasible"], float(row["deviation"])) == ("a", "3", math.sqrt(19))
    assert json.loads(study.json())["summaries"][0]["success_rate"] == 0.25
    assert Study.from_json(study.json()).trials == study.trials


@pytest.mark.parametrize("name", NAMES)
def test_names_stay_plain_text(name):
    study = Study([trial(-1.0, method=name, problem=name)])
    visible = name.replace("\n", "\\n").replace("\x1b", "\\x1b")
    assert study.table().splitlines()[1].count(visible) == 2

    line = study.markdown().splitlines()[2]
    unescaped = re.sub(r"\\.", "", line)
    assert unescaped.count("|") == 12
    assert not set(unescaped) & set("<>*[]`$&\\")
    assert re.sub(r"\\(.)", r"\1", line).startswith(f"| {visible} | {visible} |")

    _, row = csv.reader(io.StringIO(study.csv()))
    assert row[0] == row[1] == ("'" + name if name in NAMES[:4] else visible)
    assert row[4] == "-1.0"
    assert Study.from_json(study.json()).methods == (name,)


def test_mistakes_are_named():
    study = Study(MIXED)
    with pytest.raises(ValueError, match="method must be one of 'a', got 'b'"):
        study.rank_test("a", "b", "p")
    with pytest.raises(ValueError, match="problem must be one of 'p', got 'q'"):
        study.summary("a", "q")
    with pytest.raises(ValueError, match=r"text must be what Study\.json returns"):
        Study.from_json("[]")
    with pytest.raises(ValueError, match=r"got \('cof-study', 2\)"):
        Study.from_json(study.json().replace('"version": 1', '"version": 2'))
