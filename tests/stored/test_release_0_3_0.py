"""What release 0.3.0 stored opens whole, and its runs go on. The files in 0.3.0/ never change.

Each was written by the call or the command that its test shows.
"""

import csv
import json
import shutil
import warnings
from pathlib import Path

import numpy as np
import pytest

import cof
from cof.cli import main
from cof.studies import Study, store

BOX = {"a": (0, 2), "n": cof.Integer(1, 9), "metal": cof.Categorical(["steel", "brass"])}
OBJECTIVES = {
    "number": "mass",
    "worst": cof.Worst("stress"),
    "squares": cof.SumOfSquares("stress", data=[1.0, 4.0], sigma=0.5),
    "front": cof.Objectives(minimize="mass", maximize="life"),
}


@pytest.fixture(autouse=True)
def copy(tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(Path(__file__).with_name("0.3.0"), tmp_path / "copy"))
    # A later solver takes another path, and says so.
    warnings.filterwarnings("ignore", "this run leaves the path")


def simulate(x):
    a, n = x["a"], x["n"]
    if n == 9:
        raise cof.Failure("no mesh")
    mass = a + n + (x["metal"] == "brass")
    return {"mass": mass, "life": a * n, "stress": np.array([a, n]), "note": f"{n} ribs"}


def solve(name, max_evals):
    return cof.minimize(
        simulate,
        BOX,
        objective=OBJECTIVES[name],
        constraints=cof.Constraint("life", between=(1, 12)),
        x0=[{"a": 1.0, "n": 9, "metal": "steel"}, {"a": 1.5, "n": 4, "metal": "brass"}],
        seed=3,
        max_evals=max_evals,
        checkpoint=f"{name}.db",
    )


@pytest.mark.parametrize("name", OBJECTIVES)
def test_a_journal(name):
    journal = cof.read_journal(f"{name}.db")
    assert (len(journal), journal.seed, journal.names) == (12, 3, ("a", "n", "metal"))
    a, n, metal = journal.variables.values()
    sound, mass = n < 9, a + n + (np.array(metal) == "brass")
    assert journal.reasons == tuple(None if one else "no mesh" for one in sound)
    assert journal.feasible.tolist() == (sound & (a * n >= 1) & (a * n <= 12)).tolist()
    terms = {
        "number": np.empty((12, 0)),
        "worst": np.column_stack([a, n]),
        "squares": np.column_stack([a - 1, n - 4]) / 0.5,
        "front": np.column_stack([mass, -a * n]),
    }[name]
    assert journal.values.terms[sound].tolist() == terms[sound].tolist()
    fun = {"worst": np.maximum(a, n), "squares": (terms**2).sum(axis=1)}.get(name, mass)
    assert journal.fun[sound] == pytest.approx(fun[sound])
    for row in np.flatnonzero(sound):
        point = {"a": a[row], "n": int(n[row]), "metal": metal[row]}
        np.testing.assert_equal(journal.extras[row], simulate(point))

    assert solve(name, 12).nfev == len(cof.read_journal(f"{name}.db")) == 12
    assert solve(name, 14).nfev == 14
    assert cof.read_journal(f"{name}.db").x[:12].tolist() == journal.x.tolist()


def test_a_problem_file_with_its_journal():
    """cof solve program/tube.toml --max-evals 3"""
    journal = cof.read_journal("program/first.db")
    named = journal.variables
    assert journal.fun.tolist() == (named["bolt"] + 5 + 7).tolist() and len(journal) == 3
    assert [list(outputs["stress"]) for outputs in journal.extras] == [[90, 120]] * 3
    assert main(["solve", "program/tube.toml", "--max-evals", "4"]) == 0
    longer = cof.read_journal("program/first.db")
    assert len(longer) == 4 and longer.x[:3].tolist() == journal.x.tolist()


def test_a_laboratory_with_pending_points(capsys):
    """cof ask laboratory.toml -n 6, and cof tell of the first four rows of laboratory.csv"""
    with open("laboratory.csv", encoding="utf-8-sig", newline="") as file:
        rows = list(csv.DictReader(file))
    journal = cof.read_journal("laboratory.db")
    assert journal.fun.tolist() == [float(row["gain"]) for row in rows[:4]]
    assert list(journal.variables["solvent"]) == [row["solvent"] for row in rows[:4]]
    assert main(["show", "laboratory.db", "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["pending"] == 2
    assert main(["tell", "laboratory.toml", "laboratory.csv"]) == 0
    assert cof.read_journal("laboratory.db").fun.tolist() == [float(row["gain"]) for row in rows]


def test_a_study_and_its_folder():
    """compare(["de", "conga"], ["g24"], runs=2, max_evals=120, checkpoint="study")"""
    trials = Study.from_json(Path("study.json").read_text("utf-8")).trials
    assert [trial.method for trial in trials] == ["de", "de", "conga", "conga"]
    assert all(trial.fun == -sum(trial.x) == trial.history[-1].fun for trial in trials)
    kept = [store.read(file)[1][0] for file in Path("study").iterdir()]
    assert len(kept) == 4 and all(trial in kept for trial in trials)
