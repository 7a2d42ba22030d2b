"""The problem file, and the commands that run its program."""

import json
import os
import shutil
import signal
import subprocess
import sys
import time

import numpy as np
import psutil
import pytest

import cof
from cof.program.problem_file import load, read_file
from tests.support import ROOT

FILE = """\
[variables]
a = { lower = 0, upper = 1, start = 0.5 }
b = { lower = 0, upper = 1, start = 0.5 }

[program]
templates = ["model.in"]
command = ["python", "-I", "-S", "model.py"]

[outputs]
cost = { after = "cost" }
ugf = { after = "ugf" }
curve = { after = "curve", count = 3 }

[objective]
minimize = "cost"

[constraints]
ugf = { at_least = 0.4 }

[run]
max_evals = 20
seed = 1
"""
MODEL = """\
import sys
a, b = map(float, open("model.in").read().split())
{fault}
print("cost", a + (b - 0.25) ** 2, "curve", a, a + b, 1 - b)
if a >= 0.3:
    print("ugf", a)
"""
LOG = "open(__file__ + '.log', 'a').write(f'{a} {b}\\n')\n"


@pytest.fixture
def write(home):
    def write(old="", new="", fault=""):
        assert old in FILE
        (home / "p.toml").write_text(FILE.replace(old, new), "utf-8")
        (home / "model.in").write_text("{{a}}\n{{b}}\n")
        (home / "model.py").write_text(MODEL.format(fault=LOG + fault))
        (home / "data.csv").write_text("Measured\n\nt;Y (mm)\n0;0,5\n1;\n2;0,25\n")

    write()
    return write


def calls(home):
    log = home / "model.py.log"
    return log.read_text().splitlines() if log.exists() else []


def test_version_1_is_read_whole(home):
    shutil.copytree(ROOT / "tests" / "program" / "version-1", home / "v1")
    file = read_file("v1/tube.toml")
    run = cof.presets.auto().build().run
    result = run(load("v1/tube.toml"), x0=file.settings["x0"], max_evals=1)
    assert {name: np.asarray(value).tolist() for name, value in result.extras.items()} == {
        "mass": 8 + 5 + 7,
        "stress": [90, 120],
        "sag": 3,
        "life": 2e6,
        "echo": [60, 0.1, 2, 4, 1, 2, 2, 30],
        "history": [1, 0.5],
        "warnings": 0,
        "peak": 2,
        "slender": 0.05,
    }
    assert result.feasible and file.settings["checkpoint"] == home / "v1" / "first.db"
    assert len(os.listdir("v1/kept")) == 1


VARIANTS = {
    "Windows": FILE.replace("\n", "\r\n").encode("utf-8-sig"),
    "UTF-16": FILE.encode("utf-16"),
    "a code page": ("# in µm\n" + FILE).encode("cp1252"),
    "letter case": FILE.replace("[run]", "[Run]").replace("lower", "Lower").replace("x_e", "x-e"),
    "a word processor": FILE.replace('"ugf"', "\u201cugf\u201d").replace(" = ", "\xa0= "),
    "Python": FILE.replace("0.5 }", ".5, log = False, }"),
    "quoted numbers": FILE.replace("0.4", '"0.4"').replace("= 20", '= "20"'),
    "single strings": FILE.replace('["model.in"]', '"model.in"').replace(
        '["python", "-I", "-S", "model.py"]', '"python -I -S model.py"'
    ),
    "names in other case": FILE.replace('minimize = "cost"', 'minimize = "Cost"').replace(
        "ugf = { at_", "UGF = { at_"
    ),
    "British": FILE.replace('minimize = "cost"', 'minimise = ["cost"]'),
}


