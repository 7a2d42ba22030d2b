"""The commands in the manual run, on the files that it shows.

A block after `<!-- file: NAME -->` is saved under that name, or must equal the file if a command
has written it. `<!-- needs: PROGRAM, FOLDER -->` copies a folder of the repository first.
"""

import re
import shlex
import shutil
from pathlib import Path

import pytest

from cof.cli import main
from tests.support import ROOT

BLOCK = re.compile(
    r"^(?:<!-- (\w+): ([^\n]*) -->\n)?```(\w+)\n(.*?)^```$", re.MULTILINE | re.DOTALL
)


@pytest.mark.parametrize(
    "page", ["tutorial", "ask-tell", "command", pytest.param("programs", marks=pytest.mark.slow)]
)
def test_the_commands_run(home, page):
    commands = 0
    for key, value, language, text in BLOCK.findall((ROOT / f"docs/{page}.md").read_text("utf-8")):
        if key == "needs":
            program, folder = value.split(", ")
            if not shutil.which(program):
                pytest.skip(f"needs {program}")
            shutil.copytree(ROOT / folder, home, dirs_exist_ok=True)
        if key == "file" and Path(value).exists():
            assert Path(value).read_text("utf-8").endswith(text)
        elif key == "file":
            Path(value).write_text(text, "utf-8")
        elif language == "py":  # Python that reads what the commands have written
            exec(text, {})
        for line in text.splitlines() if language == "sh" else ():
            program, *words = shlex.split(line, comments=True)
            assert program == "cof" and main(words) == 0, line
            commands += 1
    assert commands
