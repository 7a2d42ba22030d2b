"""A wheel and a git URL each install into an empty environment, which then solves a problem file.

pip fetches the dependencies from its usual index, so one that is not declared shows here.
"""

import json
import os
import shutil
import subprocess
import sys

import pytest

from tests.support import ROOT


def run(*words, cwd):
    environment = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
    done = subprocess.run(words, cwd=cwd, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout


def wheel(source):
    run(sys.executable, "-m", "pip", "wheel", "--no-deps", "--wheel-dir=dist", ".", cwd=source)
    (path,) = source.glob("dist/*.whl")
    return path


def git_url(source):
    identity = "-c", "user.name=test", "-c", "user.email=test@example.org"
    for words in (["init"], ["add", "."], ["commit", "--no-gpg-sign", "-m", "All"]):
        run("git", *identity, *words, cwd=source)
    return f"git+{source.as_uri()}"


@pytest.mark.slow
@pytest.mark.parametrize("package", [wheel, git_url])
def test_it_installs_outside_the_checkout_and_solves_a_problem_file(tmp_path, package):
    source, home = tmp_path / "source", tmp_path / "home"
    shutil.copytree(ROOT / "cof", source / "cof", ignore=shutil.ignore_patterns("__pycache__"))
    for name in ("pyproject.toml", "README.md", ".gitignore"):
        shutil.copy(ROOT / name, source)
    run(sys.executable, "-m", "venv", "--without-pip", home, cwd=tmp_path)
    programs = home / ("Scripts" if os.name == "nt" else "bin")
    pip = sys.executable, "-m", "pip", "--python", home
    run(*pip, "install", "--no-compile", package(source), cwd=home)
    source.rename(tmp_path / "gone")

    run(programs / "cof", "init", "tube.toml", cwd=home)
    answer = json.loads(run(programs / "cof", "solve", "tube.toml", "--seed=1", "--json", cwd=home))
    # With a wall of 2 and a sag of 4, the outer diameter is 81.63 and the mass 3.9276.
    assert answer["feasible"] and answer["fun"] == pytest.approx(3.9276, rel=0.01)
    assert list(home.rglob("cof/py.typed")) and list(home.rglob("cof/report/page.js"))
