"""`cof show`."""

import csv
import json
import shutil
import time
from pathlib import Path

import numpy as np
import pytest

import cof
from cof.cli import main, picture
from cof.cli.overview import overview
from tests.support import ROOT

BOUNDS = {"a": (0, 1), "metal": cof.Categorical(["$x^$", "1e3", "\x1b[2J"])}
# Infeasible, failed, a gain, the best, and worse.
POINTS = [[0.9, 0], [0.0, 2], [0.2, 0], [0.4, 1], [0.3, 1]]


def simulate(x):
    return cof.Outcome(x["a"] or np.nan, extras={"mass": 10 * x["a"]})


def solve():
    limit = cof.Constraint("mass", at_most=5)
    settings = {"method": "de", "seed": 3, "max_evals": 5, "checkpoint": "run.db"}
    return cof.maximize(simulate, BOUNDS, constraints=limit, x0=POINTS, **settings)


@pytest.fixture(autouse=True)
def _folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def show(capfd):
    def run(options="", code=0):
        assert main(["show", "run.db", *options.split()]) == code
        out, err = capfd.readouterr()
        return json.loads(out, parse_constant=pytest.fail) if "--json" in options else out + err

    return run


def test_a_finished_run(show, monkeypatch):
    result, before = solve(), Path("run.db").read_bytes()
    monkeypatch.setattr(time, "time", lambda now=time.time: now() + 7500)
    text, fields = show(), show("--json")
    assert text.startswith(str(result))
    assert "0.2 in the objective, at evaluation 4, 2 h 5 min ago; 1 evaluation and" in text
    assert text.endswith("2                  a=0, metal=\\x1b[2J\n")
    assert (fields["state"], fields["fun"], fields["failures"]) == ("finished", 0.4, 1)
    assert (fields["variables"], fields["extras"]) == ({"a": 0.4, "metal": "1e3"}, {"mass": 4})
    assert fields["latest_failures"] == [{"nfev": 2, "variables": {"a": 0, "metal": "\x1b[2J"}}]
    assert 7500 <= fields["last_gain"]["seconds_ago"] < 7560
    assert Path("run.db").read_bytes() == before


def test_a_live_run_from_its_start(show):
    algorithm, problem = cof.presets.de().build(), cof.ExternalProblem([(0, 1)])
    with algorithm.start(problem, asynchronous=True, checkpoint="run.db") as run:
        assert "No evaluation has been stored yet" in show()
        points = run.ask(3)
        run.tell([2.0], points=points[1:2])
        fields = show("--json")
        assert (fields["state"], fields["pending"], fields["fun"]) == ("running", 2, 2)
        assert "Still running" in show() and "2 points" in show()
    assert show("--json")["state"] == "stopped"


def test_the_first_releases_journal_has_no_wall_clock(show):
    shutil.copyfile(ROOT / "tests" / "journal" / "version-1.journal", "run.db")
    fields = show("--json")
    assert (fields["fun"], fields["variables"]) == (2.5, {"width": 0.5, "ribs": 2})
    assert (fields["last_gain"]["nfev"], fields["last_gain"]["seconds_ago"]) == (3, None)
    assert "ago" not in show()


def test_a_missing_or_damaged_journal(show):
    assert "cannot be read" in show(code=2)
    solve()
    Path("run.db").write_bytes(bytes(100) + Path("run.db").read_bytes()[100:])
    assert "is damaged" in show(code=2)
    with pytest.warns(UserWarning, match="Salvaged 5"):
        assert show("--salvage --json")["fun"] == 0.4


def test_the_picture(show):
    pyplot = pytest.importorskip("matplotlib.pyplot")
    solve()
    assert "journal itself" in show("--plot run.db", code=2)
    show("--plot run.png")
    assert Path("run.png").read_bytes()[1:4] == b"PNG"
    figure = picture.draw(overview(str(Path("run.db").resolve()), salvage=False), "run")
    best = {axes.get_title("left"): axes.lines[-1].get_xydata().tolist() for axes in figure.axes}
    pyplot.close(figure)
    assert best["objective"] == best["a"] == [[1, 0.9], [3, 0.2], [4, 0.4], [5, 0.4]]
    assert figure.axes[2].lines[-2].get_xydata().tolist() == [[2, 0]]  # where `a` failed
    assert figure.axes[3].lines[-2].get_xydata().tolist() == [[2, 2]]
    assert best["violation"] == [[1, 4], [3, 0], [4, 0], [5, 0]]
    assert best["metal"] == [[1, 0], [3, 0], [4, 1], [5, 1]]


def test_a_known_point_stays_the_result(show):
    algorithm, problem = cof.presets.de().build(), cof.ExternalProblem([(0, 1)])
    with algorithm.start(problem, known=([[0.5]], [2.0]), checkpoint="run.db") as run:
        run.ask()
        run.tell([3.0], rows=[0])
        assert (show("--json")["x"], show("--json")["last_gain"]) == ([0.5], None)
        run.tell([1.0], rows=[1])
        assert show("--json")["fun"] == 1


