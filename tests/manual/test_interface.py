"""The public interface is pinned in interface.txt, and must contain each released one.

To pin an addition: python -m tests.manual.test_interface. The files released-*.txt never change.
"""

import ast
import importlib
import re
import runpy
import subprocess
import sys
from pathlib import Path

import pytest

import cof
from cof.cli.program import _parser
from tests.support import ROOT

PINNED = Path(__file__).with_name("interface.txt")


def names():
    """Each name, signature, member and attribute that the reference shows."""
    page = runpy.run_path(str(ROOT / "docs" / "make_api.py"))["page"](typed=False)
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


def parameters(line):
    """A line's positional parameters and its keyword-only ones, each with its default."""
    found = re.search(r"\((.*)\)", line.removesuffix(" (abstract)"))
    args = ast.parse(f"def f({found[1] if found else ''}): ...").body[0].args
    positional = [*args.posonlyargs, *args.args]
    defaults = [None] * (len(positional) - len(args.defaults)) + args.defaults
    pairs = (
        zip(positional, defaults, strict=True),
        zip(args.kwonlyargs, args.kw_defaults, strict=True),
    )
    return [{arg.arg: value and ast.unparse(value) for arg, value in some} for some in pairs]


def still_works(old, new):
    """Whether each call of the old line, and each subclass that overrides it, suits the new."""
    (places, words), (new_places, new_words) = parameters(old), parameters(new)
    before, now = places | words, new_places | new_words
    return (
        list(places) == list(new_places)[: len(places)]
        and all(name in now and value in (None, now[name]) for name, value in before.items())
        and all(value is not None for name, value in now.items() if name not in before)
        and (old.endswith("(abstract)") or not new.endswith("(abstract)"))
    )


def broken(released, current):
    old, new = (
        {re.match(r"[^(]*", line)[0].strip(): line for line in one} for one in (released, current)
    )
    lost = [
        line for name, line in old.items() if not (name in new and still_works(line, new[name]))
    ]
    added = (line for name, line in new.items() if name not in old and line.endswith("(abstract)"))
    return lost + [line for line in added if line.split("(")[0].rsplit(".", 1)[0] in old]


@pytest.mark.parametrize("commit", ["cfde837", "2d480ee", "eb90897"])
def test_what_was_released_is_still_there(commit):
    released = PINNED.with_name(f"released-{commit}.txt").read_text("utf-8").splitlines()
    assert broken(released, interface()) == []


@pytest.mark.parametrize(
    "now",
    [
        ["cof.A"],
        ["cof.A", "cof.A.f(y, *, z=1)"],
        ["cof.A", "cof.A.f(x, *, z=2)"],
        ["cof.A", "cof.A.f(x, w, *, z=1)"],
        ["cof.A", "cof.A.f(x, *, z=1)", "cof.A.g() (abstract)"],
    ],
)
def test_a_break_is_told_from_an_addition(now):
    released = ["cof.A", "cof.A.f(x, *, z=1)"]
    assert broken(released, now)
    assert not broken(released, ["cof.A", "cof.A.f(x, w=0, *, z=1, v=None)", "cof.A.g()"])


def test_importing_cof_loads_no_heavy_library():
    heavy = {"scipy", "matplotlib", "distributed", "dask", "loky", "tqdm", "daqp", "sqlite3"}
    heavy |= {"moocore", "openpyxl", "pandas", "plotly", "threadpoolctl"}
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
