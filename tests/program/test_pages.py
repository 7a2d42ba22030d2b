"""The commands in the manual run, on the files that it shows.

A block after `<!-- file: NAME -->` is saved under that name, or must equal the file if a command
has written it. One after `<!-- edit: NAME -->` replaces the file.
`<!-- needs: PROGRAM, FOLDER -->` copies a folder of the repository first.
"""

import re
import shlex
import shutil
from pathlib import Path

import pytest

from cof.cli import main
from tests.manual.test_docs import PAGES
from tests.support import ROOT, slow_if

BLOCK = re.compile(
    r"^(?:<!-- (\w+): ([^\n]*) -->\n)?```(\w+)\n(.*?)^```$", re.MULTILINE | re.DOTALL
)


def blocks(page):
    """All but those of Python, which `test_docs.py` runs, and those that show an output."""
    found = BLOCK.findall(page.read_text("utf-8"))
    return [one for one in found if one[0] or one[2] not in ("python", "text", "mermaid")]


@pytest.mark.parametrize(
    "page",
    [slow_if(p.stem == "programs", p) for p in PAGES if blocks(p) and p.stem != "benchmarks"],
    ids=lambda page: page.name,
)
def test_the_commands_run(home, page):
    for key, value, language, text in blocks(page):
        if key == "needs":
            program, folder = value.split(", ")
            if not shutil.which(program):
                pytest.skip(f"needs {program}")
            shutil.copytree(ROOT / folder, home, dirs_exist_ok=True)
        if key == "file" and Path(value).exists():
            assert Path(value).read_text("utf-8").endswith(text)
        elif key in ("file", "edit"):
            Path(value).write_text(text, "utf-8")
        elif language == "py":  # Python that reads what the commands have written
            exec(text, {})
        else:
            assert language == "sh", f"nothing runs this block:\n{text}"
            for line in text.splitlines():
                if not line.startswith("python3 -m venv"):  # `.ci/run` runs those.
                    program, *words = shlex.split(line, comments=True)
                    assert program == "cof" and main(words) == 0, line


def test_the_benchmarks_name_scripts_and_options_that_exist():
    """Their commands take hours, and need other libraries and programs."""
    text = "".join(block[3] for block in blocks(ROOT / "docs" / "benchmarks.md"))
    scripts = re.findall(r"examples/\S+\.py", text)
    assert scripts and [name for name in scripts if not (ROOT / name).exists()] == []
    files = [*ROOT.glob("examples/benchmarks/*.py"), *ROOT.glob("cof/cli/*.py")]
    source = "".join(path.read_text("utf-8") for path in files)
    assert [word for word in re.findall(r"--[\w-]+", text) if f'"{word}"' not in source] == []
