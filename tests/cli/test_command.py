"""The `cof` command."""

import csv
import io
import json
import os
import signal
import subprocess
import sys

import numpy as np
import pytest

import cof
from cof.cli import main
from cof.reproduction import papers
from cof.reproduction.published import Cell, Paper, Published, Table
from cof.terminators import Evaluations
from tests.support import ROOT

MODEL = """\
import os, sys
import numpy as np
import cof
from cli_neighbour import LIMIT

def cost(x):
    return x["a"] + x["n"]

def chatty(x):
    print("from Python")
    os.write(1, b"from below\\n")
    return cof.Outcome(cost(x), extras={"nan": np.nan, "array": np.ones(2), "set": {1}})

def crash(x, calls=iter(range(-5, 10**6))):
    return 1 + 0 / next(calls)

def slow(x):
    print("started", flush=True)
    return cost(x)

BOUNDS = {"a": (0, 1), "n": cof.Integer(1, 3)}
good = cof.FunctionProblem(cost, BOUNDS, ineq=lambda x: LIMIT - x["a"])
impossible = cof.FunctionProblem(cost, BOUNDS, ineq=lambda x: 2 - x["a"])
failing = cof.FunctionProblem(lambda x: np.nan, BOUNDS)
loud = cof.FunctionProblem(chatty, BOUNDS)
broken = cof.FunctionProblem(crash, BOUNDS)
quitter = cof.FunctionProblem(lambda x: sys.exit(0), BOUNDS)
open_box = cof.FunctionProblem(lambda x: (x["a"] - 300) ** 2, {"a": (0, None)})
endless = cof.FunctionProblem(slow, BOUNDS, cache=False)
small = cof.presets.conga().population(10)

def made():
    return good

if __name__ == "__main__":
    raise RuntimeError("run as a script")
"""
QUICK = "--method conga --seed 1 --max-evals 300"
ENVIRONMENT = os.environ | {"PYTHONPATH": str(ROOT)}


@pytest.fixture(autouse=True)
def _model(tmp_path, monkeypatch):
    (tmp_path / "model.py").write_text(MODEL)
    (tmp_path / "cli_neighbour.py").write_text("LIMIT = 0.5\n")
    (tmp_path / "typo.py").write_text("def f(:\n")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", sys.path.copy())


@pytest.fixture
def command(capfd):
    def run(line):
        code = main(line.split())
        return code, *capfd.readouterr()

    return run


def strict(text):
    return json.loads(text, parse_constant=pytest.fail)


def test_solve_gives_the_librarys_result(command):
    result = cof.presets.conga().build().run(cof.problems.get("g08"), seed=1, max_evals=2000)
    line = "solve g08 --method conga --seed 1 --max-evals 2e3"
    assert command(line) == (0, f"{result}\n", "")
    shown = strict(command(f"{line} --json")[1])
    assert (shown["x"], shown["fun"], shown["nfev"]) == (result.x.tolist(), result.fun, 2000)
    assert shown["constraints"][0]["lower"] is None


@pytest.mark.parametrize("start", ["[20]", '{"a":20}'])
def test_an_open_box_takes_its_start_as_json(command, start):
    line = "solve model.py:open_box --seed 1 --max-evals 60 --json"
    assert command(line)[0] == 2
    assert strict(command(f"{line} --x0 {start}")[1])["x"] == pytest.approx([300], abs=0.01)


@pytest.mark.parametrize(
    ("name", "code"), [("good", 0), ("made", 0), ("impossible", 1), ("failing", 1), ("quitter", 2)]
)
def test_exit_codes(command, name, code):
    exit_code, out, _ = command(f"solve model.py:{name} {QUICK} --json")
    assert exit_code == code
    assert strict(out).get("feasible") == {0: True, 1: False, 2: None}[code]