@pytest.mark.parametrize("text", VARIANTS.values(), ids=VARIANTS)
def test_a_variant_of_the_file_means_the_same(home, write, text):
    clean = read_file("p.toml")
    (home / "p.toml").write_bytes(text.encode() if isinstance(text, str) else text)
    file = read_file("p.toml")
    assert (file.settings, file.job.recipe) == (clean.settings, clean.job.recipe)
    assert file.problem.space.variables == clean.problem.space.variables
    assert file.problem.evaluate(np.array([[0.5, 0.25]])).ineq[0] == pytest.approx(-0.1)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("[outputs]", "[output]", "no key 'output'. Did you mean 'outputs'?"),
        ("upper", "uper", "variables.a: there is no key 'uper'. Did you mean 'upper'?"),
        ("max_evals", "budget", "run: there is no key 'budget'. Did you mean 'max_evals'?"),
        ("at_least", "min", "constraints.ugf: there is no key 'min'. Did you mean 'at_least'?"),
        ("upper = 1, start = 0.5", "log = false", "variables.a: it needs lower and upper"),
        ("start = 0.5", "start = 2", "a must be from 0 to 1, got 2"),
        ("b = {", "bb = {", "model.in, line 2, {{b}}: no variable is named 'b'. Did you mean 'bb'"),
        ("b = {", "c = { choices = [1, 2] }\nb = {", "variables.c: nothing uses it"),
        ('"python"', '"no-such-solver"', "the program 'no-such-solver' is neither on the PATH"),
        ('"model.py"', '"modle.py"', "there is no script"),
        ('"model.py"', '"model.py", "<", "x"', "without a shell"),
        ('"model.py"', '"model.py", "{{a:d}}"', "{{a:d}}: Unknown format code"),
        ('["model.in"]', '["modle.in"]', "Did you mean 'model.in'?"),
        ('["model.in"]', '["in\\templates"]', "needs single quotes"),
        ('["model.in"]', '["in\\model.in"]', "needs single quotes"),
        (
            'minimize = "cost"',
            'minimize = "cots"',
            "no output is named 'cots'. Did you mean 'cost'",
        ),
        ('minimize = "cost"', "minimize = cost", "line 15"),
        ('minimize = "cost"', 'minimize = ""', "name must be some text"),
        ("ugf = { at_", "a = { at_", "constraints.a: a is a variable"),
        ("ugf = { at_", "ufg = { at_", "constraints.ufg: no output is named 'ufg'"),
        ("ugf = { at_", 'g = { expression = "open(a)", at_', "no function is named 'open'"),
        ("ugf = { at_", 'g = { expression = "a + bb", at_', "nothing is named 'bb'"),
        ('after = "ugf"', 'after = "ugf", key = "u"', "outputs.ugf: an output takes one of"),
        ("seed = 1", 'noisy = "no"', "noisy must be true or false"),
        ("[variables]", "version = 2\n[variables]", "needs a newer release"),
    ],
)
def test_a_mistake_is_found_before_any_simulation(home, write, command, old, new, message):
    write(old, new)
    code, _, err = command("solve p.toml")
    assert code == 2 and err.startswith("cof: error: p.toml: ") and message in err
    assert not calls(home) and not (home / "p.db").exists()


def test_init_writes_what_check_runs(home, command):
    assert command("init beam")[0] == 0
    code, out, _ = command("check beam.toml")
    assert code == 0 and "outer 60.0" in out and "result.json, key tip.sag" in out
    assert "12.330751  standard output, line 1: total mass" in out  # 7.85e-3 pi (60² - 40²) / 4
    assert "exists already" in command("init beam.toml")[2] and not (home / "beam.db").exists()


def test_check_shows_what_is_missing(write, command):
    write("start = 0.5", "start = 0.1")
    code, out, _ = command("check p.toml")
    assert code == 2 and "the output ugf is missing from standard output" in out and "cost" in out


def test_a_run_keeps_reasons_and_folders_and_resumes(home, write, command):
    points = "[[0.5, 0.5], [0.1, 0.5], [0.5, 1], [1, 0.5]]"
    fault = "b < 1 or sys.exit('licence server down')\na < 1 or __import__('time').sleep(60)"
    write("seed = 1", f"seed = 1\ntimeout = 3\nx0 = {points}", fault)
    code, out, _ = command("solve p.toml --json")
    assert code == 0 and json.loads(out)["fun"] == pytest.approx(0.4, abs=0.01)
    shown = command("show p.toml")[1]
    assert all(why in shown for why in ("ugf is missing", "licence server down", "timeout of 3 s"))
    (best,) = home.glob("p.runs/best-*/model.in")
    assert list(map(float, best.read_text().split())) == json.loads(out)["x"]
    assert 3 <= len(list(home.glob("p.runs/failed-*"))) == len(os.listdir("p.runs")) - 1 <= 5

    assert command("solve p.toml --max-evals 22")[0] == 0 and len(calls(home)) == 22
    (home / "model.in").write_text("{{b}}\n{{a}}\n")
    code, _, err = command("solve p.toml --max-evals 24")
    assert code == 2 and "the template model.in has changed" in err and len(calls(home)) == 22