def test_a_noisy_run_shows_its_answer_and_never_its_luckiest_draw(show):
    def draw(x):
        return cof.Outcome(x @ x + rng.normal(0, 0.1), ineq=[0.5 - x[0] + rng.normal(0, 0.01)])

    def watch(result):
        if len(seen) < result.nfev // 40 + 1:
            seen.append(show("--json"))

    rng, seen = np.random.default_rng(0), []
    settings = {"noisy": True, "seed": 1, "max_evals": 300, "checkpoint": "run.db"}
    result = cof.minimize(draw, [(-1, 1)] * 2, callback=watch, **settings)
    fields, samples = show("--json"), cof.read_journal("run.db").fun
    assert show().startswith(str(result))
    assert (fields["fun"], fields["stderr"]) == (result.fun, result.stderr)
    assert fields["constraints"][0]["stderr"] == result.constraints[0].stderr > 0
    assert "fun" not in seen[0] and seen[0]["nfev"] > 0
    assert "This is the answer after" in seen[-1]["message"]
    assert not {one.get("fun") for one in seen} & set(samples.tolist())
    Path("run.db").write_bytes(bytes(100) + Path("run.db").read_bytes()[100:])
    with pytest.warns(UserWarning, match="Salvaged"):
        assert "fun" not in show("--salvage --json")


def failing(x):
    if x["a"] < 0.35:
        raise cof.Failure("=cmd|' /C calc'!A0" if x["a"] else "no licence")
    if x["a"] > 0.8:
        raise cof.Failure(f"time step too small at t = {x['a']}")
    return {"mass": 10 * x["a"], "loads": np.array([x["a"], 1 / 3]), "note": "@SUM(A1)"}


def solve_failing(**keywords):
    bounds = {"a": (0, 1), "+metal": cof.Categorical(["-x", "y"])}
    limit = cof.Constraint("loads", at_most=0.5)
    return cof.minimize(failing, bounds, objective="mass", constraints=limit, **keywords)


FAILING = {"x0": [[0.9, 0], [0, 1], [0.85, 1], [0.4, 0], [0.2, 1], [0.6, 1]], "max_evals": 6}


def test_failures_are_counted_by_reason(show):
    solve_failing(checkpoint="run.db", **FAILING)
    assert "2         time step too small at t = 0.85\n1         no licence" in show()
    assert [group["count"] for group in show("--json")["failures_by_reason"]] == [2, 1, 1]


def test_the_export_holds_no_formula_and_can_be_known(show):
    solve_failing(checkpoint="run.db", **FAILING)
    assert "'.csv'" in show("--export run.ods", code=2)
    show("--export run.csv")
    header, *rows = csv.reader(Path("run.csv").read_text().splitlines())
    assert header[:6] == ["a", "'+metal", "mass", "loads[0]", "loads[1]", "note"]
    assert rows[3][:6] == ["0.4", "'-x", "4", "0.4", repr(1 / 3), "'@SUM(A1)"]
    assert rows[4][header.index("reason")].startswith("'=cmd")
    again = solve_failing(known="run.csv", x0=[[0.45, 1]], max_evals=1)
    assert (again.fun, again["+metal"]) == (4.0, "-x")


def test_a_report_of_a_finished_run_and_of_one_that_has_only_begun(show):
    pytest.importorskip("plotly")
    with cof.presets.de().build().start(cof.ExternalProblem([(0, 1)]), checkpoint="run.db"):
        show("--html run.html")
    assert "No evaluation has been stored yet" in Path("run.html").read_text("utf-8")
    Path("run.db").unlink()
    solve()
    assert "journal itself" in show("--html run.db", code=2)
    show("--html run.html")
    assert "<h1>run.db</h1><p class=headline>objective = 0.4<" in Path("run.html").read_text(
        "utf-8"
    )


def drawn():
    pyplot = pytest.importorskip("matplotlib.pyplot")
    figure = picture.draw(overview(str(Path("run.db").resolve()), salvage=False), "run")
    pyplot.close(figure)
    return figure.axes


def marks(axes, name):
    points = next(line for line in axes.lines if line.get_label() == name).get_xydata()
    return points[~np.isnan(points).any(axis=1)].tolist()


def test_the_picture_of_a_fit():
    goal = cof.SumOfSquares("curve", data=[1, np.nan, 5], sigma=0.5)
    settings = {"objective": goal, "x0": [[9], [2]], "max_evals": 2, "checkpoint": "run.db"}
    cof.minimize(lambda x: {"curve": x[0] * np.array([1, 2, 3])}, [(0, 9)], **settings)
    curve, residuals, *_ = drawn()
    assert marks(curve, "data") == [[0, 1], [2, 5]] and marks(curve, "fit") == [[0, 2], [2, 6]]
    assert residuals.lines[-1].get_xydata()[:2].tolist() == [[0, 2], [2, 2]]


@pytest.mark.parametrize("names", ["ab", "abc"])
def test_the_picture_of_a_front(show, names):
    def outputs(x):
        return {"a": x[0], "b": x[0] - x[1], "c": x[1]}

    settings = {"x0": [[1, 0], [2, 0], [3, 4]], "max_evals": 3, "checkpoint": "run.db"}
    front = cof.pareto(outputs, [(0, 4)] * 2, minimize="a", maximize=[*names[1:]], **settings)
    assert show().startswith(str(front))
    axes = drawn()
    assert marks(axes[0], "front") == [[1, 1], [2, 2], [3, -1]][: len(names)]
    pairs = [(one.get_xlabel(), one.get_ylabel()) for one in axes if one.get_ylabel()]
    assert pairs == [("a", "b"), ("a", "c"), ("b", "c")][: 1 if len(names) == 2 else 3]
    if len(names) == 3:
        assert marks(axes[3], "front")[:3] == [[0, 0], [1, 2 / 3], [2, 0]]