def test_limits_checkpoint_and_a_method_from_a_file(command):
    line = "solve model.py:good --method model.py:small --seed 1 --json"
    assert strict(command(f"{line} --target 1e3")[1])["nfev"] == 10
    assert strict(command(f"{line} --target -1e3 --max-evals 25")[1])["nfev"] == 25
    assert "time limit" in strict(command(f"{line} --max-time 0")[1])["message"]
    command(f"{line} --max-evals 40 --checkpoint run.journal")
    assert len(cof.read_journal("run.journal").x) == 40


def test_known_values_and_an_asynchronous_run(command):
    first = strict(command(f"solve model.py:good {QUICK} --checkpoint old.db --json")[1])
    line = "solve model.py:good --known old.db --asynchronous --checkpoint new.db --max-evals 3"
    second = strict(command(f"{line} --method de --json")[1])
    assert second["fun"] <= first["fun"] and second["nfev"] == 3
    assert strict(command("show new.db --json")[1])["pending"] == 0


def test_noisy(command):
    line = "solve model.py:good --noisy --max-evals 40 --seed 1 --checkpoint run.db"
    assert strict(command(f"{line} --json")[1])["stderr"] == 0
    assert len(np.unique(cof.read_journal("run.db").x, axis=0)) < 40
    assert strict(command("show run.db --json")[1])["noisy"]


def test_failed_points_are_tried_again_on_request(command):
    line = "solve model.py:failing --method de --seed 1 --checkpoint run.db --max-evals"
    command(f"{line} 3")
    command(f"{line} 6 --retry-failed")
    x = cof.read_journal("run.db").x.tolist()
    assert x[3:] == x[:3]


@pytest.mark.parametrize("workers", [1, 2])
def test_standard_output_is_json_alone_whatever_the_model_prints(workers):
    line = f"solve model.py:loud {QUICK} --json --progress --workers {workers}"
    done = subprocess.run(
        [sys.executable, "-m", "cof", *line.split()],
        env=ENVIRONMENT,
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr
    assert strict(done.stdout)["extras"] == {"nan": None, "array": [1, 1], "set": "{1}"}
    assert all(text in done.stderr for text in ("from Python", "from below", "300 evaluations"))


def test_an_error_in_the_model_shows_its_line_and_keeps_the_best_point(command):
    line = f"solve model.py:broken {QUICK}"
    code, out, err = command(f"{line} --json")
    assert code == 2
    assert "ZeroDivisionError" in err and "model.py, line 15" in err and "Traceback" not in err
    assert strict(out)["best_so_far"]["fun"] == 1
    assert "Traceback" in command(f"{line} --traceback")[2]
    assert command(f"{line} --on-error skip")[0] == 0


@pytest.mark.skipif(os.name != "posix", reason="needs SIGINT")
def test_ctrl_c_prints_the_best_so_far():
    line = "solve model.py:endless --method conga --max-time 60 --json"
    with subprocess.Popen(
        [sys.executable, "-m", "cof", *line.split()],
        env=ENVIRONMENT,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        for _ in range(200):
            process.stderr.readline()
        process.send_signal(signal.SIGINT)
        out, err = process.communicate()
    assert (process.returncode, "Traceback" in err) == (130, False)
    assert strict(out)["best_so_far"]["nfev"] >= 100


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("", "required"),
        ("slove g01", "invalid choice"),
        ("solve g1", "Did you mean"),
        ("solve g01 --method konga", "Did you mean 'conga'"),
        ("solve g01 --max-evals 0", "--max-evals: must be a whole number of at least 1, got '0'"),
        ("solve g01 --workers many", "--workers: must be a whole number"),
        ("solve g01 --max-time nan", "must be a finite number"),
        ("solve g01 --checkpoint model.py", "model.py"),
        ("solve model.py", "as in model.py:name"),
        ("solve absent.py:good", "there is none"),
        ("solve model.py:god", "Did you mean 'good'"),
        ("solve model.py:cost", "must be a problem"),
        ("solve g01 --method model.py:good", "must be an Algorithm or a Builder"),
        ("solve typo.py:f", "typo.py, line 1"),
        ("compare --methods de", "--problems"),
        ("compare --methods de de --problems g01", "'de' 2 times"),
        ("compare --methods de --problems g01 --target 3", "PROBLEM=VALUE"),
        ("reproduce farmani", "Did you mean 'farmani-wright'"),
        ("reproduce mca --table 9", "'4', '5', got '9'"),
    ],
)
def test_a_mistake_gets_a_message_and_no_traceback(command, line, message):
    code, out, err = command(line)
    assert (code, out) == (2, "")
    assert err.startswith("cof: error: ") and message in err and err.count("\n") == 1
    assert strict(command(f"{line} --json")[1])["error"]


