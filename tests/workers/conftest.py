import os
import subprocess
import sys
import textwrap
import time
from pathlib import Path

import psutil
import pytest

import cof


@pytest.fixture
def summary():
    """Everything in a result, in a form that compares."""

    def summarise(result):
        return repr(result), result.x.tolist(), result.fun, result.nit, repr(result.history)

    return summarise


@pytest.fixture
def script(tmp_path):
    """Starts a Python script in its own interpreter, and kills it at the end of the test."""
    started = []

    def start(source):
        path = tmp_path / "script.py"
        path.write_text(textwrap.dedent(source))
        environment = {**os.environ, "PYTHONPATH": str(Path(cof.__file__).parents[1])}
        process = subprocess.Popen(
            [sys.executable, path], cwd=tmp_path, env=environment, stdout=subprocess.PIPE, text=True
        )
        started.append(process)
        return process

    yield start
    for process in started:
        process.kill()
        process.wait()
        process.stdout.close()


@pytest.fixture
def survivors():
    """Those of some process ids that are still running after a generous wait."""

    def running(pid):
        try:
            return psutil.Process(pid).status() != psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return False

    def wait(pids):
        deadline = time.monotonic() + 20
        while (left := [pid for pid in pids if running(pid)]) and time.monotonic() < deadline:
            time.sleep(0.02)
        return left

    return wait