def test_a_run_stops_if_the_first_all_fail_alike_and_goes_on_once_mended(home, write, command):
    write(fault="sys.exit(f'no licence for job {a}')")
    code, _, err = command("solve p.toml")
    assert code == 2 and "failed in the same way" in err and "no licence for job" in err
    assert len(calls(home)) == 6
    write()
    assert command("solve p.toml --max-evals 14")[0] == 0 and calls(home).count("0.5 0.5") == 2


@pytest.mark.parametrize(
    ("objective", "fun"),
    [
        ('maximize = { worst = "curve" }', 0.5),
        ('minimize = { fit = "curve", data = [0, 0, 0], sigma = 0.5 }', 1 + 2.25 + 2.25),
        ('minimize = { fit = "curve", data = { file = "data.csv", column = "y" } }', 0.25),
    ],
)
def test_worst_cases_and_fits_can_be_stated(write, objective, fun):
    write('minimize = "cost"', objective)
    result = cof.presets.auto().build().run(load("p.toml"), x0=[0.5, 0.25], max_evals=1)
    assert result.fun == pytest.approx(fun)


def test_a_front_can_be_stated(home, write, command):
    write('minimize = "cost"', 'minimize = ["cost"]\nmaximize = ["ugf"]')
    code, out, _ = command("solve p.toml --json")
    front = json.loads(out)["front"]
    assert code == 0 and len(front) == len(list(home.glob("p.runs/best-*"))) > 2
    assert all(design["ugf"] == design["a"] >= 0.4 for design in front)


def solving(*words):
    line = [sys.executable, "-m", "cof", "solve", *words]
    return subprocess.Popen(line, env=os.environ | {"PYTHONPATH": str(ROOT)})


def until(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.05)


@pytest.mark.slow
@pytest.mark.skipif(not shutil.which("ngspice"), reason="needs ngspice")
def test_the_amplifier_is_sized_and_a_kill_costs_only_what_was_running(home, command, monkeypatch):
    for name in ("amplifier.toml", "amplifier.cir"):
        shutil.copy(ROOT / "examples" / "amplifier" / name, home)
    # This stands before ngspice on the PATH, counts its calls, and hangs in the 30th.
    (home / "ngspice").write_text(
        f"#!/bin/sh\ncd '{home}'; echo $$ >> calls; [ $(wc -l < calls) = 30 ] && exec sleep 200\n"
        f'cd "$OLDPWD"; exec {shutil.which("ngspice")} "$@"\n'
    )
    (home / "ngspice").chmod(0o755)
    (log := home / "calls").touch()
    monkeypatch.setenv("PATH", f"{home}{os.pathsep}{os.environ['PATH']}")
    with solving("amplifier.toml", "--seed", "0") as first:
        try:
            until(lambda: len(log.read_text().split()) == 30)
            hung = psutil.Process(int(log.read_text().split()[-1]))
        finally:
            first.send_signal(signal.SIGKILL)
    until(lambda: not hung.is_running() or hung.status() == psutil.STATUS_ZOMBIE)

    code, out, _ = command("solve amplifier.toml --json")
    result = json.loads(out)
    assert code == 0 and len(log.read_text().split()) == result["nfev"] + 1 == 121
    assert result["fun"] < 4.2  # The start takes 48 mW, and the best known design 3.925.


@pytest.mark.slow
def test_dask_workers_run_the_program(write, command):
    distributed = pytest.importorskip("distributed")
    options = {"processes": False, "protocol": "tcp", "host": "127.0.0.1"}
    with distributed.LocalCluster(n_workers=2, dashboard_address=None, **options) as cluster:
        write("seed = 1", f'seed = 1\ntimeout = 60\nworkers = "{cluster.scheduler_address}"')
        code, out, _ = command("solve p.toml --json")
    assert code == 0 and json.loads(out)["fun"] < 0.5
