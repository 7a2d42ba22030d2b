"""`Program`, used from Python."""

import json
import os
import pickle
import shutil
import time

import psutil
import pytest

import cof
from cof.program import process
from cof.program.folders import Folders
from cof.program.outputs import Output
from cof.program.program import Program

Y = {"y": Output(after="y")}


def test_it_serves_as_the_function_of_minimize(home, python):
    (home / "in.txt").write_text("{{a}}")
    code = "a = float(input()); assert a < 0.9, 'too wide'; print('y', (a - 0.3) ** 2)"
    program = Program([*python, "-c", code], Y, templates="in.txt", stdin="in.txt", folder="runs")
    result = cof.minimize(
        program, {"a": (0, 1)}, objective="y", x0=[[0.95], [0.5]], max_evals=12, seed=1
    )
    assert result["a"] == pytest.approx(0.3, abs=0.01) and result.failures >= 1
    assert {name.split("-")[0] for name in os.listdir("runs")} == {"failed", "latest"}


def test_steps_share_a_folder_and_templates_keep_their_bytes(home, python):
    (home / "case").mkdir()
    (home / "case" / "deck").write_bytes(b"\xb5m {{a}}\r\n")
    (home / "case" / "mesh").write_text("7")
    (home / "post.py").write_text(
        "import sys; assert open('copy', 'rb').read() == b'\\xb5m 1.5\\r\\n'\n"
        "print('y', open('case/mesh').read(), end='\\r\\n'); print('z', sys.argv[1])"
    )
    steps = [
        [*python, "-c", "open('copy', 'wb').write(open('case/deck', 'rb').read())"],
        [*python, "post.py", "0"],
        [*python, "post.py", "{{2 * a}}"],
    ]
    outputs = Y | {"z": Output(after="z"), "sum": Output(expression="y + z + a")}
    program = Program(steps, outputs, templates=["case\\deck"], files=["case"])
    assert program({"a": 1.5}) == {"y": 7, "z": 3, "sum": 11.5}


def test_a_label_is_one_argument_and_stays_text(home, python):
    label = "a b; touch x $(touch y) 'q' \"r\" {{m}} é"
    code = "import sys; print('y', len(sys.argv), len(sys.argv[1]))"
    program = Program([*python, "-c", code, "{{m}}"], {"y": Output(after="y", count=2)})
    assert program({"m": label})["y"].tolist() == [2, len(label)]


def test_a_file_from_before_is_never_a_result(home, python):
    (home / "case").mkdir()
    (home / "case" / "out").write_text("y 1")
    outputs = {"y": Output(file="case/out", after="y")}
    with pytest.raises(cof.Failure, match="y is missing from case/out: the file was not written"):
        Program([*python, "-c", ""], outputs, files=["case"])({"a": 1})
    with pytest.raises(ValueError, match="is a template"):
        Program([*python], outputs, templates=["case/out"])
    with pytest.raises(ValueError, match="the evaluation's own folder"):
        Output(file="../out")


def test_a_failure_has_the_exit_code_and_the_last_lines(home, python):
    code = "import sys; print('y 2'); print('step too small', file=sys.stderr); sys.exit(3)"
    with pytest.raises(cof.Failure, match="exit code 3\ny 2\nstep too small") as caught:
        Program([*python, "-c", code], Y)({"a": 1})
    assert pickle.loads(pickle.dumps(caught.value)).returncode == 3
    assert Program([*python, "-c", code], Y, exit_codes=[3])({"a": 1}) == {"y": 2}


def test_a_timeout_leaves_no_process(home):
    script = f"(sleep 60 & echo $! > '{home}/pids'); sleep 60 & echo $! >> '{home}/pids'; wait"
    if not shutil.which("sh"):
        pytest.skip("needs a shell")
    with pytest.raises(cof.Failure, match=r"sh was ended at the timeout of 1.5 s"):
        Program(["sh", "-c", script], Y, timeout=1.5)({"a": 1})
    pids = [int(pid) for pid in (home / "pids").read_text().split()]
    alive = [p for p in psutil.process_iter(["status"]) if p.pid in pids]
    assert len(pids) == 2 and all(p.info["status"] == psutil.STATUS_ZOMBIE for p in alive)


def test_a_program_that_prints_without_end_is_ended(home, python, monkeypatch):
    monkeypatch.setattr(process, "MAX_OUTPUT_BYTES", 1000)
    code = "import time; print('.' * 2000, flush=True); time.sleep(60)"
    with pytest.raises(cof.Failure, match="printed more than"):
        Program([*python, "-c", code], Y)({"a": 1})


def test_templates_and_files_travel(home, python):
    (home / "here").mkdir()
    (home / "here" / "in.txt").write_text("y {{a}}")
    (home / "here" / "echo.py").write_text("print(open('in.txt').read())")
    program = Program(
        [*python, "echo.py"], Y, templates="in.txt", files="echo.py", base="here", folder="runs"
    )
    sent = pickle.dumps(program)
    shutil.rmtree("here")
    assert pickle.loads(sent)({"a": 4}) == {"y": 4} and not os.listdir()


def kept(folders, kind):
    return [
        json.loads((path / "cof-point.json").read_text())["score"] for path in folders.kept(kind)
    ]


def test_only_the_best_and_the_last_failures_are_kept(home):
    folders = Folders(home / "runs", "q")
    (home / "runs" / "running-elsewhere-1-00000000").mkdir(parents=True)
    for score in ([2, 0, 0], [1, 9, 9], [0, 3, 3], [0, 1, 5], [0, 2, 2], [0, 2, 2], [0, 4, 4]):
        folders.finish(folders.new(), "best", score, None)
    for number in range(8):
        folders.finish(folders.new(), "failed", [number], None)
        time.sleep(0.001)
    assert kept(folders, "best") == [[0, 1, 5], [0, 2, 2]]
    assert kept(folders, "failed") == [[3], [4], [5], [6], [7]]
    assert len(os.listdir("runs")) == 8
    other = Folders(home / "runs", "another question")
    other.finish(other.new(), "best", [0, 7], None)
    assert kept(other, "best") == [[0, 7]]


def test_a_typographic_minus_keeps_its_meaning(home, python):
    code = "import sys; sys.stdout.buffer.write('lift \\u2212{{a}}'.encode())"
    assert Program([*python, "-c", code], {"y": Output(after="lift")})({"a": 2.5}) == {"y": -2.5}


@pytest.mark.skipif(os.name == "nt", reason="needs a shell script")
def test_an_edited_script_without_a_suffix_is_noticed_on_a_resume(home):
    def run(word):
        (home / "solver").write_text(f"#!/bin/sh\necho {word}\n")
        (home / "solver").chmod(0o755)
        program = Program(["./solver", "{{a}}"], {"y": Output()})
        cof.minimize(program, {"a": (0, 1)}, objective="y", max_evals=2, checkpoint="run.db")

    run("$1")
    with pytest.raises(cof.JournalError, match="the script solver has changed"):
        run("2")
