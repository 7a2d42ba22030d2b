"""The manual's code runs, its links lead somewhere, and the reference is current."""

import os
import re
import runpy
import subprocess
import sys
import textwrap

import pytest

from tests.support import ROOT, slow_if

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"^ *```python\n(.*?)^ *```$", re.MULTILINE | re.DOTALL)
SLOW = ("studies", "long-runs")


def script(text):
    """The blocks of Python, each on the lines that it has in the page."""
    code = ""
    for block in BLOCK.finditer(text):
        code += "\n" * (text.count("\n", 0, block.start(1)) - code.count("\n"))
        code += textwrap.dedent(block[1])
    return code


def test_blocks_keep_their_lines():
    text = "# A\n```python\na\n```\n```text\nb\n```\n  ```python\n  c\n  ```\n"
    assert script(text).split("\n") == ["", "", "a", *[""] * 5, "c", ""]


@pytest.mark.parametrize(
    "page",
    [slow_if(page.stem in SLOW, page) for page in PAGES if script(page.read_text("utf-8"))],
    ids=lambda page: page.name,
)
def test_the_code_runs(page, tmp_path):
    path = tmp_path / f"page_{page.stem.replace('-', '_')}.py"
    path.write_text(script(page.read_text("utf-8")), "utf-8")
    done = subprocess.run(
        [sys.executable, "-W", "error::RuntimeWarning", path.name],
        cwd=tmp_path,
        env=os.environ | {"PYTHONPATH": str(ROOT), "MPLBACKEND": "Agg"},
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr


def prose(page):
    return re.sub(r"```.*?```", "", page.read_text("utf-8"), flags=re.DOTALL)


def anchors(page):
    headings = re.findall(r"^#+ (.*)", prose(page), re.MULTILINE) if page.suffix == ".md" else []
    return {"", *(re.sub(r"[^\w -]", "", one).lower().replace(" ", "-") for one in headings)}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_to_files_and_headings(page):
    links = re.findall(r"\]\((?!\w+:)([^)#]*)#?([^)]*)", re.sub(r"`[^`\n]*`", "", prose(page)))
    for file, anchor in links:
        target = page.parent / file if file else page
        assert target.exists() and anchor in anchors(target), f"{file}#{anchor}"


def test_the_reference_is_current():
    page = runpy.run_path(str(ROOT / "docs" / "make_api.py"))["page"]()
    assert (ROOT / "docs" / "api.md").read_text("utf-8") == page, "run: python docs/make_api.py"
