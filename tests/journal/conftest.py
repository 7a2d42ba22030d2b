import os
import subprocess
import sys
import textwrap
from pathlib import Path

import pytest

import cof


@pytest.fixture
def path(tmp_path):
    return tmp_path / "run.db"


@pytest.fixture
def summary():
    """Everything in a result, in a form that compares."""

    def summarise(result):
        numbers = result.x.tolist(), result.fun, result.ineq.tolist(), result.eq.tolist()
        return repr(
            (result, numbers, result.nit, result.constraints, result.history, result.extras)
        )

    return summarise


@pytest.fixture
def python(tmp_path):
    """Runs a script in the test's directory, and gives its output."""

    def run(source, *, returncode=0):
        environment = {**os.environ, "PYTHONPATH": str(Path(cof.__file__).parents[1])}
        done = subprocess.run(
            [sys.executable, "-c", textwrap.dedent(source)],
            cwd=tmp_path,
            env=environment,
            capture_output=True,
            text=True,
            timeout=300,
        )
        assert done.returncode == returncode, done.stderr
        return done.stdout

    return run
