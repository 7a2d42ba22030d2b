import sys

import pytest

from cof.cli import main


@pytest.fixture
def home(tmp_path, monkeypatch):
    """A working directory with an awkward name."""
    folder = tmp_path / "my runs (ä)"
    folder.mkdir()
    monkeypatch.chdir(folder)
    return folder


@pytest.fixture
def command(capfd, home):
    def run(line):
        code = main(line.split())
        return code, *capfd.readouterr()

    return run


@pytest.fixture
def python():
    """A quick interpreter, which stands in for a simulator."""
    return [sys.executable, "-I", "-S"]
