"""The public interface is pinned in interface.txt: a released line must keep working.

To pin an addition: python -m tests.manual.test_interface
"""

import ast
import importlib
import re
import runpy
import subprocess
import sys
from pathlib import Path

import cof
from cof.cli.program import _parser
from tests.support import ROOT

PINNED = Path(__file__).with_name("interface.txt")


def names():
    """Each name, signature, member and attribute that the reference shows."""
    page = runpy.run_path(str(ROOT / "docs" / "make_api.py"))["page"]()
    for section in page.split("\n### ")[1:]:
        name, body = section.split("\n", 1)
        body = re.sub(r"Args:\n\n(- .*\n)+", "", body + "\n")
        signature = re.match(r"\n`\w+(\(.*\))`\n", body)
        yield name + (signature[1] if signature else "")
        for member, abstract in re.findall(r"^- `(\w[^`]*)`( \(abstract\))?", body, re.MULTILINE):
            yield f"{name}.{member}{abstract}"


def flags():
    (commands,) = (action.choices for action in _parser()._actions if action.choices)
    for name, command in commands.items():
        for action in command._actions:
            yield from (f"cof {name} {word}" for word in action.option_strings or [action.dest])


def interface():
    return sorted({*names(), *flags()})


def test_the_interface_is_the_pinned_one():
    assert interface() == PINNED.read_text("utf-8").splitlines()


def test_importing_cof_loads_no_heavy_library():
    heavy = {"scipy", "matplotlib", "distributed", "dask", "loky", "tqdm", "daqp", "sqlite3"}
    code = "import sys; from cof import *; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], cwd=ROOT, text=True).split()
    assert "cof.presets" in loaded
    assert heavy.isdisjoint(loaded)


def test_type_checkers_see_the_names_that_load_on_first_use():
    at_run_time = {name: getattr(cof, name) for name in cof.__all__}
    declared = {
        alias.name: getattr(importlib.import_module(node.module), alias.name)
        for node in ast.walk(ast.parse((ROOT / "cof" / "__init__.py").read_text("utf-8")))
        if isinstance(node, ast.ImportFrom) and node.module.startswith("cof")
        for alias in node.names
        if alias.asname == alias.name
    }
    assert declared == at_run_time
    assert not hasattr(cof, "minimise")


if __name__ == "__main__":
    PINNED.write_text("\n".join(interface()) + "\n", "utf-8")