@pytest.mark.parametrize("name", ["", "solve", "show", "compare", "reproduce", "list"])
def test_help(command, name):
    code, out, _ = command(f"{name} --help")
    assert code == 0
    assert out.startswith(f"usage: cof {name}") and "exit codes" in out


def test_compare_gives_the_librarys_study(command, tmp_path):
    study = cof.studies.compare(["conga", "mca"], "g24", runs=3, max_evals=200, targets={"g24": -5})
    line = "compare --methods conga mca --problems g24 --runs 3 --max-evals 200 --target g24=-5"
    code, out, _ = command(f"{line} --checkpoint runs")
    assert code == 0
    assert out.startswith(study.table()) and "conga against mca" in out
    assert len(list((tmp_path / "runs").iterdir())) == 6
    assert command(f"{line} --format csv")[1] == study.csv()
    assert command(f"{line} --format markdown")[1] == study.markdown()
    assert cof.studies.Study.from_json(command(f"{line} --json")[1]).trials == study.trials


def test_compare_tells_of_a_problem_without_a_feasible_run(command):
    line = "compare --methods model.py:small --runs 2 --max-evals 50 --problems model.py:good"
    assert command(line)[0] == 0
    assert command(f"{line} model.py:impossible")[0] == 1


def test_compare_writes_pictures(command, tmp_path):
    pytest.importorskip("matplotlib")
    command("compare --methods conga --problems g24 --runs 2 --max-evals 200 --plots out")
    files = {file.name: file.read_bytes()[1:4] for file in (tmp_path / "out").iterdir()}
    assert files == dict.fromkeys(["solved.png", "convergence-1.png", "feasibility-1.png"], b"PNG")


def test_reproduce_runs_and_marks_the_chosen_tables(command, monkeypatch):
    method = cof.presets.conga().terminator(Evaluations(200))
    # Within its bounds g24 lies from -7 to 0.
    cells = [Cell("X", "g24", method, Published(mean=mean)) for mean in ("-100", "100")]
    first, second = Table("1", "First", 3, cells), Table("2", "Second", 4, cells[:1])
    monkeypatch.setitem(papers.PAPERS, "mca", lambda: Paper([first, second], second))

    def shown(options):
        found = strict(command(f"reproduce mca --json {options}")[1])["cells"]
        return [(cell["table"], cell["runs"], cell["mark"]) for cell in found]

    assert shown("") == [("1", 3, "short"), ("1", 3, "inconclusive"), ("2", 4, "short")]
    assert shown("--quick") == [("2", 4, "short")]
    assert shown("--table 2 --runs 5") == [("2", 5, "short")]
    assert command("reproduce mca")[1].startswith(
        "First (0 reproduced, 0 better, 1 inconclusive, 1 short)"
    )
    (row,) = csv.DictReader(io.StringIO(command("reproduce mca --quick --format csv")[1]))
    assert float(row["published_mean"]) == -100


def test_list(command):
    lists = strict(command("list --json")[1])
    g05 = next(entry for entry in lists["problems"] if entry["problem"] == "g05")
    assert (g05["variables"], g05["inequalities"], g05["equalities"]) == (4, 2, 3)
    assert {entry["paper"] for entry in lists["papers"]} == {"farmani-wright", "conga", "mca"}
    names = [line.split()[0] for line in command("list methods")[1].splitlines()]
    assert names[:6] == ["method", "auto", "de", "farmani-wright", "conga", "mca"]
